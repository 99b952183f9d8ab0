// The square grids on which local corrections are estimated, whatever the frame's size, and the filters for them.
import { kernels } from '../../compute/generated/light.ts';
import { withScratch } from '../../compute/memory.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { scaleRegion } from '../../image/resize.ts';
import { toSdrRgb } from '../curves/hdr-tone-mapper.ts';

export const mapSide = 64;

/** `mapSide` × `mapSide` values, row by row. */
export type ThumbnailMap = Float32Array;

/** Area averages of a part of a frame, as SDR intensities from 0 to 1. */
export interface MapThumbnail {
  readonly luma: ThumbnailMap;
  readonly rgb: readonly ThumbnailMap[];
}

export function createMap(getValue: (index: number) => number): ThumbnailMap {
  const map = new Float32Array(mapSide * mapSide);
  for (let index = 0; index < map.length; index++) map[index] = getValue(index);
  return map;
}

export function createMapThumbnail(frame: Frame, area: Region): MapThumbnail {
  const small = scaleRegion(frame, area, { width: mapSide, height: mapSide }, 'area');
  const colors = convertFrame(small, { format: 'rgb48' }).planes[0].data;
  const gray = convertFrame(small, { format: 'gray16', colorRange: 'full' }).planes[0].data;
  const channels = [0, 1, 2].map((channel) => createMap((index) => colors[3 * index + channel] / 65_535));
  const [luma, ...rgb] = toSdrRgb([createMap((index) => gray[index] / 65_535), ...channels], frame);
  return { luma, rgb };
}

/** In the order of the kernel's operations. */
const windowOperations = ['mean', 'min', 'max'] as const;

function filterWindows(
  map: ThumbnailMap,
  radius: number,
  operation: (typeof windowOperations)[number],
): ThumbnailMap {
  return withScratch((scratch) => {
    const result = scratch.array(Float32Array, map.length);
    const line = scratch.array(Float32Array, mapSide + 2 * radius).byteOffset;
    const source = scratch.copy(map).byteOffset;
    kernels.call.filterWindows(
      source,
      result.byteOffset,
      mapSide,
      radius,
      windowOperations.indexOf(operation),
      line,
    );
    return result.slice();
  });
}

/** The mean over a square window, which is cut off at the borders. */
export function blurMap(map: ThumbnailMap, radius: number): ThumbnailMap {
  return filterWindows(map, radius, 'mean');
}

/** The minimum over a square window. */
export function erodeMap(map: ThumbnailMap, radius: number): ThumbnailMap {
  return filterWindows(map, radius, 'min');
}

/** The maximum over a square window. */
export function dilateMap(map: ThumbnailMap, radius: number): ThumbnailMap {
  return filterWindows(map, radius, 'max');
}

/** Morphological opening: it removes bright spots that are smaller than the window, and moves no other edge. */
export function openMap(map: ThumbnailMap, radius: number): ThumbnailMap {
  return dilateMap(erodeMap(map, radius), radius);
}
