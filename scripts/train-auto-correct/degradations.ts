// Physically motivated simulations of each kind of degradation. Each draws its own parameters.
import { decodeSrgb, encodeSrgb } from '../../bench/auto/damage.ts';
import type { DegradationKind } from '../../src/color/auto/model.ts';
import { clamp, smoothstep } from '../../src/support/numbers.ts';
import type { Random } from '../../src/support/random.ts';
import {
  addContrast,
  applyCurve,
  blendImages,
  computeLumaField,
  createField,
  createSmoothField,
  drawBoolean,
  drawLogUniform,
  interpolate,
  scaleOdds,
  scaleSaturation,
  type RgbImage,
} from './image.ts';

export interface ImagePair {
  readonly input: RgbImage;
  readonly target: RgbImage;
}

type Degradation = (random: Random, drawScene: () => RgbImage) => ImagePair;

/** Linear gains with these logarithms of red over blue, and of green over their geometric mean. */
function createIlluminant(temperature: number, tint: number, gain = 1): number[] {
  return [temperature / 2, tint, -temperature / 2].map(
    (value) => gain * Math.exp(value - 0.1 * temperature - 0.6 * tint),
  );
}

/** `image` as exposed with linear `gains`, through a camera curve with a random shoulder and toe. */
export function applyExposure(random: Random, image: RgbImage, gains: readonly number[]): RgbImage {
  if (drawBoolean(random, 0.4))
    return applyCurve(image, (value, channel) => encodeSrgb(Math.min(decodeSrgb(value) * gains[channel], 1)));
  const [compression, gamma] = [random.uniform(0, 0.65), random.uniform(1.7, 2.3)];
  return applyCurve(image, (value, channel) => {
    const light = (gains[channel] * value ** gamma) / (1 - compression * value ** gamma);
    return Math.min(light / (1 + compression * light), 1) ** (1 / gamma);
  });
}

const underexpose: Degradation = (random, drawScene) => {
  const stops = drawBoolean(random, 0.45) ? random.uniform(1.3, 3.3) : random.uniform(3.3, 8);
  // The darkest footage is mostly of rooms, whose pale walls make the right exposure brighter than average.
  const odds = 1 + smoothstep(stops, 3, 5) * random.uniform(0, 0.35);
  const target = applyCurve(drawScene(), (value) => scaleOdds(value, odds));
  const castDeviation = drawBoolean(random, stops > 4 ? 0.7 : 0.15) ? 0.3 : 0.05;
  // A sensor is most sensitive to green, so the darkest exposures lean to it.
  const tint =
    0.3 * castDeviation * random.gaussian() + smoothstep(stops, 3, 5) * random.uniform(-0.05, 0.25);
  const gains = createIlluminant(castDeviation * random.gaussian(), tint, 2 ** -stops);
  let dark = applyExposure(random, target, gains);
  if (stops > 5 && drawBoolean(random, 0.6)) {
    // The shoulder of the reference's tone curve has compressed its highlights, which a dark exposure keeps apart.
    const brighter = applyExposure(
      random,
      target,
      gains.map((gain) => 4 * gain),
    );
    dark = blendImages(
      dark,
      brighter,
      computeLumaField(target).map((luma) => smoothstep(luma, 0.65, 1)),
    );
  }
  // A camera's tone curve has a toe, which makes the shadows of a very dark exposure darker still.
  const toe = smoothstep(stops, 3, 4.5) * random.uniform(0, 0.08);
  return {
    input: applyCurve(dark, (value) => (value * (value + 0.25 * toe)) / (value + toe + 1e-6)),
    target,
  };
};

const overexpose: Degradation = (random, drawScene) => {
  const target = drawScene();
  return {
    input: applyExposure(random, target, createIlluminant(0, 0, 2 ** random.uniform(1.3, 2.5))),
    target,
  };
};

/** Undoes the tone mapping of a scene with a high dynamic range, so that only its highlights are well exposed. */
function exposeForHighlights(random: Random, scene: RgbImage): RgbImage {
  const lumas = computeLumaField(scene);
  const threshold = lumas.toSorted()[Math.floor(random.uniform(0.7, 0.95) * lumas.length)];
  const shadows = applyExposure(random, scene, createIlluminant(0, 0, 2 ** -random.uniform(3.5, 8)));
  const gain = random.uniform(0.7, 1.1);
  return blendImages(
    shadows,
    applyCurve(scene, (value) => gain * value),
    lumas.map((luma) => smoothstep(luma / threshold, 0.6, 1.15) ** 2),
  );
}

/** The camera exposes for a sky or a window, and the rest of the scene is several stops too dark. */
const addBacklight: Degradation = (random, drawScene) => {
  const scene = drawScene();
  if (drawBoolean(random, 0.3)) return { input: exposeForHighlights(random, scene), target: scene };
  const lumas = computeLumaField(scene);
  const outline = createSmoothField(random, 2 + random.nextInt(7));
  const [centerX, centerY] = [random.uniform(0.05, 0.95), random.uniform(0.15, 0.5)];
  const [halfWidth, halfHeight] = [random.uniform(0.08, 0.3), random.uniform(0.12, 0.35)];
  const [horizon, roughness] = [random.uniform(0.15, 0.55), random.uniform(0.1, 0.9)];
  const isWindow = drawBoolean(random, 0.5);
  // Dark objects in front of the background stay, as branches and window frames do.
  const occluderLuma = random.uniform(-0.1, 0.5);
  const backgroundMask = createField((x, y, pixel) => {
    const isInside = isWindow
      ? Math.abs(x - centerX) < halfWidth && Math.abs(y - centerY) < halfHeight
      : y < horizon + roughness * (outline[pixel] - 0.5);
    return isInside ? smoothstep(lumas[pixel], occluderLuma - 0.05, occluderLuma + 0.05) : 0;
  });
  const [backgroundFloor, blueness] = [
    random.uniform(0.2, 0.88),
    isWindow ? random.uniform(-0.15, 0.08) : random.uniform(-0.1, 0.45),
  ];
  const background = applyCurve(drawScene(), (value, channel) =>
    Math.min(interpolate(backgroundFloor, 1.05, value) * (1 - (blueness * (2 - channel)) / 2), 1),
  );
  const foregroundOdds = isWindow ? random.uniform(0.6, 1.1) : random.uniform(0.35, 0.9);
  const foreground = applyCurve(scene, (value) => scaleOdds(value, foregroundOdds));
  const stops = random.uniform(2.7, isWindow ? 8 : 6);
  const [nearLight, farLight] = [stops - 1, stops + 1.5].map((each) =>
    applyExposure(random, foreground, createIlluminant(0, 0, 2 ** -each)),
  );
  const darkForeground = blendImages(nearLight, farLight, createSmoothField(random, 3));
  const [backgroundGain, backgroundGamma] = [Math.min(random.uniform(0.65, 1.25), 1), random.uniform(1, 2.2)];
  return {
    input: blendImages(
      darkForeground,
      applyCurve(background, (value) => backgroundGain * value ** backgroundGamma),
      backgroundMask,
    ),
    target: blendImages(foreground, background, backgroundMask),
  };
};

/** The opacity of a medium with this mean `opticalDepth`, over a ground plane with random relief (Koschmieder). */
function createVeilOpacity(random: Random, opticalDepth: number, depthVariation: number): Float32Array {
  const relief = createSmoothField(random, 2 + random.nextInt(3));
  const slope = random.uniform(0.2, 1);
  return createField(
    (_, y, pixel) =>
      1 -
      Math.exp(
        -opticalDepth *
          (1 + depthVariation * (slope * (1 - 2 * y) + 2 * (1 - slope) * (relief[pixel] - 0.5))),
      ),
  );
}

const addHaze: Degradation = (random, drawScene) => {
  const scene = drawScene();
  const createAirlight = (brightness: number, blueness: number): number[] =>
    [1 - blueness, 1 - 0.25 * blueness + 0.008 * random.gaussian(), 1 + blueness].map(
      (value) => brightness * value,
    );
  if (drawBoolean(random, 0.15)) {
    // Fog through a windscreen, above a dashboard that it does not veil.
    const foggy = blendImages(
      scene,
      createAirlight(random.uniform(0.65, 0.98), 0.025 * random.gaussian()),
      createVeilOpacity(random, random.uniform(1.3, 2.5), 0.9),
    );
    const [edge, slope, gain] = [
      random.uniform(0.4, 0.85),
      0.1 * random.gaussian(),
      random.uniform(0.4, 0.9),
    ];
    const dashboard = scaleSaturation(
      applyCurve(drawScene(), (value) => gain * value),
      0.2,
    );
    const input = blendImages(
      foggy,
      dashboard,
      createField((x, y) => Number(y > edge + slope * x)),
    );
    return {
      input,
      target: scaleSaturation(
        applyCurve(input, (value) => addContrast(scaleOdds(value, 0.62), 0.2)),
        1.2,
      ),
    };
  }
  if (drawBoolean(random, 0.62)) {
    const airlight = createAirlight(random.uniform(0.64, 0.88), random.uniform(-0.02, 0.06));
    const depthVariation = drawBoolean(random, 0.8) ? 0.03 : random.uniform(0.3, 0.9);
    return {
      input: blendImages(scene, airlight, createVeilOpacity(random, random.uniform(0.3, 1), depthVariation)),
      target: scene,
    };
  }
  // Dense fog comes with dim, bluish light, in which the scene itself has little contrast and saturation.
  const [black, white, odds] = [random.uniform(0, 0.1), random.uniform(0.6, 0.85), random.uniform(0.65, 1)];
  const target = scaleSaturation(
    applyCurve(scene, (value) => interpolate(black, white, scaleOdds(value, odds))),
    random.uniform(0.6, 1),
  );
  const blueness = random.uniform(0.06, 0.17);
  const lightColor = createAirlight(1, blueness * random.uniform(0, 0.7));
  const lit = applyCurve(target, (value, channel) => value * lightColor[channel]);
  const opacity = createVeilOpacity(random, random.uniform(0.4, 1.6), random.uniform(0.5, 1.1));
  return { input: blendImages(lit, createAirlight(random.uniform(0.5, 0.82), blueness), opacity), target };
};

/** Wrong white balance gains, applied in a sensor's colour space, whose primaries are less saturated than sRGB's. */
function addCast(random: Random, target: RgbImage, isWarm: boolean): ImagePair {
  const isRaw = drawBoolean(random, 0.55);
  const temperature = isWarm
    ? drawLogUniform(random, 0.55, isRaw ? 1.5 : 1.3)
    : -drawLogUniform(random, 0.35, 1.2);
  const tint = drawBoolean(random, 0.2) ? 0.25 * random.gaussian() : 0.03 + 0.06 * random.gaussian();
  const gains = createIlluminant(temperature, tint);
  if (!isRaw)
    return {
      input: applyExposure(
        random,
        target,
        gains.map((each) => each / Math.max(...gains)),
      ),
      target,
    };
  const matrixSaturation = random.uniform(1.2, 1.9);
  const sensor = scaleSaturation(applyCurve(target, decodeSrgb), 1 / matrixSaturation);
  const exposure = random.uniform(0.85, 1.2);
  const balanced = applyCurve(sensor, (light, channel) => Math.min(exposure * gains[channel] * light, 1));
  return { input: applyCurve(scaleSaturation(balanced, matrixSaturation), encodeSrgb), target };
}

/** Water absorbs red, and sometimes blue, along the light's path and scatters its own colour into the view. */
const submerge: Degradation = (random, drawScene) => {
  const [contrast, warmth] = [random.uniform(0.25, 0.5), random.uniform(-0.03, 0.12)];
  const scene = applyCurve(
    scaleSaturation(drawScene(), random.uniform(0.7, 1.3)),
    (value, channel) => addContrast(value, contrast) * (1 - (warmth * channel) / 2),
  );
  const [redRatio, blueRatio] = [random.uniform(0.05, 0.92), random.uniform(0.5, 1.15)];
  const gain = random.uniform(0.8, 1.15);
  const transmissions = [redRatio ** random.uniform(0.1, 1), 1, blueRatio ** random.uniform(0.5, 1.3)];
  const brightness = random.uniform(0.42, 0.8);
  const waterColor = [redRatio * random.uniform(0.4, 1), 1, blueRatio].map((value) => brightness * value);
  const opacity = createVeilOpacity(random, random.uniform(0.3, 1.1), random.uniform(0.1, 1));
  const attenuated = applyCurve(scene, (value, channel) => gain * transmissions[channel] * value);
  // Distant water should still look like water.
  const targetWaterColor = [0.4, 0.95, 0.35 + 0.65 * blueRatio].map((value) => brightness * value);
  const target = applyCurve(
    blendImages(
      scene,
      targetWaterColor,
      opacity.map((value) => 1.1 * value ** 2),
    ),
    (value) => addContrast(value, 0.15),
  );
  return {
    input: scaleSaturation(blendImages(attenuated, waterColor, opacity), random.uniform(1, 1.2)),
    target,
  };
};

const applyLogCurve: Degradation = (random, drawScene) => {
  const target = drawScene();
  const [curvature, black, white] = [
    drawLogUniform(random, 8, 70),
    random.uniform(0.07, 0.2),
    random.uniform(0.66, 0.9),
  ];
  const encoded = applyCurve(target, (value) =>
    interpolate(black, white, Math.log1p(curvature * decodeSrgb(value)) / Math.log1p(curvature)),
  );
  return { input: scaleSaturation(encoded, random.uniform(0.5, 0.9)), target };
};

/** An ungraded rendering: slightly dark, with little contrast and saturation. */
const reduceContrast: Degradation = (random, drawScene) => {
  // Some scenes, such as a beach or a lawn, have little contrast of their own.
  const rangeLoss = Math.max(random.uniform(-0.35, 0.4), 0);
  const target = scaleSaturation(
    applyCurve(drawScene(), (value) => interpolate(value, 0.6, rangeLoss)),
    random.uniform(1.1, 1.5),
  );
  const gains = createIlluminant(
    0.17 * random.gaussian() - 0.05,
    0.04 * random.gaussian(),
    2 ** -random.uniform(0.5, 1.4),
  );
  const [contrast, flare] = [random.uniform(-0.35, 0), random.uniform(0, 0.07)];
  const flattened = applyCurve(target, (value) =>
    interpolate(flare, 1, addContrast(clamp(value, 0, 1), contrast)),
  );
  return {
    input: scaleSaturation(applyExposure(random, flattened, gains), random.uniform(0.6, 0.95)),
    target,
  };
};

export const degradations: Record<DegradationKind, Degradation> = {
  underexposure: underexpose,
  overexposure: overexpose,
  backlight: addBacklight,
  haze: addHaze,
  warmCast: (random, drawScene) => addCast(random, drawScene(), true),
  coolCast: (random, drawScene) => addCast(random, drawScene(), false),
  underwater: submerge,
  logCurve: applyLogCurve,
  lowContrast: reduceContrast,
};
