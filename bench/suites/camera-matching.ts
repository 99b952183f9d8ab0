// One view of a scene gets a colour cast, and is matched to another view that has none. The score is the mean CIEDE2000
// to the original first view. The peers take no reference, and show what is achievable without one.
import { readdirSync } from 'node:fs';
import { applyGrade, fitGrade, fromVideo, readImage, resizeFrame, type Frame } from 'rxframes';
import { filter, lastValueFrom, take, toArray } from 'rxjs';
import { cropFrame } from '../../src/image/resize.ts';
import { Random } from '../../src/support/random.ts';
import { peers } from '../auto/peers.ts';
import { computeMeanColorDifference } from '../grading/color-difference.ts';
import { casts, simulateRecording } from '../grading/second-camera.ts';
import { getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';

type ViewPair = readonly [source: Frame, reference: Frame];

const methods = ['histogram', 'reinhard', 'mkl', 'features'] as const;
const closeUpSize = { width: 480, height: 320 };

export async function run(): Promise<void> {
  const closeUps = await createCloseUpPairs();
  const scenes = {
    'close-up to wide shot': closeUps,
    // Every fifth pair, so that each cast is covered.
    'wide shot to close-up': closeUps
      .filter((_, index) => index % 5 === 0)
      .map(([near, far]): ViewPair => [far, near]),
    'driving, 2 frames apart': await loadFramePairs('odometry/kitti00/video.mp4', 2),
    'walking, 1 frame apart': await loadFramePairs('odometry/hololens/video.mp4', 1),
  };
  const rows = [];
  for (const [views, pairs] of Object.entries(scenes)) rows.push({ views, ...(await scorePairs(pairs)) });
  printTable('Matching two views: mean CIEDE2000 to the view without its cast', rows);
  printTarget('a close-up matched to its wide shot by features', rows[0].features, { atMost: 3.5 });
}

/** A close-up of each image for each cast, at a random position, with from a half to a quarter of its width. */
async function createCloseUpPairs(): Promise<ViewPair[]> {
  const random = new Random();
  const pairs: ViewPair[] = [];
  for (const name of readdirSync(getSharedDataPath('good')).sort()) {
    const wide = await readImage(getSharedDataPath('good', name), { format: 'rgb24', size: { width: 768 } });
    for (let castIndex = 0; castIndex < casts.length; castIndex++) {
      const width = Math.round(wide.width / random.uniform(2, 4));
      const height = Math.round((width * closeUpSize.height) / closeUpSize.width);
      const region = {
        left: random.nextInt(wide.width - width),
        top: random.nextInt(wide.height - height),
        width,
        height,
      };
      pairs.push([resizeFrame(cropFrame(wide, region), closeUpSize), wide]);
    }
  }
  return pairs;
}

/** Twelve pairs. The camera's own exposure changes between frames, and counts as an error too. */
async function loadFramePairs(clip: string, gap: number): Promise<ViewPair[]> {
  const period = 16;
  const selectPairs = filter(({ index }: Frame) => [0, gap].includes(index % period));
  const frames = await lastValueFrom(
    fromVideo(getSharedDataPath(clip), { format: 'rgb24' }).pipe(selectPairs, take(24), toArray()),
  );
  return frames.flatMap((frame, index) => (index % 2 === 0 ? [[frame, frames[index + 1]] as const] : []));
}

async function scorePairs(
  pairs: readonly ViewPair[],
): Promise<Record<string, number> & { features: number }> {
  const sources = pairs.map(([clean], index) => simulateRecording(clean, casts[index % casts.length]));
  const references = new Map(
    [...new Set(pairs.map(([, other]) => other))].map((other) => [other, simulateRecording(other)]),
  );
  const computeErrors = (results: readonly Frame[]): number[] =>
    results.map((result, index) => computeMeanColorDifference(result, pairs[index][0], 47));

  const errors: Record<string, number[]> = { cast: computeErrors(sources) };
  if (sources.every(({ height }) => height === sources[0].height)) {
    for (const [name, correct] of Object.entries(peers)) errors[name] = computeErrors(await correct(sources));
  }
  let fallbacks = 0;
  for (const method of methods) {
    const options = { method, onWarning: () => fallbacks++ };
    errors[method] = computeErrors(
      sources.map((source, index) =>
        applyGrade(source, fitGrade(source, references.get(pairs[index][1]) ?? [], options)),
      ),
    );
  }
  const getMeanError = (name: string): number =>
    errors[name].reduce((sum, error) => sum + error) / pairs.length;
  return {
    pairs: pairs.length,
    ...Object.fromEntries(Object.keys(errors).map((name) => [name, getMeanError(name)])),
    features: getMeanError('features'),
    'its worst': Math.max(...errors.features),
    'fell back': fallbacks,
  };
}
