// Haze mixes each pixel with the airlight: image = scene · t + airlight · (1 − t). In a clear scene some channel is dark
// somewhere in every small patch, so what the darkest channel holds there is the veil, 1 − t (He, Sun and Tang, "Single
// image haze removal using dark channel prior", 2009). Removing it darkens the image, so the exposure is restored.
import { getRgbToSamplesTransform, getSampleLevels, transformColor } from '../../image/color-space.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { resizePlane } from '../../image/resize.ts';
import { getHdrKind } from '../../image/transfer.ts';
import { clamp, quantile, smoothstep } from '../../support/numbers.ts';
import { transformInSdr } from '../curves/hdr-tone-mapper.ts';
import { correctColors, correctLuma, type GuidedCorrection } from './apply-guided.ts';
import type { LocalModel } from './local-corrector.ts';
import { createMap, openMap, type MapThumbnail, type ThumbnailMap } from './thumbnail-maps.ts';

/** The largest veil that is removed. It limits the gain of noise and of compression artefacts. */
const maxVeil = 0.72;
/** The dark channel of a clear surface, which is not removed. Without it a dark foreground would turn black. */
const clearDarkChannel = 0.14;
/** The fraction of the veil by which chroma is amplified. All of it would give garish colours. */
const chromaVeilFraction = 0.45;
/** Haze is lit by the sky. A darker estimate is probably a surface, and is raised towards this by up to `maxRaise`. */
const skyAirlight = { min: 0.75, maxRaise: 0.12 };
/** A bright object of less than twice this many cells is not haze. */
const patchRadius = 2;
/** Evidence of haze: the darkest quarter of the dark channel is high, and the most colourful twentieth is pale. */
const evidence = { darkChannel: { clear: 0.1, hazy: 0.22 }, chroma: { clear: 0.28, hazy: 0.15 } };
/** The amount of correction without that evidence, as for a hazy distance behind a clear foreground. */
const minAmount = 0.3;
/** The airlight's red less its blue, over which it becomes a sunset, whose colour is kept. */
const warmAirlight = { from: 0.05, to: 0.2 };
/** The fraction of the lost mean luma that is restored, and the limit of the lift that restores it. */
const exposureRestoration = { fraction: 0.42, maxLift: 1.5 };

export const hazeModel: LocalModel = {
  filter: { radius: 4, edgeContrast: 0.03 },

  /** The airlight's red, green and blue, the amount of correction from 0 to 1, and the lift at that amount. */
  measureParameters(thumbnail) {
    const airlight = estimateAirlight(thumbnail);
    const veils = estimateVeil(thumbnail, airlight);
    const lumaAirlight = computeMeanChannel(airlight);
    const amount =
      minAmount +
      (1 - minAmount) *
        smoothstep(
          lumaAirlight * quantile(veils, 0.25),
          evidence.darkChannel.clear,
          evidence.darkChannel.hazy,
        ) *
        smoothstep(
          quantile(measureChroma(thumbnail, airlight), 0.95),
          evidence.chroma.clear,
          evidence.chroma.hazy,
        );
    const [before, after] = [0, amount].map((fraction) =>
      computeGeometricMean(
        createMap(
          (index) =>
            lumaAirlight +
            (thumbnail.luma[index] - lumaAirlight) / (1 - fraction * getRemovedVeil(veils[index])),
        ),
      ),
    );
    const target = after + exposureRestoration.fraction * (before - after);
    const lift = (target - after) / (after * (1 - target) + 1e-6);
    return Float64Array.of(...airlight, amount, clamp(lift, 0, exposureRestoration.maxLift));
  },

  estimateMap(thumbnail, [red, green, blue]) {
    const veils = estimateVeil(thumbnail, [red, green, blue]);
    return createMap((index) => getRemovedVeil(veils[index]) / maxVeil);
  },

  apply(correction, [red, green, blue, amount, lift], strength) {
    const veil = maxVeil * amount * strength;
    const warmth = smoothstep(red - blue, warmAirlight.from, warmAirlight.to);
    const chromaVeil = veil * (chromaVeilFraction + warmth * (1 - chromaVeilFraction));
    const tintFactor = 1 + (1 - warmth) * (1 / maxVeil - 1);
    const removeVeil = (frame: Frame): Plane[] =>
      correctPlanes(
        { ...correction, frame, veil, chromaVeil, baseLift: lift * strength },
        [red, green, blue],
        tintFactor,
      );
    const { frame } = correction;
    if (!getHdrKind(frame.colorTransfer)) return removeVeil(frame);

    // The mixture is not linear in an HDR signal, so each of red, green and blue is tone-mapped.
    const rgb = convertFrame<Frame>(frame, { format: pixelFormats[frame.format].alpha ? 'rgba64' : 'rgb48' });
    const plane = transformInSdr(rgb, rgb.planes[0], (sdr) => removeVeil({ ...rgb, planes: [sdr] })[0]);
    return convertFrame<Frame>(
      { ...rgb, planes: [plane] },
      { format: frame.format, colorRange: frame.colorRange },
    ).planes;
  },
};

function getRemovedVeil(darkChannel: number): number {
  return clamp((darkChannel - clearDarkChannel) / (1 - clearDarkChannel), 0, maxVeil);
}

/** It weights shadows more than the arithmetic mean does, so that a bright sky does not hide their darkening. */
function computeGeometricMean(luma: ThumbnailMap): number {
  return Math.exp(luma.reduce((sum, value) => sum + Math.log(clamp(value, 0.02, 1)), 0) / luma.length);
}

function computeMeanChannel([red, green, blue]: readonly number[]): number {
  return (red + green + blue) / 3;
}

/** The dark channel relative to `airlight`, from 0 to 1. */
function estimateVeil({ rgb: [red, green, blue] }: MapThumbnail, airlight: readonly number[]): ThumbnailMap {
  const { 0: redScale, 1: greenScale, 2: blueScale } = airlight.map((value) => 1 / value);
  const darkest = createMap((index) =>
    Math.min(red[index] * redScale, green[index] * greenScale, blue[index] * blueScale, 1),
  );
  return openMap(darkest, patchRadius);
}

/** The range of each cell's channels, with the airlight's colour divided out. */
function measureChroma({ rgb: [red, green, blue] }: MapThumbnail, airlight: readonly number[]): ThumbnailMap {
  const {
    0: redScale,
    1: greenScale,
    2: blueScale,
  } = airlight.map((value) => computeMeanChannel(airlight) / value);
  return createMap((index) => {
    const [r, g, b] = [red[index] * redScale, green[index] * greenScale, blue[index] * blueScale];
    return Math.max(r, g, b) - Math.min(r, g, b);
  });
}

/** The mean colour of the haziest twentieth of the cells. Lamps and captions are too small to count. */
function estimateAirlight(thumbnail: MapThumbnail): number[] {
  const darkChannel = estimateVeil(thumbnail, [1, 1, 1]);
  const threshold = quantile(darkChannel, 0.95);
  const color = thumbnail.rgb.map((channel) => {
    const haziest = channel.filter((_, index) => darkChannel[index] >= threshold);
    return Math.max(haziest.reduce((sum, value) => sum + value) / haziest.length, 0.05);
  });
  const deficit = clamp(skyAirlight.min - computeMeanChannel(color), 0, skyAirlight.maxRaise);
  return color.map((value) => value + deficit);
}

/** `tintFactor` scales the airlight's chroma. Above 1, the veil that remains loses its tint too. */
function correctPlanes(
  correction: GuidedCorrection,
  airlight: readonly number[],
  tintFactor: number,
): Plane[] {
  const { frame } = correction;
  const { family, bitDepth } = pixelFormats[frame.format];
  const { black, white, neutral } = getSampleLevels(frame);
  const [toSamples, toLuma] = [frame, { ...frame, format: 'gray', colorRange: 'full' } as const].map(
    getRgbToSamplesTransform,
  );
  const lumaAirlight = transformColor(toLuma, airlight)[0] / 255;
  const airlightSamples = transformColor(toSamples, airlight);
  const graySample = family === 'yuv' ? neutral : black + (white - black) * lumaAirlight;
  const chromaAirlight = airlightSamples.map((sample) => tintFactor * (sample - graySample));
  const withAirlight = { ...correction, lumaAirlight };
  const [first, ...others] = frame.planes;
  if (family === 'gray') return [correctLuma(first, withAirlight)];
  if (family === 'rgb') {
    const [luma] = convertFrame(frame, { format: bitDepth === 8 ? 'gray' : 'gray16' }).planes;
    return correctColors(luma, { planes: [first], chromaAirlight }, withAirlight);
  }
  const chroma = { planes: others.slice(0, 2), chromaAirlight: chromaAirlight.slice(1) };
  return [
    correctLuma(first, withAirlight),
    ...correctColors(resizePlane(first, others[0]), chroma, withAirlight),
    ...others.slice(2),
  ];
}
