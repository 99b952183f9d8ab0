// Three passes keep the pixels in memory bounded: index the features of the reference clips, retain the source views
// with the most votes, and read their candidate reference clips again to pair colours.
import { gradeColors } from '../color/grading/apply-grade.ts';
import type { ColorGrade } from '../color/grading/color-grade.ts';
import type { Features } from '../features/features.ts';
import { ImageIndex } from '../features/library/image-index.ts';
import { matchDescriptors } from '../features/matcher.ts';
import { checkFrame } from '../image/check-frame.ts';
import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';
import { median } from '../support/numbers.ts';
import { checkOptionNames } from '../support/options.ts';
import { createFeatureGrade, getGradeTransfer } from './feature-grade.ts';
import { resolveFitOptions, type FitGradeOptions } from './options.ts';
import { findColorPairs, type ColorPairs } from './pairs/color-pairs.ts';
import { fitTable } from './pairs/fit-table.ts';
import { joinPairs } from './pairs/pair-search.ts';
import { SceneView } from './pairs/scene-view.ts';

/** Reads sample frames of one clip, as `readReference` does. It may be called twice, and must return the same frames. */
export type ClipSampler = () => Promise<readonly Frame[]>;

/** The result of {@link fitSharedGrade}. */
export interface SharedGrade {
  readonly grade: ColorGrade;
  /** The indices of the sources that overlap a reference, in ascending order. */
  readonly sourceIndices: readonly number[];
}

interface ReferenceView {
  readonly clipIndex: number;
  readonly frameIndex: number;
  readonly features: Features;
}

interface SourceView {
  readonly clipIndex: number;
  readonly view: SceneView;
  readonly transfer: ColorGrade['transfer'];
  readonly candidates: readonly ReferenceView[];
  readonly priority: number;
}

/** Each retains up to 3 MB of pixels. */
const maxSourceViewCount = 64;
const maxCandidateCount = 2;
/** A view is a duplicate of the previous one if this fraction of its features match. */
const duplicateMatchFraction = 0.4;
/** A clip is an outlier if its median residual exceeds that of the median clip by this factor. */
const maxResidualRatio = 3;

/**
 * Fits one `features` grade that gives one camera's clips the colours of another's, from the overlapping views among
 * all clips of both. It also suits the clips that overlap nothing. Rejects with the code `nothing-shared` if none does.
 *
 * @example
 * ```ts
 * import { fitSharedGrade, readReference } from 'rxframes';
 *
 * const createSamplers = (paths: string[]) => paths.map((path) => () => readReference(path));
 * const { grade } = await fitSharedGrade(createSamplers(['b1.mov', 'b2.mov']), createSamplers(['a1.mov', 'a2.mov']));
 * ```
 */
export async function fitSharedGrade(
  sources: readonly ClipSampler[],
  references: readonly ClipSampler[],
  options: Pick<FitGradeOptions, 'maxSlope' | 'region'> = {},
): Promise<SharedGrade> {
  checkOptionNames('fitSharedGrade', options, ['maxSlope', 'region']);
  const { maxSlope, region } = resolveFitOptions(options);
  checkSamplers('sources', sources);
  checkSamplers('references', references);
  const referenceViews: ReferenceView[] = [];
  for (const [clipIndex, sampleClip] of references.entries()) {
    for (const { frameIndex, view } of createDistinctViews(await sampleClip()))
      referenceViews.push({ clipIndex, frameIndex, features: view.features });
  }
  const sourceViews = await selectSourceViews(sources, referenceViews, region);
  const overlaps = await findOverlaps(sourceViews, references);
  if (overlaps.length === 0) {
    const message =
      'No source clip overlaps a reference clip, so there is nothing to fit a shared grade to. Add a clip in which both cameras show the same scene.';
    throw new RxFramesError('nothing-shared', message);
  }
  const overlapsByClip = Map.groupBy(overlaps, ({ source }) => source.clipIndex);
  const pairs = [...overlapsByClip.values()].map((clipOverlaps) =>
    // A clip with many overlapping views, and perhaps an exposure of its own, must not outvote the other clips.
    decimatePairs(joinPairs(clipOverlaps.map((overlap) => overlap.pairs)), clipOverlaps.length),
  );
  return {
    grade: createFeatureGrade(fitConsensusTable(pairs, maxSlope), overlaps[0].source.transfer),
    sourceIndices: [...overlapsByClip.keys()].sort((first, second) => first - second),
  };
}

function checkSamplers(name: string, samplers: unknown): void {
  if (Array.isArray(samplers) && samplers.every((sampler) => typeof sampler === 'function')) return;
  throw new OptionError(name, 'an array of functions that each read the frames of a clip', samplers);
}

/** Skips duplicates, as from a tripod, among which the votes for an overlap would be split. */
function* createDistinctViews(
  frames: readonly Frame[],
  region?: Region,
): Iterable<{ frameIndex: number; view: SceneView }> {
  let previous: Features | undefined;
  for (const [frameIndex, frame] of frames.entries()) {
    const view = new SceneView(checkFrame('each frame of a clip', frame), region);
    const { features } = view;
    if (previous && matchDescriptors(features, previous).count > duplicateMatchFraction * features.count)
      continue;
    previous = features;
    yield { frameIndex, view };
  }
}

/** The source views that are likeliest to overlap a reference view, with a preference for different clips. */
async function selectSourceViews(
  sources: readonly ClipSampler[],
  referenceViews: readonly ReferenceView[],
  region: Region | undefined,
): Promise<SourceView[]> {
  const index = new ImageIndex(referenceViews.map(({ features }) => features));
  const transferNames = new Set<string>();
  let selected: SourceView[] = [];
  for (const [clipIndex, sampleClip] of sources.entries()) {
    const frames = await sampleClip();
    for (const frame of frames) transferNames.add(getGradeTransfer(frame)?.colorTransfer ?? 'SDR');
    if (transferNames.size > 1) {
      const message = `One grade cannot suit sources with different transfer functions (${[...transferNames].join(', ')}). Read them with tone mapping.`;
      throw new RxFramesError('invalid-option', message);
    }
    const clipViews = Array.from(createDistinctViews(frames, region), ({ frameIndex, view }) => ({
      view,
      transfer: getGradeTransfer(frames[frameIndex]),
      ranking: index.rankCandidates(view.features).slice(0, maxCandidateCount),
    }))
      .filter(({ ranking }) => ranking.length > 0)
      .sort((first, second) => second.ranking[0].voteCount - first.ranking[0].voteCount)
      .map(({ view, transfer, ranking }, rank) => ({
        clipIndex,
        view,
        transfer,
        candidates: ranking.map(({ imageIndex }) => referenceViews[imageIndex]),
        priority: ranking[0].voteCount / (1 + rank),
      }));
    selected = [...selected, ...clipViews]
      .sort((first, second) => second.priority - first.priority)
      .slice(0, maxSourceViewCount);
  }
  return selected;
}

/** Verifies the candidates, one reference clip at a time. */
async function findOverlaps(
  sourceViews: readonly SourceView[],
  references: readonly ClipSampler[],
): Promise<{ source: SourceView; pairs: ColorPairs }[]> {
  const candidates = sourceViews.flatMap((source) =>
    source.candidates.map((reference) => ({ source, reference })),
  );
  const overlaps = [];
  for (const [clipIndex, sampleClip] of references.entries()) {
    const clipCandidates = candidates.filter(({ reference }) => reference.clipIndex === clipIndex);
    if (clipCandidates.length === 0) continue;
    for (const [frameIndex, frame] of (await sampleClip()).entries()) {
      let view: SceneView | undefined;
      for (const { source, reference } of clipCandidates) {
        if (reference.frameIndex !== frameIndex) continue;
        const pairs = findColorPairs(source.view, (view ??= new SceneView(frame)));
        if (pairs) overlaps.push({ source, pairs });
      }
    }
  }
  return overlaps;
}

/** Fits to all clips' pairs, and again without the outlier clips, which reweighting single pairs leaves some weight. */
function fitConsensusTable(clipPairs: readonly ColorPairs[], maxSlope: number): Float64Array {
  const table = fitTable(joinPairs(clipPairs), maxSlope);
  const residuals = clipPairs.map(({ source, reference, weights }) => {
    const graded = gradeColors(source, createFeatureGrade(table));
    return median(
      weights.map((_, index) =>
        Math.hypot(...graded.map((values, channel) => values[index] - reference[channel][index])),
      ),
    );
  });
  const maxResidual = maxResidualRatio * median(residuals);
  const inliers = clipPairs.filter((_, index) => residuals[index] <= maxResidual);
  // Two clips have no majority.
  return clipPairs.length > 2 && inliers.length < clipPairs.length
    ? fitTable(joinPairs(inliers), maxSlope)
    : table;
}

function decimatePairs({ source, reference, weights }: ColorPairs, stride: number): ColorPairs {
  const decimate = (values: Float32Array): Float32Array => values.filter((_, index) => index % stride === 0);
  return { source: source.map(decimate), reference: reference.map(decimate), weights: decimate(weights) };
}
