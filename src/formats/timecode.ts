// SMPTE ST 12-1 timecode. Drop-frame timecode skips the first two frame numbers (four at 59.94 fps) of each minute that
// is not a multiple of ten, which keeps it in step with the clock.
import { OptionError } from '../support/errors.ts';

/** How frames are numbered. */
export interface TimecodeRate {
  /** The frame rate rounded to a whole number: 30 for 29.97 fps. */
  readonly nominalRate: number;
  readonly isDropFrame: boolean;
}

/** The frame count that `timecode` stands for. A `;` before the frames marks it as drop-frame, at the rates that have it. */
export function parseTimecode(timecode: string, frameRate: number): TimecodeRate & { frameCount: number } {
  const nominalRate = Math.max(1, Math.round(frameRate));
  const match = /^(\d\d):([0-5]\d):([0-5]\d)([:;])(\d{2,3})$/.exec(timecode);
  if (!match || Number(match[5]) >= nominalRate)
    throw new OptionError('timecode', `HH:MM:SS:FF or HH:MM:SS;FF, with FF below ${nominalRate}`, timecode);
  const [hours, minutes, seconds, , frames] = match.slice(1).map(Number);
  const rate = { nominalRate, isDropFrame: match[4] === ';' && nominalRate % 30 === 0 };
  const totalMinutes = 60 * hours + minutes;
  const droppedCount = countDropsPerMinute(rate) * (totalMinutes - Math.floor(totalMinutes / 10));
  return { ...rate, frameCount: (60 * totalMinutes + seconds) * nominalRate + frames - droppedCount };
}

/** The timecode of frame number `frameCount`. It wraps after 24 hours. */
export function formatTimecode(frameCount: number, rate: TimecodeRate): string {
  const { nominalRate, isDropFrame } = rate;
  const drops = countDropsPerMinute(rate);
  const framesPerMinute = 60 * nominalRate - drops;
  const framesPerTenMinutes = 10 * framesPerMinute + drops;
  const extraMinutes = Math.floor(Math.max(0, (frameCount % framesPerTenMinutes) - drops) / framesPerMinute);
  const label = frameCount + drops * (9 * Math.floor(frameCount / framesPerTenMinutes) + extraMinutes);
  const seconds = Math.floor(label / nominalRate);
  return `${formatClock(seconds % 86_400)}${isDropFrame ? ';' : ':'}${padTwoDigits(label % nominalRate)}`;
}

/** Whole `seconds` as `HH:MM:SS`. */
export function formatClock(seconds: number): string {
  return [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60]
    .map(padTwoDigits)
    .join(':');
}

function countDropsPerMinute({ nominalRate, isDropFrame }: TimecodeRate): number {
  return isDropFrame ? nominalRate / 15 : 0;
}

function padTwoDigits(value: number): string {
  return String(value).padStart(2, '0');
}
