// Runs kernels/light/guided-correction.ts, where the model is described.
import { kernels } from '../../compute/generated/light.ts';
import { withScratch } from '../../compute/memory.ts';
import { getSampleLevels } from '../../image/color-space.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { getPlaneRegion, type Region } from '../../image/region.ts';
import { getRowBands } from '../../image/row-bands.ts';
import { computeGridPositions, upsampleGridRows } from '../tiles/grid-upsampling.ts';
import type { GuidedMap } from './guided-filter.ts';
import { mapSide } from './thumbnail-maps.ts';

/** A local correction of the part `area` of `frame`. Luma is normalized from 0 to 1. */
export interface GuidedCorrection {
  readonly frame: Frame;
  readonly area: Region;
  readonly map: GuidedMap;
  /** The fraction of a pixel that is airlight where the map is 1. */
  readonly veil?: number;
  readonly chromaVeil?: number;
  readonly lumaAirlight?: number;
  /** The gain of the darkest pixels, less 1: everywhere, and in addition where the map is 1. */
  readonly baseLift?: number;
  readonly localLift?: number;
}

/** The planes of `correction.frame` that hold colour, with the chroma of the airlight in each channel, in sample values. */
interface ColorPlanes {
  /** U and V, or one plane of RGB. */
  readonly planes: readonly Plane[];
  readonly chromaAirlight: readonly number[];
}

export function correctLuma(luma: Plane, correction: GuidedCorrection): Plane {
  return correctColors(luma, { planes: [], chromaAirlight: [] }, correction)[0];
}

/** Returns the corrected colour planes, which have the size of `luma`, or without any the corrected `luma`. */
export function correctColors(
  luma: Plane,
  { planes, chromaAirlight }: ColorPlanes,
  correction: GuidedCorrection,
): Plane[] {
  const { frame, map, veil = 0, chromaVeil = 0, lumaAirlight = 0, baseLift = 0, localLift = 0 } = correction;
  const { width, height } = luma;
  const { black, white, neutral, chromaSpan } = getSampleLevels(frame);
  const area = getPlaneRegion(correction.area, frame, luma);
  const [zero, min, max] =
    planes.length === 2
      ? [neutral, neutral - (chromaSpan >> 1), neutral + (chromaSpan >> 1)]
      : [black, black, white];
  const lumaSpan = white - black;
  const scalars = [
    zero,
    lumaSpan,
    min,
    max,
    1 / lumaSpan,
    -black / lumaSpan,
    lumaAirlight,
    veil,
    chromaVeil,
    baseLift,
    localLift,
  ];
  const settings = Float32Array.of(0, 0, 0, 0, ...scalars.flatMap((value) => [value, value, value, value]));
  settings.set(chromaAirlight);
  return withScratch((scratch) => {
    const positionsX = computeGridPositions(mapSide, width, area.left, area.width);
    const [slopes, offsets] = [map.slopes, map.offsets].map((grid) =>
      upsampleGridRows(scratch, grid, positionsX),
    );
    const [guide, ...colors] = [luma, ...planes].map((plane) => uploadPlane(scratch, plane));
    kernels.parallel(
      'correctGuidedRows',
      getRowBands(luma),
      luma.data.BYTES_PER_ELEMENT,
      guide.data.byteOffset,
      colors.at(0)?.data.byteOffset ?? 0,
      colors.at(1)?.data.byteOffset ?? 0,
      width,
      colors.at(0)?.channels ?? 1,
      slopes.address,
      offsets.address,
      4 * slopes.stride,
      scratch.copy(computeGridPositions(mapSide, height, area.top, area.height)).byteOffset,
      scratch.copy(settings).byteOffset,
    );
    return (colors.length > 0 ? colors : [guide]).map(clonePlane);
  });
}
