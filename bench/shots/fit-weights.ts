// node bench/shots/fit-weights.ts   rewrites src/shots/transition-weights.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { windowLengths as causalWindowLengths } from '../../src/shots/dissolve-tracker.ts';
import type { FrameSummary } from '../../src/shots/frame-summary.ts';
import { withSummaryComparer } from '../../src/shots/summary-comparer.ts';
import {
  getQuartiles,
  getWindowStride,
  measureFeatures,
  scanWindows,
  type ScannedWindow,
} from '../../src/shots/transition-features.ts';
import { Random } from '../../src/support/random.ts';
import { cacheClip, splitFrames, trainingClips } from './edits.ts';
import { fitPerceptron, type TrainingExample } from './perceptron.ts';
import { readLabels, type Label } from './score.ts';
import {
  createShrinker,
  createTrainingEdit,
  loadPhotos,
  summarizeThumbnail,
  type ColorThumbnail,
} from './training-edits.ts';

const editCount = 1050;
/** Neighbouring windows are nearly equal, so only this fraction of an edit's negative ones is measured. */
const negativeFraction = 0.4;
const random = new Random(1);
const examples: Record<'whole' | 'partial', TrainingExample[]> = { whole: [], partial: [] };

/**
 * A window is a whole transition if it nearly coincides with one, and a partial one if it ends in one and lies mostly
 * within it. It is negative if it is mostly outside them, and otherwise left out.
 */
function addExamples(
  summaries: readonly FrameSummary[],
  labels: readonly Label[],
  keptFraction: number,
): void {
  withSummaryComparer((comparer) => {
    const addExample = (list: TrainingExample[], window: ScannedWindow, type: Label['type']): void => {
      const features =
        (type || random.uniform() < keptFraction) && measureFeatures(comparer, summaries, window);
      if (!features) return;
      features.motionResidual = comparer.measureMotionResidual(getQuartiles(summaries, window));
      list.push({ inputs: Object.values(features), outputIndex: ['dissolve', 'wipe'].indexOf(type ?? '') });
    };
    for (const window of scanWindows(summaries)) {
      const { first, last } = window;
      const length = last - first;
      const label = labels.find((candidate) => candidate.first < last && first < candidate.last);
      const overlap = label ? Math.min(last, label.last) - Math.max(first, label.first) : 0;
      if (!label || overlap < 0.35 * length) addExample(examples.whole, window, undefined);
      else if (overlap > 0.8 * (label.last - label.first) && overlap > 0.65 * length) {
        // Long transitions are rarer in real videos than in these edits.
        if (random.uniform() < Math.sqrt(12 / length)) addExample(examples.whole, window, label.type);
      }

      if (!causalWindowLengths.includes(length)) continue;
      const causalWindow = { first, last, segment: { first: 0, last } };
      if (!label || last - label.last > length / 2) addExample(examples.partial, causalWindow, undefined);
      else if (overlap > 0.6 * length && last <= label.last + getWindowStride(length))
        addExample(examples.partial, causalWindow, label.type);
    }
  });
}

async function loadThumbnails(clip: string): Promise<ColorThumbnail[]> {
  return splitFrames(readFileSync(await cacheClip(clip))).map((frame) => createShrinker(frame)());
}

const clips = [];
for (const clip of trainingClips) clips.push(await loadThumbnails(clip));
const media = { clips, photos: await loadPhotos() };
for (let edit = 0; edit < editCount; edit++) {
  const { summaries, labels } = createTrainingEdit(media, random);
  addExamples(summaries, labels, negativeFraction);
}
for (const clip of [...clips, await loadThumbnails('edits/lightning.mp4')]) {
  const summaries = clip.map(summarizeThumbnail);
  for (const speed of [1, 2, 4]) {
    const played = summaries.filter((_, index) => index % speed === 0);
    for (const direction of [played, played.toReversed()]) addExamples(direction, [], 1);
  }
}
// Broadcast camera work, which the clips above lack.
const soccerThumbnails = await loadThumbnails('shots/soccer.mp4');
const soccerLabels = readLabels('soccer').map(
  ({ first, last }) => ({ first: first - 1, last: last + 1, type: 'dissolve' }) as const,
);
addExamples(soccerThumbnails.map(summarizeThumbnail), soccerLabels, 1);
// Its shots serve for more dissolves between similar views.
const soccerShots = [0, ...soccerLabels.map(({ last }) => last)].map((start, index) =>
  soccerThumbnails.slice(start, soccerLabels.at(index)?.first),
);
for (let edit = 0; edit < editCount / 8; edit++) {
  const { summaries, labels } = createTrainingEdit({ ...media, clips: soccerShots }, random);
  addExamples(summaries, labels, negativeFraction);
}
writeFileSync(
  new URL('../../src/shots/transition-weights.ts', import.meta.url),
  `// The weights of transition-model.ts. bench/shots/fit-weights.ts writes this file.

/** For a window that encloses a transition. */
export const wholeTransitionModel = ${JSON.stringify(fitPerceptron(examples.whole))};

/** For a window that ends at the latest frame, within a transition. */
export const partialTransitionModel = ${JSON.stringify(fitPerceptron(examples.partial))};
`,
);
