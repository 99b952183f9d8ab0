import { clamp } from '../support/numbers.ts';
import { checkNumber } from '../support/options.ts';
import type { ChannelLayout } from './channels.ts';
import { getChannelValues, type Rgb } from './color.ts';
import { convertFrame } from './convert.ts';
import type { Frame } from './frame.ts';
import { checkFrame } from './check-frame.ts';
import { pixelFormats } from './pixel-format.ts';
import { clonePlane } from './plane-copy.ts';
import { visitPolygonSpans, type PixelPosition } from './polygon-spans.ts';
import type { Region } from './region.ts';

/** How a shape is drawn. */
export interface Stroke {
  /** Default: green. */
  readonly color?: Rgb;
  /** The line's width or the dot's diameter, in pixels. Default: 2. */
  readonly width?: number;
}

/** How a closed shape is drawn. With a `fill`, it has an outline only if `color` or `width` is given. */
export interface ShapeStyle extends Stroke {
  /** The colour of the interior. Default: none. */
  readonly fill?: Rgb;
  /** From 0 to 1. Default: 1. */
  readonly fillOpacity?: number;
}

/**
 * Draws anti-aliased shapes. Anything outside the frame is clipped, and shapes with non-finite coordinates are skipped.
 */
export interface Sketch {
  line(from: PixelPosition, to: PixelPosition, stroke?: Stroke): void;
  /** A closed shape. */
  polygon(corners: readonly PixelPosition[], style?: ShapeStyle): void;
  /** A region or a tracked box, whose sides may be fractional. The outline is centred on its edges. */
  rectangle(box: Region, style?: ShapeStyle): void;
  circle(center: PixelPosition, radius: number, style?: ShapeStyle): void;
  dot(center: PixelPosition, stroke?: Stroke): void;
}

const green: Rgb = [0, 230, 80];

/** A copy of `frame` with what `draw` sketches on it. Grey frames become YUV, so that colours show. */
export function drawOn<F extends Frame>(frame: F, draw: (sketch: Sketch) => void): F {
  const { family, bitDepth } = pixelFormats[checkFrame('frame', frame).format];
  const canvas =
    family === 'gray'
      ? convertFrame(frame, { format: bitDepth === 8 ? 'yuv420p' : 'yuv420p10' })
      : { ...frame, planes: frame.planes.map(clonePlane) };

  const line: Sketch['line'] = (from, to, { color = green, width = 2 } = {}) => {
    if (![...from, ...to].every(Number.isFinite)) return;
    for (const { channel, value } of getChannelValues(canvas, color))
      drawSegment(channel, value, from, to, width / 2);
  };
  const polygon: Sketch['polygon'] = (corners, { fill, fillOpacity = 1, ...stroke } = {}) => {
    checkNumber('fillOpacity', fillOpacity, { min: 0, max: 1 });
    if (fill && corners.flat().every(Number.isFinite))
      for (const { channel, value } of getChannelValues(canvas, fill))
        fillPolygon(channel, value, corners, fillOpacity);
    if (fill && stroke.color === undefined && stroke.width === undefined) return;
    corners.forEach((corner, index) => line(corner, corners[(index + 1) % corners.length], stroke));
  };
  const rectangle: Sketch['rectangle'] = ({ left, top, width, height }, style) => {
    const [minX, minY, maxX, maxY] = [left, top, left + width, top + height].map((edge) => edge - 0.5);
    // prettier-ignore
    polygon([[minX, minY], [maxX, minY], [maxX, maxY], [minX, maxY]], style);
  };
  const circle: Sketch['circle'] = ([x, y], radius, style) => {
    // A chord then deviates from its arc by about a tenth of a pixel.
    const sideCount = clamp(Math.ceil(7 * Math.sqrt(radius)) || 0, 24, 512);
    const angles = Array.from({ length: sideCount }, (_, side) => (2 * Math.PI * side) / sideCount);
    polygon(
      angles.map((angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]),
      style,
    );
  };
  draw({ line, polygon, rectangle, circle, dot: (center, stroke) => line(center, center, stroke) });
  return canvas;
}

/** Blends `value` into each sample by the fraction of it that the polygon covers, times `opacity`. */
function fillPolygon(
  channel: ChannelLayout,
  value: number,
  corners: readonly PixelPosition[],
  opacity: number,
): void {
  const { data, stride, channels } = channel.plane;
  const planeCorners = corners.map(([x, y]): PixelPosition => [
    (x + 0.5) / (1 << channel.shiftX) - 0.5,
    (y + 0.5) / (1 << channel.shiftY) - 0.5,
  ]);
  visitPolygonSpans(planeCorners, channel.plane, (row, start, end, coverage) => {
    if (coverage < 1e-6) return;
    const rowStart = row * stride + channel.offset;
    for (let index = rowStart + start * channels; index < rowStart + end * channels; index += channels)
      data[index] += Math.round(coverage * opacity * (value - data[index]));
  });
}

/** Blends `value` into the samples within `radius` of a segment, fading over one sample at the edge. */
function drawSegment(
  channel: ChannelLayout,
  value: number,
  from: PixelPosition,
  to: PixelPosition,
  radius: number,
): void {
  const { data, stride, channels, width, height } = channel.plane;
  const stepX = 1 << channel.shiftX;
  const stepY = 1 << channel.shiftY;
  const halfExtent = radius + stepX;
  const deltaX = to[0] - from[0];
  const deltaY = to[1] - from[1];
  const squaredLength = deltaX ** 2 + deltaY ** 2 || 1;
  const lastRow = Math.min(height - 1, (Math.max(from[1], to[1]) + halfExtent) / stepY);

  for (
    let row = Math.max(0, Math.floor((Math.min(from[1], to[1]) - halfExtent) / stepY));
    row <= lastRow;
    row++
  ) {
    const y = (row + 0.5) * stepY - 0.5 - from[1];
    const fractions = deltaY === 0 ? [0, 1] : [(y - halfExtent) / deltaY, (y + halfExtent) / deltaY];
    const ends = fractions.map((fraction) => from[0] + clamp(fraction, 0, 1) * deltaX);
    const lastColumn = Math.min(width - 1, (Math.max(...ends) + halfExtent) / stepX);
    for (
      let column = Math.max(0, Math.floor((Math.min(...ends) - halfExtent) / stepX));
      column <= lastColumn;
      column++
    ) {
      const x = (column + 0.5) * stepX - 0.5 - from[0];
      const fraction = clamp((x * deltaX + y * deltaY) / squaredLength, 0, 1);
      const distance = Math.sqrt((x - fraction * deltaX) ** 2 + (y - fraction * deltaY) ** 2);
      const coverage = clamp((radius - distance) / stepX + 0.5, 0, 1);
      const sampleIndex = row * stride + column * channels + channel.offset;
      data[sampleIndex] += Math.round(coverage * (value - data[sampleIndex]));
    }
  }
}
