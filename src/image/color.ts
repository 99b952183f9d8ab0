import { OptionError } from '../support/errors.ts';
import { checkNumber } from '../support/options.ts';
import { getChannelLayouts, type ChannelLayout } from './channels.ts';
import { getRgbToSamplesTransform, getSampleLevels, transformColor } from './color-space.ts';
import type { Frame } from './frame.ts';

/** Red, green and blue, each from 0 to 255. */
export type Rgb = readonly [red: number, green: number, blue: number];

/** Returns `color` if it is a valid {@link Rgb}, and throws an `OptionError` for the option `name` otherwise. */
export function checkRgb(name: string, color: Rgb): Rgb {
  const levels: unknown = color;
  if (!Array.isArray(levels) || levels.length !== 3)
    throw new OptionError(name, '[red, green, blue]', levels);
  for (const level of levels) checkNumber(`each level of ${name}`, level, { min: 0, max: 255 });
  return color;
}

/** Each of a frame's channels, with the sample value that opaque `color` has in it. */
export function getChannelValues(frame: Frame, color: Rgb): { channel: ChannelLayout; value: number }[] {
  const { color: channels, alpha } = getChannelLayouts(frame);
  const samples = transformColor(
    getRgbToSamplesTransform(frame),
    color.map((level) => level / 255),
  );
  const { max } = getSampleLevels(frame);
  const values = channels.map((channel, index) => ({ channel, value: Math.min(samples[index], max) }));
  return alpha ? [...values, { channel: alpha, value: max }] : values;
}
