import { readdirSync, readFileSync } from 'node:fs';
import { fromVideo, type Frame, type ObjectBox } from 'rxframes';
import type { Observable } from 'rxjs';
import { getSharedDataPath } from '../support/media.ts';
import { getSelectedRows } from '../support/report.ts';

/** A sequence of the test media, with the true box of its object in each frame. */
export interface LabelledClip {
  readonly name: string;
  readonly frames: Observable<Frame>;
  readonly boxes: readonly ObjectBox[];
}

export function listLabelledClips(): LabelledClip[] {
  return getSelectedRows(readdirSync(getSharedDataPath('objects'))).map((name) => {
    const lines = readFileSync(getSharedDataPath('objects', name, 'boxes.txt'), 'utf8')
      .trim()
      .split('\n');
    const boxes = lines.map((line) => {
      const [left, top, width, height] = line.split(',').map(Number);
      return { left, top, width, height };
    });
    return { name, frames: fromVideo(getSharedDataPath('objects', name, 'video.mp4')), boxes };
  });
}
