// Renders a dull scene, and writes images of what matchColor makes of it.
//
//   node examples/compare-grades.ts [DIRECTORY]
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { applyGrade, fitGrade, sideBySide, writeImage, type FitGradeOptions, type Frame } from 'rxframes';
import { renderDullScene } from './support/dull-scene.ts';

const outputDirectory = process.argv.at(2) ?? 'demo-output';
const size = { width: 384, height: 216, frameCount: 1 };
const [source] = renderDullScene(size);
const [reference] = renderDullScene({ ...size, light: 'sunset' });

const matchToReference = (options: FitGradeOptions): Frame =>
  applyGrade(source, fitGrade(source, reference, options));
const images = {
  'match-color.jpg': [source, reference, matchToReference({})],
  'match-methods.jpg': [
    matchToReference({ method: 'mkl' }),
    matchToReference({ method: 'reinhard' }),
    matchToReference({ tiles: 4 }),
  ],
};

mkdirSync(outputDirectory, { recursive: true });
for (const [name, frames] of Object.entries(images)) {
  const path = join(outputDirectory, name);
  await writeImage(
    path,
    frames.reduce((left, right) => sideBySide(left, right)),
    { overwrite: true },
  );
  console.log(`Wrote ${path}`);
}
