import type { Frame } from 'rxframes';
import { flickeringClips, loadClip, singleShots } from '../color/clips.ts';
import { findCutIndices, faults, flashes, shotLength, spliceClips, addFades } from '../color/splices.ts';
import { printTable, printTarget } from '../support/report.ts';

const bikeCuts = [30, 76, 137, 187, 242];
const uncutClips = [...flickeringClips, ...singleShots];
const shotCount = 51;

export async function run(): Promise<void> {
  const clips: Frame[][] = [];
  for (const clip of uncutClips) clips.push(await loadClip(clip, 320));
  const real = [
    scoreCuts('cuts/bikes.mp4', await loadClip('cuts/bikes.mp4', 250), bikeCuts),
    scoreCuts('edits/lightning.mp4', await loadClip('edits/lightning.mp4', 164), []),
    scoreCuts('edits/fades.mp4', await loadClip('edits/fades.mp4', 720), [30, 180]),
    ...clips.map((frames, index) => scoreCuts(uncutClips[index], frames, [])),
  ];
  printTable('Cuts in real clips', real);
  printTarget(
    'mistakes',
    real.reduce((sum, row) => sum + row.missed + row.false, 0),
    { atMost: 0 },
  );

  const edit = spliceClips(clips, shotCount);
  const cuts = Array.from({ length: shotCount - 1 }, (_, shot) => (shot + 1) * shotLength);
  printTable('Cuts in edits of those clips, by the fault added', [
    ...Object.entries(faults).map(([name, addFault]) => scoreCuts(name, addFault(edit), cuts)),
    scoreCuts('fades through black', addFades(edit), []),
    ...[3, 6].map((speed) =>
      scoreCuts(`${speed} times the speed`, spliceClips(clips, shotCount, { speed }), cuts),
    ),
  ]);

  const flashRows = Object.entries(flashes).map(([light, addLight]) => {
    const countFalseCuts = (lookAhead: number): number =>
      versions.reduce((sum, frames) => sum + findCutIndices(frames, { lookAhead }).length, 0);
    const versions = clips.map((frames) => addLight(frames.slice(0, 60)));
    return { light, false: countFalseCuts(0.2), 'false, no look-ahead': countFalseCuts(0) };
  });
  printTable(`Flashing light on 60 frames of each of those ${clips.length} clips`, flashRows);
}

/** A cut that is a frame late counts as one missed and one false. */
function scoreCuts(material: string, frames: readonly Frame[], cuts: readonly number[]) {
  const [lookAheadCuts, causalCuts] = [findCutIndices(frames), findCutIndices(frames, { lookAhead: 0 })];
  const countMissing = (list: readonly number[], others: readonly number[]): number =>
    list.filter((frame) => !others.includes(frame)).length;
  return {
    material,
    cuts: cuts.length,
    missed: countMissing(cuts, lookAheadCuts),
    false: countMissing(lookAheadCuts, cuts),
    'missed, no look-ahead': countMissing(cuts, causalCuts),
    'false, no look-ahead': countMissing(causalCuts, cuts),
  };
}
