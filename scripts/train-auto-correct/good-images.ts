// Images that must stay as they are.
import type { Random } from '../../src/support/random.ts';
import { clamp, smoothstep } from '../../src/support/numbers.ts';
import {
  applyCurve,
  blendImages,
  computeLumaField,
  createField,
  createSmoothField,
  drawBoolean,
  drawElement,
  drawLogUniform,
  imageHeight,
  imageWidth,
  pixelCount,
  scaleOdds,
  scaleSaturation,
  type RgbImage,
} from './image.ts';
import { drawCrop, drawReference, type TrainingSources } from './sources.ts';

export function drawGoodImage(random: Random, sources: TrainingSources): RgbImage {
  const choice = random.uniform();
  if (choice < 0.02) return simulateBareSurface(random, drawReference(random, sources));
  if (choice < 0.06) return simulateNight(random, drawReference(random, sources));
  if (choice < 0.12) return simulateSunset(random, drawReference(random, sources));
  if (choice < 0.45) return varyGrade(random, drawReference(random, sources));
  const frames = choice < 0.5 ? drawElement(random, sources.clips) : sources.photos;
  const [image, other] = [0, 1].map(() => drawCrop(random, drawElement(random, frames), 0.55));
  // The photographs are not curated, and a crop can lose the highlights or the shadows.
  if (!drawBoolean(random, rateRange(image))) return drawGoodImage(random, sources);
  // Another photograph as texture gives the colours and tones of `image` a different spatial structure.
  const [lumas, textureGain] = [
    computeLumaField(other),
    drawBoolean(random, 0.3) ? random.uniform(0.3, 0.9) : 0,
  ];
  const meanLuma = lumas.reduce((sum, luma) => sum + luma) / pixelCount;
  return varyGrade(
    random,
    image.map((value, index) => value * (1 + textureGain * (lumas[(index / 3) | 0] - meanLuma))),
  );
}

/** From 0 for an image that is plainly underexposed or veiled, to 1 for one with highlights and shadows. */
function rateRange(image: RgbImage): number {
  const values = Float32Array.from({ length: 2000 }, (_, index) => image[20 * index]).sort();
  const [black, white] = [values[8], values[1995]];
  return (
    smoothstep(white, 0.45, 0.72) * (1 - 0.8 * smoothstep(black, 0.12, 0.25) * smoothstep(white, 0.9, 0.8))
  );
}

/** Grey asphalt or a wall, with faint texture and uneven light. */
function simulateBareSurface(random: Random, scene: RgbImage): RgbImage {
  const [level, textureGain, shadeDepth] = [
    random.uniform(0.3, 0.7),
    random.uniform(0.02, 0.12),
    random.uniform(0.05, 0.3),
  ];
  const surface = applyCurve(scene, (value) => level + textureGain * (value - 0.5));
  return blendImages(
    surface,
    [0, 0, 0],
    createSmoothField(random, 2).map((value) => shadeDepth * value),
  );
}

/** A sky from yellow at the horizon to orange, red or violet above, over silhouettes or water. */
function simulateSunset(random: Random, scene: RgbImage): RgbImage {
  const lumas = computeLumaField(scene);
  const [horizon, sunX] = [random.uniform(0.35, 0.95), random.uniform(0.1, 0.9)];
  const glowColor = [1, random.uniform(0.5, 0.9), random.uniform(0, 0.55)];
  const [red, greenRatio] = [random.uniform(0.4, 0.95), random.uniform(0.35, 0.85)];
  const zenithColor = [red, red * greenRatio, red * greenRatio * random.uniform(0.1, 1.3)];
  const [glowWidth, glowHeight, cloudContrast] = [
    random.uniform(0.2, 1.5),
    random.uniform(0.15, 0.6),
    random.uniform(0, 0.5),
  ];
  const glow = createField((x, y) =>
    Math.exp(-(((x - sunX) / glowWidth) ** 2) - ((y - horizon) / glowHeight) ** 2),
  );
  let image = blendImages(
    applyCurve(scene, (_, channel) => zenithColor[channel]),
    glowColor,
    glow,
  );
  image = blendImages(
    image,
    zenithColor.map((value) => 0.5 * value),
    lumas.map((luma) => cloudContrast * luma),
  );
  const sunRadius = random.uniform(0.001, 0.07);
  image = blendImages(
    image,
    [1, 1, 0.85],
    createField((x, y) =>
      smoothstep(Math.hypot(1.5 * (x - sunX), y - horizon + 0.2), 1.5 * sunRadius, sunRadius),
    ),
  );
  const [groundGain, groundOpacity, relief] = [
    random.uniform(0.05, 0.45),
    random.uniform(0.6, 1),
    random.uniform(0.05, 0.9),
  ];
  const ground = applyCurve(scene, (value, channel) => groundGain * value * (0.5 + 0.5 * glowColor[channel]));
  return blendImages(
    image,
    ground,
    createField(
      (_, y, pixel) => groundOpacity * smoothstep(y + relief * (0.5 - lumas[pixel]), horizon, horizon + 0.03),
    ),
  );
}

/** The variation among photographers' grades, including monochrome. */
function varyGrade(random: Random, image: RgbImage): RgbImage {
  const sharedLogOdds = 0.15 * random.gaussian();
  const factors = [0, 1, 2].map(() => Math.exp(sharedLogOdds + 0.05 * random.gaussian()));
  const saturation = drawBoolean(random, 0.03) ? 0 : random.uniform(0.8, 1.25);
  return scaleSaturation(
    applyCurve(image, (value, channel) => scaleOdds(value, factors[channel])),
    saturation,
  );
}

/** Black land under a deep blue sky after dusk, with a few details in a headlight or a street lamp. */
export function simulateDusk(random: Random, scene: RgbImage): RgbImage {
  const lumas = computeLumaField(scene);
  const [horizon, blue, groundGain] = [
    random.uniform(0.15, 0.6),
    random.uniform(0.1, 0.45),
    random.uniform(0, 0.08),
  ];
  const redRatio = random.uniform(0, 0.5);
  const skyMask = createField(
    (_, y, pixel) => (1 - 0.6 * y) * smoothstep(y + 0.25 * (0.5 - lumas[pixel]), horizon + 0.05, horizon),
  );
  const image = blendImages(
    applyCurve(scene, (value) => groundGain * value),
    [redRatio * blue, random.uniform(redRatio, 0.6) * blue, blue],
    skyMask,
  );
  const threshold = lumas.toSorted()[Math.floor(random.uniform(0.8, 0.98) * pixelCount)];
  const lightGain = random.uniform(0.4, 1);
  const litMask = createField((_, y, pixel) =>
    y > horizon && lumas[pixel] > threshold ? lightGain * random.uniform() : 0,
  );
  return blendImages(image, drawElement(random, lampColors), litMask);
}

/** A slide or a screen: lines of text on a gradient, with a few flat panels. */
export function simulateSlide(random: Random): RgbImage {
  const level = drawElement(random, [0.08, 0.2, 0.45, 0.8, 0.95]);
  const drawColor = (mean: number): number[] =>
    [0, 1, 2].map(() => clamp(mean + 0.12 * random.gaussian(), 0, 1));
  const baseColor = drawColor(level);
  const gradientStrength = Math.max(random.uniform(-1, 1), 0);
  let image = applyCurve(new Float32Array(3 * pixelCount), (_, channel) => baseColor[channel]);
  image = blendImages(
    image,
    drawColor(level),
    createField((_, y) => gradientStrength * y),
  );
  for (let count = random.nextInt(4); count > 0; count--) {
    const [left, top] = [random.uniform(-0.3, 0.8), random.uniform(-0.3, 0.8)];
    image = blendImages(
      image,
      drawColor(level),
      createField((x, y) => Number(x > left && x < left + 0.5 && y > top && y < top + 0.5)),
    );
  }
  const [lineCount, lineWidth, density] = [
    random.uniform(3, 16),
    random.uniform(0.4, 0.9),
    random.uniform(0.2, 0.6),
  ];
  const textMask = createField((x, y) =>
    Number((y * lineCount) % 1 < 0.35 && x > 0.08 && x < lineWidth && drawBoolean(random, density)),
  );
  return blendImages(
    image,
    drawColor(level < 0.5 ? random.uniform(0.7, 1) : random.uniform(0, 0.3)),
    textMask,
  );
}

const lampColors = [
  [1, 1, 1],
  [1, 0.95, 0.8],
  [1, 0.8, 0.45],
  [0.85, 0.95, 1],
];

/** A dark scene with pools of light, under a black or dim sky, with several small light sources. */
function simulateNight(random: Random, scene: RgbImage): RgbImage {
  const lightColor = drawElement(random, lampColors);
  const [ambient, poolGain] = [random.uniform(0.05, 0.35), random.uniform(0.3, 0.9)];
  const [unlit, lit] = [ambient, poolGain].map((gain) =>
    applyCurve(scene, (value, channel) => gain * lightColor[channel] * value),
  );
  const ground = blendImages(
    unlit,
    lit,
    createSmoothField(random, 4).map((value) => smoothstep(value, 0.45, 0.95)),
  );
  const [horizon, skyLevel, skyBlueness] = [
    random.uniform(0, 0.6),
    random.uniform(0, 0.14),
    random.uniform(-0.3, 0.6),
  ];
  const lumas = computeLumaField(scene);
  const skyColor = [1 - skyBlueness, 1, 1 + skyBlueness].map((value) => skyLevel * value);
  let image = blendImages(
    ground,
    skyColor,
    createField((_, y, pixel) => smoothstep(y + 0.3 * lumas[pixel], horizon + 0.2, horizon + 0.1)),
  );
  for (let group = 0; group < 2; group++) {
    const glow = new Float32Array(pixelCount);
    for (let count = Math.round(drawLogUniform(random, 2, 25)); count > 0; count--) {
      const [centerX, centerY] = [
        random.uniform(0, imageWidth),
        imageHeight * (horizon + 0.1 + 0.15 * random.gaussian()),
      ];
      const radius = drawLogUniform(random, 0.4, 2.2);
      for (
        let y = Math.max(Math.ceil(centerY - 8 * radius), 0);
        y < Math.min(centerY + 8 * radius, imageHeight);
        y++
      )
        for (
          let x = Math.max(Math.ceil(centerX - 8 * radius), 0);
          x < Math.min(centerX + 8 * radius, imageWidth);
          x++
        )
          glow[y * imageWidth + x] += 2 / (1 + ((x - centerX) ** 2 + (y - centerY) ** 2) / radius ** 2);
    }
    image = blendImages(
      image,
      drawElement(random, lampColors),
      glow.map((value) => Math.min(value, 1)),
    );
  }
  return image;
}
