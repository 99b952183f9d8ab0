// Scores automatic corrections by their mean CIEDE2000 to a reference, on real pairs and on simulated degradations
// with a burnt-in overlay. Each contender gets 4:2:0 frames.
import { readdirSync } from 'node:fs';
import { convertFrame, readImage, setThreadCount, type Frame } from 'rxframes';
import { autoCorrect, equalize } from 'rxframes/operators';
import type { OperatorFunction } from 'rxjs';
import { applyDamage, clocks, damages, otherOverlays, type Damage } from '../auto/damage.ts';
import { pairKinds, readHeldOutPhotos, readPairs, type PairKind } from '../auto/pairs.ts';
import { peers, type Corrector } from '../auto/peers.ts';
import { computeMeanColorDifference } from '../grading/color-difference.ts';
import { createFrameStepper } from '../grading/per-frame.ts';
import { getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';

const pairTargets: Record<PairKind, number> = {
  'low-light': 12,
  backlight: 13,
  haze: 14,
  'white-balance': 13,
  underwater: 12,
  retouch: 8.5,
  good: 1.7,
};
const simulatedTargets = { good: 2, under: 4.5, haze: 4.5, cast: 7, flat: 7 };
const simulatedKinds = Object.keys(simulatedTargets) as (keyof typeof simulatedTargets)[];
/** The colour difference is measured on every `pixelStep`th pixel. */
const pixelStep = 37;

const otherImages = [
  'colour/color-matcher/scotland_house.png',
  'colour/color-matcher/scotland_plain.png',
  'colour/color_transfer/ocean_day.jpg',
  'colour/color_transfer/woods.jpg',
  'oxford/graf/img1.png',
  'shaky/meshflow-2.m4v',
  'shaky/meshflow-3.m4v',
  'shaky/patio.mp4',
  'shaky/quick-pan.mp4',
  'shaky/rocking.mp4',
];

/** Runs `operator` on each frame as a stream of its own. */
const createCorrector =
  (operator: OperatorFunction<Frame, Frame>): Corrector =>
  (frames) =>
    frames.map((frame) => createFrameStepper(operator, [frame])());

const contenders: Record<string, Corrector> = {
  uncorrected: (frames) => [...frames],
  ...peers,
  equalize: createCorrector(equalize()),
  autoCorrect: createCorrector(autoCorrect()),
};

const computeMean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length;

async function measureErrors(
  contender: string,
  inputs: readonly Frame[],
  references: readonly Frame[],
): Promise<number[]> {
  const outputs = await contenders[contender](inputs);
  return outputs.map((output, index) => computeMeanColorDifference(output, references[index], pixelStep));
}

export async function run(): Promise<void> {
  setThreadCount(1);
  await scorePairs();
  await scoreHeldOutPhotos();
  const goodImages = readdirSync(getSharedDataPath('good')).map((name) => `good/${name}`);
  await scoreSimulated('the good images, with a clock', goodImages, clocks);
  await scoreSimulated('the good images, with subtitles or a lamp', goodImages, otherOverlays);
  await scoreSimulated('other images, with a clock', otherImages, clocks);
}

async function scorePairs(): Promise<void> {
  const [allRows, heldOutRows] = [0, 1].map(() =>
    Object.keys(contenders).map((contender): Record<string, string | number> => ({ contender })),
  );
  for (const kind of pairKinds) {
    const pairs = await readPairs(kind);
    const [inputs, references] = [pairs.map((pair) => pair.input), pairs.map((pair) => pair.reference)];
    for (const [row, contender] of Object.keys(contenders).entries()) {
      const errors = await measureErrors(contender, inputs, references);
      allRows[row][kind] = computeMean(errors);
      heldOutRows[row][kind] = computeMean(errors.filter((_, index) => pairs[index].isHeldOut));
      if (contender !== 'autoCorrect') continue;
      printTarget(`autoCorrect, real ${kind}`, computeMean(errors), { atMost: pairTargets[kind] });
      if (kind === 'good') printTarget('autoCorrect, worst good image', Math.max(...errors), { atMost: 14 });
    }
  }
  printTable('Mean CIEDE2000 on all real pairs', allRows);
  printTable('Mean CIEDE2000 on the held-out real pairs', heldOutRows);
}

async function scoreHeldOutPhotos(): Promise<void> {
  const photos = await readHeldOutPhotos();
  const changes = await measureErrors('autoCorrect', photos, photos);
  const changedFraction = changes.filter((change) => change > 5).length / photos.length;
  printTarget('Fraction of the held-out photographs changed by more than 5', changedFraction, {
    atMost: 0.1,
  });
}

async function scoreSimulated(
  title: string,
  names: readonly string[],
  overlays: readonly Damage[],
): Promise<void> {
  const rows = Object.keys(contenders).map((contender) => ({
    contender,
    good: 0,
    under: 0,
    haze: 0,
    cast: 0,
    flat: 0,
  }));
  for (const [imageIndex, name] of names.entries()) {
    const image = await readImage(getSharedDataPath(name), { size: { width: 480 }, format: 'rgb24' });
    const originals = overlays.map((overlay) => applyDamage(image, overlay));
    const cases = simulatedKinds.flatMap((kind) =>
      damages[kind].map((damage, severity) => ({
        kind,
        damage,
        overlay: (imageIndex + severity) % overlays.length,
      })),
    );
    const inputs = cases.map(({ damage, overlay }) =>
      convertFrame(applyDamage(image, damage, overlays[overlay]), { format: 'yuv420p' }),
    );
    const references = cases.map(({ overlay }) => originals[overlay]);
    for (const row of rows) {
      const errors = await measureErrors(row.contender, inputs, references);
      cases.forEach(
        ({ kind }, index) => (row[kind] += errors[index] / (names.length * damages[kind].length)),
      );
    }
  }
  printTable(`Mean CIEDE2000 on ${title}`, rows);
  for (const kind of simulatedKinds)
    printTarget(`autoCorrect, ${kind}`, rows[rows.length - 1][kind], { atMost: simulatedTargets[kind] });
}
