/** The `times` option of `fromVideo`, in Node and in browsers. */
import { OptionError } from '../support/errors.ts';
import { checkNumber } from '../support/options.ts';
import { VideoError } from '../support/video-error.ts';

export const timeLimits = { min: 0, max: 1e9 };

/** Headers state a duration to a hundredth of a second. */
const endToleranceSeconds = 0.01;

/** Returns a copy of `times`. It rejects a range that is given with it. */
export function checkTimes(options: {
  times?: unknown;
  start?: number;
  duration?: number;
}): number[] | undefined {
  const { times } = options;
  if (times === undefined) return undefined;
  if (!Array.isArray(times) || times.length === 0)
    throw new OptionError('times', 'an array of one or more times in seconds', times);
  for (const name of ['start', 'duration'] as const) {
    if (options[name] !== undefined) throw new OptionError(name, 'left out if times is given', options[name]);
  }
  return Array.from(times, (time, index) => checkNumber(`times[${index}]`, time, timeLimits));
}

/** Throws if `time` is after `endTime`, the end of the input that `name` names. */
export function checkTimeWithinInput(name: string, time: number, endTime: number): void {
  if (time <= endTime + endToleranceSeconds) return;
  throw new VideoError(
    'no-frames',
    `${name} has no frame at ${time} s: it ends at ${+endTime.toFixed(2)} s.`,
  );
}
