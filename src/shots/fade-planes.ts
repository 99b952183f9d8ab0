import { kernels } from '../compute/generated/fade.ts';
import { withScratch } from '../compute/memory.ts';
import { getSampleLevels } from '../image/color-space.ts';
import type { Frame, Plane, Samples } from '../image/frame.ts';
import { mapPlane } from '../image/plane-lookup.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { clonePlane, uploadPlane } from '../image/plane-copy.ts';
import { clamp } from '../support/numbers.ts';
import type { FadeState } from './fade-tracker.ts';

/** The planes that `frame` would have without the fade. What has not faded, such as a watermark, is clipped. */
export function undoFade(frame: Frame, { level, targetIntensity }: FadeState): readonly Plane[] {
  const { black, white, neutral, max } = getSampleLevels(frame);
  const createStretchTable = (origin: number, low: number, high: number): Samples =>
    (max === 255 ? new Uint8Array(max + 1) : new Uint16Array(max + 1)).map((_, value) =>
      clamp(Math.round(origin + (value - origin) / level), Math.min(low, value), Math.max(high, value)),
    );
  const [first, ...others] = frame.planes;
  const lumaTable = createStretchTable(targetIntensity === 0 ? black : white, black, white);
  if (pixelFormats[frame.format].family === 'rgb')
    return [mapPlane(first, [lumaTable, lumaTable, lumaTable])];
  const chromaTable = createStretchTable(neutral, 0, max);
  return [
    mapPlane(first, [lumaTable]),
    ...others.map((plane, planeIndex) => (planeIndex < 2 ? mapPlane(plane, [chromaTable]) : plane)),
  ];
}

/** The planes of `frame`, plus `weight` times the change from `before` to `after`. */
export function blendEffectDelta(
  frame: Frame,
  before: readonly Plane[],
  after: readonly Plane[],
  weight: number,
): readonly Plane[] {
  const { max } = getSampleLevels(frame);
  return frame.planes.map((plane, planeIndex) =>
    before[planeIndex] === after[planeIndex]
      ? plane
      : addWeightedDelta(plane, before[planeIndex], after[planeIndex], weight, max),
  );
}

function addWeightedDelta(plane: Plane, before: Plane, after: Plane, weight: number, max: number): Plane {
  return withScratch((scratch) => {
    const [sums, from, to] = [plane, before, after].map((source) => uploadPlane(scratch, source));
    const args = [
      sums.data.byteOffset,
      from.data.byteOffset,
      to.data.byteOffset,
      sums.data.length,
      weight,
    ] as const;
    if (sums.data instanceof Uint8Array) kernels.call.addWeightedDeltaToBytes(...args);
    else kernels.call.addWeightedDeltaToWords(...args, max);
    return clonePlane(sums);
  });
}
