import { getSampleLevels } from '../image/color-space.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { copyPlane } from '../image/plane-copy.ts';
import { cropPlane, getPlaneRegion, type Region } from '../image/region.ts';
import { barNoise, findLetterbox } from './letterbox.ts';
import { meterFrame } from './metering.ts';

/** Samples along each line that is tested for being part of a bar. */
const probesPerLine = 48;
/** The fraction of the active area's first line that must be brighter than the adjacent bar. */
const minEdgeFraction = 0.5;
/** Pixels by which opposite bars may differ, from rounding, and by which compression may blur their edges. */
const tolerancePixels = 2;

/**
 * Finds the active area between letterbox bars to the pixel, for effects that would otherwise tint or lift the bars.
 * Bars are accepted only with a straight, sharp edge, unlike the dark surroundings of a lit subject. Once accepted,
 * they persist for as long as they are black, so that they last through a dark scene.
 */
export class ActiveAreaDetector {
  #previous: Region | undefined;

  /** The whole frame if it has no bars. */
  detectArea(frame: Frame): Region {
    const fullFrame = { left: 0, top: 0, width: frame.width, height: frame.height };
    const previous = this.#previous ?? fullFrame;
    if (meterFrame(frame).barLevel === null) return fullFrame;
    const [top, height] = findActiveExtent(frame, fullFrame, 'height', [previous.top, previous.height]);
    const [left, width] = findActiveExtent(frame, { ...fullFrame, top, height }, 'width', [
      previous.left,
      previous.width,
    ]);
    return (this.#previous = { left, top, width, height });
  }
}

type PixelExtent = readonly [start: number, length: number];

function findActiveExtent(
  frame: Frame,
  region: Region,
  side: 'width' | 'height',
  previous: PixelExtent,
): PixelExtent {
  const length = region[side];
  const lines = sampleLines(frame, region, side);
  const levels = getSampleLevels(frame);
  const bars = findLetterbox(lines, levels);
  if (!bars) return [0, length];

  const { top: before, height } = bars.activeArea;
  const after = length - before - height;
  const limit = bars.level + 3 * barNoise * (levels.white - levels.black);
  const isSharpEdge = (line: number): boolean =>
    lines.data.subarray(line * lines.width, (line + 1) * lines.width).filter((value) => value > limit)
      .length >=
    minEdgeFraction * lines.width;
  const [first, last] = [
    isSharpEdge(before + tolerancePixels),
    isSharpEdge(length - after - 1 - tolerancePixels),
  ];
  if (first && last) return [before, height];
  // A dark edge of the active area makes its bar appear thicker than the opposite one.
  const thinner = Math.min(before, after);
  if (before === thinner ? first : last) return [thinner, length - 2 * thinner];
  const stillBlack =
    previous[0] <= before &&
    previous[0] + previous[1] >= before + height &&
    previous[0] + previous[1] <= length;
  return stillBlack ? previous : [0, length];
}

/** A row of probes for every row of the region, or for every column. */
function sampleLines(frame: Frame, region: Region, side: 'width' | 'height'): Plane<Uint16Array> {
  const { data, stride, channels } = cropPlane(frame.planes[0], region);
  // Green stands in for the luma of RGB.
  const channel = channels > 1 ? 1 : 0;
  const [lineStep, pixelStep, length] =
    side === 'height' ? [stride, channels, region.width] : [channels, stride, region.height];
  const [width, height] = [Math.min(probesPerLine, length), region[side]];
  const samples = new Uint16Array(width * height);
  for (let probe = 0; probe < width; probe++) {
    const first = channel + pixelStep * Math.floor(((probe + 0.5) * length) / width);
    for (let line = 0; line < height; line++) samples[line * width + probe] = data[first + line * lineStep];
  }
  return { data: samples, stride: width, width, height, channels: 1 };
}

/** Restores, in new planes that an effect has made from `frame`, everything outside `activeArea`. */
export function restoreBars(frame: Frame, planes: readonly Plane[], activeArea: Region): readonly Plane[] {
  if (activeArea.width === frame.width && activeArea.height === frame.height) return planes;
  planes.forEach((plane, planeIndex) => {
    if (plane === frame.planes[planeIndex]) return;
    for (const bar of getBarRegions(getPlaneRegion(activeArea, frame, plane), plane)) {
      copyPlane(cropPlane(frame.planes[planeIndex], bar), cropPlane(plane, bar));
    }
  });
  return planes;
}

function getBarRegions({ left, top, width, height }: Region, plane: Plane): Region[] {
  return [
    { left: 0, top: 0, width: plane.width, height: top },
    { left: 0, top: top + height, width: plane.width, height: plane.height - top - height },
    { left: 0, top, width: left, height },
    { left: left + width, top, width: plane.width - left - width, height },
  ].filter((bar) => bar.width > 0 && bar.height > 0);
}
