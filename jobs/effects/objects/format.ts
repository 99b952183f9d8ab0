import type { StartBox } from 'rxframes';

/** The box as it is written on the command line. */
export function formatBox({ left, top, width, height, time }: StartBox): string {
  return [left, top, width, height].join() + (time === undefined ? '' : `@${time}`);
}

export function formatSeconds(seconds: number): string {
  return `${seconds.toFixed(2)} s`;
}
