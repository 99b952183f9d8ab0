// Trains the model of `autoCorrect` and writes src/color/auto/weights.ts, in about ten minutes:
//
//   node scripts/train-auto-correct/main.ts
//
// It simulates degradations on the test media's `photos/`, except the held-out quarter, and on frames of a few clips.
// The real pairs are never trained on; `npm run bench -- auto-correct` scores the result on them. All of it is seeded.
import { exampleGroups } from './example-groups.ts';
import { createExamples } from './examples.ts';
import { computeFeatureScaling, trainClassifier, trainRegressor } from './objectives.ts';
import { loadSources } from './sources.ts';
import { writeWeights } from './write-weights.ts';

const sources = await loadSources();
const examples = exampleGroups.flatMap((group) => createExamples(sources, group));
const scaling = computeFeatureScaling(examples);
await writeWeights({
  ...scaling,
  classifiers: [1, 2, 3].map((seed) => trainClassifier(examples, scaling, seed)),
  regressor: trainRegressor(examples, scaling),
});
