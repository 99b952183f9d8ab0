// Renders a dull, flickering scene, and writes images of what the tone operators make of it.
//
//   node examples/compare-tones.ts [DIRECTORY]
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, createFrame, sideBySide, writeImage, type Frame } from 'rxframes';
import { autoCorrect, clahe, deflicker, equalize } from 'rxframes/operators';
import { from, lastValueFrom, toArray, type MonoTypeOperatorFunction } from 'rxjs';
import { renderDullScene } from './support/dull-scene.ts';

const outputDirectory = process.argv.at(2) ?? 'demo-output';
const size = { width: 480, height: 270 };
const frameCount = 40;

const applyOperator = (frames: Frame[], operator: MonoTypeOperatorFunction<Frame>): Promise<Frame[]> =>
  lastValueFrom(from(frames).pipe(operator, toArray()));

/** One image with a vertical strip from each frame, in which flicker shows as stripes. */
function createStripImage(frames: Frame[]): Frame {
  const sources = frames.map((frame) => convertFrame(frame, { format: 'rgb24' }).planes[0].data);
  const rowLength = 3 * size.width;
  const data = sources[0].map(
    (_, index) => sources[Math.floor(((index % rowLength) * frames.length) / rowLength)][index],
  );
  return createFrame({ ...size, format: 'rgb24', data: [data] });
}

async function writeComparison(name: string, ...frames: Frame[]): Promise<void> {
  const path = join(outputDirectory, `${name}.jpg`);
  await writeImage(
    path,
    frames.reduce((left, right) => sideBySide(left, right)),
    { overwrite: true, quality: 85 },
  );
  console.log(`Wrote ${path}`);
}

mkdirSync(outputDirectory, { recursive: true });
const dull = [...renderDullScene({ ...size, frameCount: 1 })];
await writeComparison('auto-correct', ...dull, ...(await applyOperator(dull, autoCorrect())));
await writeComparison('equalize', ...dull, ...(await applyOperator(dull, equalize({ strength: 0.7 }))));
await writeComparison(
  'clahe',
  ...dull,
  ...(await applyOperator(dull, clahe())),
  ...(await applyOperator(dull, clahe({ clipLimit: 4 }))),
);

const flickering = [...renderDullScene({ ...size, frameCount, flicker: 0.15 })];
await writeComparison(
  'deflicker',
  createStripImage(flickering),
  createStripImage(await applyOperator(flickering, deflicker())),
);
