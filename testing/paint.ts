import { getChannelLayouts, getSampleIndex } from '../src/image/channels.ts';
import type { Rgb } from '../src/image/color.ts';
import { getRgbToSamplesTransform, getSampleLevels, transformColor } from '../src/image/color-space.ts';
import type { Frame } from '../src/image/frame.ts';
import { createFrame, type FrameOptions } from '../src/image/create-frame.ts';
import { clamp } from '../src/support/numbers.ts';

/** A grey level or a colour, from 0 (black) to 255 (white) whatever the frame's depth and range. */
export type Shade = number | Rgb;

/** The frame to build. Default: 16×16, `gray`, full range, at index 0 and time 0. */
export type TestFrameOptions = Partial<Omit<FrameOptions, 'data'>>;

const defaultSide = 16;

/** A frame whose pixels `getShade` gives. Pixels that share a chroma sample get the top left one's. */
export function paintFrame(getShade: (x: number, y: number) => Shade, options: TestFrameOptions = {}): Frame {
  const { width = defaultSide, height = defaultSide, format = 'gray' } = options;
  const frame = createFrame({ ...options, width, height, format });
  const { color: channels, alpha } = getChannelLayouts(frame);
  const toSamples = getRgbToSamplesTransform(frame);
  const { max } = getSampleLevels(frame);

  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const shade = getShade(x, y);
      const color = typeof shade === 'number' ? [shade, shade, shade] : shade;
      const samples = transformColor(toSamples, [
        normalizeLevel(color[0]),
        normalizeLevel(color[1]),
        normalizeLevel(color[2]),
      ]);
      for (let channelIndex = 0; channelIndex < channels.length; channelIndex++) {
        const channel = channels[channelIndex];
        if (x & channel.shiftX || y & channel.shiftY) continue;
        channel.plane.data[getSampleIndex(channel, x, y)] = Math.min(Math.round(samples[channelIndex]), max);
      }
      if (alpha) alpha.plane.data[getSampleIndex(alpha, x, y)] = max;
    }
  }
  return frame;
}

/** A frame of one shade. */
export function solidFrame(shade: Shade, options: TestFrameOptions = {}): Frame {
  return paintFrame(() => shade, options);
}

/** A frame with a linear gradient from the shade `from` in its left column to `to` in its right. */
export function gradientFrame(from: Shade, to: Shade, options: TestFrameOptions = {}): Frame {
  const lastColumn = Math.max((options.width ?? defaultSide) - 1, 1);
  const getLevel = (shade: Shade, channel: number): number =>
    typeof shade === 'number' ? shade : shade[channel];
  return paintFrame((x) => {
    const interpolateChannel = (channel: number): number =>
      getLevel(from, channel) + ((getLevel(to, channel) - getLevel(from, channel)) * x) / lastColumn;
    return [interpolateChannel(0), interpolateChannel(1), interpolateChannel(2)];
  }, options);
}

function normalizeLevel(level: number): number {
  return clamp(level / 255, 0, 1);
}
