import { readFileSync } from 'node:fs';
import { findFfmpeg, fromVideo, type Frame, type Shot } from 'rxframes';
import { autoCorrect, detectShots, equalize } from 'rxframes/operators';
import { from, lastValueFrom, toArray, type Observable } from 'rxjs';
import { median } from '../../src/support/numbers.ts';
import { benchmarkCommands, createCostRow, executeCommand, rxframes } from '../end-to-end/commands.ts';
import { prepareLoopedClip } from '../everyday/inputs.ts';
import { createDissolve, measureDissolveResponse } from '../shots/dissolve-response.ts';
import { cacheClip, createEdit, detectionSize, heldOutClips, splitFrames } from '../shots/edits.ts';
import { matchLabels, readLabels, type Label } from '../shots/score.ts';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';

type ScoreRow = Record<'transitions' | 'found' | 'false' | 'right type', number> & { material: string };

export async function run(): Promise<void> {
  const broadcastRows = [];
  for (const name of ['news', 'ngc', 'soccer'])
    broadcastRows.push(
      await scoreShots(
        name,
        fromVideo(getSharedDataPath(`shots/${name}.mp4`), {
          size: detectionSize,
          inputOptions: { skip_loop_filter: 'all' },
        }),
        readLabels(name),
      ),
    );
  printScores('Labelled broadcast clips', broadcastRows);

  const editRows = [];
  for (let seed = 100; seed < 108; seed++) {
    const { frames, labels } = await createEdit(heldOutClips, 11, seed);
    editRows.push(await scoreShots(`edit ${seed}`, from(frames), labels));
  }
  const clips = [];
  for (const name of heldOutClips) {
    const frames = splitFrames(readFileSync(await cacheClip(name)));
    editRows.push(await scoreShots(name, from(frames), []));
    clips.push(frames);
  }
  printScores('Clips that the weights are not fitted on, and edits of them with xfade', editRows);

  printDissolveResponses(clips);
  await compareWithScdet();
}

/** Dissolves each of `clips` into the next. */
function printDissolveResponses(clips: readonly Frame[][]): void {
  const rows = [12, 30, 60].flatMap((length) => {
    const edits = clips.map((clip, index) =>
      createDissolve([clip, clips[(index + 1) % clips.length]], length, index % 2),
    );
    return Object.entries({ equalize, autoCorrect }).map(([effect, createOperator]) => {
      const responses = edits.map((frames) => measureDissolveResponse(frames, createOperator));
      return {
        effect,
        frames: length,
        'without lag': `${responses.filter(({ lagFrames }) => lagFrames === 0).length} of ${responses.length}`,
        'median overshoot': median(responses.map(({ overshoot }) => overshoot)),
        'median jump': median(responses.map(({ jump }) => jump)),
        'largest jump': Math.max(...responses.map(({ jump }) => jump)),
      };
    });
  });
  printTable('Colour effects in dissolves between those clips, in luma levels', rows);
}

async function compareWithScdet(): Promise<void> {
  const { path: ffmpeg } = await findFfmpeg();
  const clips = {
    '1080p, 1,800 frames': await prepareLoopedClip(ffmpeg, 1800),
    '480p, 9,570 frames': await getCachedFile('patio-looped.mp4', (path) => {
      const input = ['-stream_loop', '29', '-i', getSharedDataPath('shaky/patio.mp4')];
      executeCommand({ argv: [ffmpeg, ...input, '-an', '-c', 'copy', path] });
    }),
  };
  for (const [name, clip] of Object.entries(clips)) {
    const { shots, scdet } = await benchmarkCommands(
      {
        shots: { argv: [...rxframes, 'shots', clip] },
        scdet: { argv: [ffmpeg, '-i', clip, '-an', '-vf', 'scdet', '-f', 'null', '-'] },
      },
      { rounds: 3, warmUp: 0 },
    );
    printTable("rxframes shots, against ffmpeg's scdet", [createCostRow(name, shots, scdet)]);
    printTarget('time relative to scdet', shots.wall / scdet.wall, { atMost: 1.25 });
  }
}

async function scoreShots(
  material: string,
  frames: Observable<Frame>,
  labels: readonly Label[],
): Promise<ScoreRow> {
  const shots = (await lastValueFrom(frames.pipe(detectShots(), toArray()))).slice(1);
  const { matchedCount, falseStarts } = matchLabels(
    shots.map(({ startIndex }) => startIndex),
    labels,
  );
  const hasLabelledType = ({ startIndex, transition }: Shot): boolean =>
    labels.some(
      ({ first, last, type }) => startIndex >= first && startIndex <= last && type === transition?.type,
    );
  return {
    material,
    transitions: labels.length,
    found: matchedCount,
    false: falseStarts.length,
    'right type': labels.some(({ type }) => type) ? shots.filter(hasLabelledType).length : NaN,
  };
}

function printScores(title: string, rows: readonly ScoreRow[]): void {
  const sumColumn = (column: 'transitions' | 'found' | 'false'): number =>
    rows.reduce((sum, row) => sum + row[column], 0);
  printTable(title, rows);
  printTarget(
    'F1',
    (2 * sumColumn('found')) / (sumColumn('transitions') + sumColumn('found') + sumColumn('false')),
    { atLeast: 0.9 },
  );
}
