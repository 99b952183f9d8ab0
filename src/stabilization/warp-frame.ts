import { getPlaneShifts } from '../image/channels.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { clonePlane, copyPlane } from '../image/plane-copy.ts';
import { cropPlane, getPlaneRegion, type Region } from '../image/region.ts';
import { subsampleInverseMap, warpPlane, type InverseMap } from '../image/warp-plane.ts';

export type { InverseMap };

const meshCellCount = 32;

/** The planes of `frame`, resampled once. Only `activeArea` is read and changed. */
export function warpPlanes(frame: Frame, activeArea: Region, mapToSource: InverseMap): Plane[] {
  const maxSample = 2 ** pixelFormats[frame.format].bitDepth - 1;
  const shifts = getPlaneShifts(frame.format);
  return frame.planes.map((plane, planeIndex) => {
    const region = getPlaneRegion(activeArea, frame, plane);
    const mapInPlane = subsampleInverseMap(mapToSource, shifts[planeIndex]);
    const mapInRegion: InverseMap = (x, y) => {
      const source = mapInPlane(x + region.left, y + region.top);
      return [source[0] - region.left, source[1] - region.top];
    };
    const warped = warpPlane(cropPlane(plane, region), {
      ...region,
      mapToSource: mapInRegion,
      meshCellCount,
      maxSample,
    });
    if (region.width === plane.width && region.height === plane.height) return warped;
    const withBars = clonePlane(plane);
    copyPlane(warped, cropPlane(withBars, region));
    return withBars;
  });
}
