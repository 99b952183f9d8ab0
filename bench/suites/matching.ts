// How often and how accurately one image is located in another, beside OpenCV's ORB, AKAZE and SIFT with MAGSAC.
import { matchPictures, resizeFrame, setThreadCount, type Frame, type Homography } from 'rxframes';
import { matchFeatures } from 'rxframes/operators';
import { firstValueFrom, of } from 'rxjs';
import { median } from '../../src/support/numbers.ts';
import {
  computeCornerError,
  difficultViews,
  loadOxfordPairs,
  readGray,
  renderPair,
  type ImagePair,
} from '../matching/pairs.ts';
import { getLumaBytes, sendBytes } from '../matching/peer.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';

const command = 'rxframes match';
const operator = 'matchFeatures()';
const methods = [command, operator, 'ORB', 'AKAZE', 'SIFT'] as const;
type MatchingMethod = (typeof methods)[number];
type MatchingAttempts = Partial<
  Record<MatchingMethod, { homography: Homography | null; milliseconds: number }>
>;

/** As many as the command detects in images of this size, and more than the operator does. */
const peerFeatureCount = 3000;
const maxErrorPixels = 5;

async function runAllMethods(
  { reference, query }: Pick<ImagePair, 'reference' | 'query'>,
  peer?: PythonPeer,
): Promise<MatchingAttempts> {
  const attempts: MatchingAttempts = {};
  const ours = {
    [command]: () => Promise.resolve(matchPictures(query, reference)),
    [operator]: async () => (await firstValueFrom(of(query).pipe(matchFeatures({ reference })))).match,
  };
  for (const method of [command, operator] as const) {
    const start = performance.now();
    attempts[method] = {
      homography: (await ours[method]()).homography,
      milliseconds: performance.now() - start,
    };
  }
  if (!peer) return attempts;
  await sendBytes(peer, 'reference', getLumaBytes(reference), reference.width);
  await sendBytes(peer, 'query', getLumaBytes(query), query.width);
  for (const method of methods.slice(2)) {
    const { result, milliseconds } = await peer.call<Homography | null>(
      'locate',
      method,
      peerFeatureCount,
      'reference',
      'query',
    );
    attempts[method] = { homography: result, milliseconds };
  }
  return attempts;
}

interface MatchingTrial {
  readonly pair: ImagePair;
  readonly attempts: MatchingAttempts;
}

/** A table row with a metric for each method that ran. */
function createRow(
  name: string,
  trials: readonly MatchingTrial[],
  computeMetric: (errors: number[], times: number[]) => number | string,
) {
  const present = methods.filter((method) => trials[0].attempts[method]);
  const cells = present.map((method) => {
    const errors = trials.map(({ pair, attempts }) =>
      computeCornerError(attempts[method]?.homography ?? null, pair),
    );
    return [
      method,
      computeMetric(
        errors,
        trials.map(({ attempts }) => attempts[method]?.milliseconds ?? NaN),
      ),
    ] as const;
  });
  return { '': name, ...Object.fromEntries(cells) } as Record<string, string | number>;
}

const countAccurate = (errors: number[]): number => errors.filter((error) => error < maxErrorPixels).length;

async function measureOxford(peer?: PythonPeer): Promise<void> {
  const trials: MatchingTrial[] = [];
  for await (const pair of loadOxfordPairs())
    trials.push({ pair, attempts: await runAllMethods(pair, peer) });
  const good = createRow(`under ${maxErrorPixels} px`, trials, countAccurate);
  printTable('Oxford pairs: mean corner error (px)', [
    ...trials.map((trial) =>
      createRow(trial.pair.name, [trial], ([error]) => (error < Infinity ? error : 'none')),
    ),
    good,
    createRow('median error', trials, (errors) => median(errors)),
    createRow('median ms', trials, (_, times) => median(times)),
  ]);
  printTarget('pairs of 20 under 5 px', Number(good[command]), { atLeast: 17 });
}

async function measureHardViews(images: readonly Frame[], peer?: PythonPeer): Promise<void> {
  const background = await readGray('oxford/boat/img1.png');
  const rows = [];
  for (const [name, conditions] of Object.entries(difficultViews)) {
    const trials: MatchingTrial[] = [];
    for (const image of images) {
      const pair = await renderPair(name, image, background, conditions);
      trials.push({ pair, attempts: await runAllMethods(pair, peer) });
    }
    rows.push(createRow(name, trials, countAccurate));
  }
  printTable(
    `Hard views of ${images.length} other images on a busy background: how many are under 5 px`,
    rows,
  );
}

async function measureDetections(images: readonly Frame[], peer?: PythonPeer): Promise<void> {
  const cover = {
    reference: await readGray('planar/cmu-stills/cv_cover.jpg'),
    query: await readGray('planar/cmu-stills/cv_desk.png'),
  };
  const unrelated = images.map((reference, index) => ({
    reference,
    query: images[(index + 1) % images.length],
  }));
  const rows = [];
  for (const [name, pairs] of [
    ['the cover on the desk', [cover]],
    [`${unrelated.length} unrelated pairs`, unrelated],
  ] as const) {
    const found: Record<string, number> = {};
    for (const pair of pairs) {
      for (const [method, { homography }] of Object.entries(await runAllMethods(pair, peer))) {
        found[method] = (found[method] ?? 0) + Number(homography !== null);
      }
    }
    rows.push({ '': name, ...found });
  }
  printTable('How many homographies are reported', rows);
}

const otherImages = [
  'colour/color-matcher/scotland_house.png',
  'colour/color_transfer/woods.jpg',
  'colour/color_transfer/ocean_day.jpg',
  'odometry/tsukuba/images/rgb_00000.jpg',
  'lowcontrast/venice_haze.mp4',
];

export async function run(): Promise<void> {
  setThreadCount(1);
  const images = await Promise.all(
    otherImages.map(async (path) => {
      const image = await readGray(path);
      return resizeFrame(image, { width: 720, height: Math.round((720 * image.height) / image.width) });
    }),
  );
  const peer = startPythonPeer('features');
  try {
    await measureOxford(peer);
    await measureHardViews(images, peer);
    await measureDetections(images, peer);
  } finally {
    peer?.close();
  }
}
