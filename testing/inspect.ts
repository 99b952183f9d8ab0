import { getChannelLayouts, getSampleIndex } from '../src/image/channels.ts';
import type { Rgb } from '../src/image/color.ts';
import { getSamplesToRgbTransform, transformColor } from '../src/image/color-space.ts';
import { convertFrame } from '../src/image/convert.ts';
import type { Frame } from '../src/image/frame.ts';
import { clamp } from '../src/support/numbers.ts';
import { checkNumber } from '../src/support/options.ts';

/** The colour of one pixel, rounded to whole levels from 0 to 255. */
export function pixelAt(frame: Frame, x: number, y: number): Rgb {
  checkNumber('x', x, { min: 0, max: frame.width - 1, integer: true });
  checkNumber('y', y, { min: 0, max: frame.height - 1, integer: true });
  const samples = getChannelLayouts(frame).color.map(
    (channel) => channel.plane.data[getSampleIndex(channel, x, y)],
  );
  const color = transformColor(getSamplesToRgbTransform(frame), [...samples, 0, 0]);
  const getLevel = (channel: number): number => Math.round(255 * clamp(color[channel], 0, 1));
  return [getLevel(0), getLevel(1), getLevel(2)];
}

/** The mean brightness, from 0 (black) to 255 (white) whatever the frame's depth and range. */
export function meanLuma(frame: Frame): number {
  const { data, stride, width, height } = convertFrame(frame, { format: 'gray16', colorRange: 'full' })
    .planes[0];
  let sum = 0;
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) sum += data[y * stride + x];
  return sum / (width * height * 257);
}
