import { readFileSync } from 'node:fs';
import type { Transition } from 'rxframes';
import { getSharedDataPath } from '../support/media.ts';

/** The frames of a true transition. For a cut, both are the new shot's first frame. */
export interface Label {
  readonly first: number;
  readonly last: number;
  readonly type?: Transition['type'];
}

const toleranceFrames = 2;

/** The labels of a clip in `shots/` of the test media. */
export function readLabels(name: string): Label[] {
  const lines = readFileSync(getSharedDataPath('shots', `${name}.txt`), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => line.split(' ').map(Number)).map(([first, last]) => ({ first, last }));
}

/** Matches each shot's first frame to a label within two frames of it, one for one. Both lists are in order. */
export function matchLabels(
  starts: readonly number[],
  labels: readonly Label[],
): { matchedCount: number; missed: Label[]; falseStarts: number[]; f1: number } {
  const missed = [...labels];
  const falseStarts = starts.filter((start) => {
    const match = missed.findIndex(
      ({ first, last }) => start >= first - toleranceFrames && start <= last + toleranceFrames,
    );
    if (match >= 0) missed.splice(match, 1);
    return match < 0;
  });
  const matchedCount = labels.length - missed.length;
  return { matchedCount, missed, falseStarts, f1: (2 * matchedCount) / (starts.length + labels.length) };
}
