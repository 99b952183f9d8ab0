// The speed of detection and of exact Hamming search, beside native OpenCV and opencv.js.
import { isDeepStrictEqual } from 'node:util';
import {
  convertFrame,
  findFeatures,
  matchDescriptors,
  readImage,
  resizeFrame,
  setThreadCount,
  type Frame,
} from 'rxframes';
import { getLumaBytes, sendBytes } from '../matching/peer.ts';
import { loadRealFrames } from '../support/footage.ts';
import { getSharedDataPath } from '../support/media.ts';
import { loadOpenCvJs, type OpenCvJs } from '../support/opencv-js.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';

const featureCount = 1000;
const isNearFeatureCount = (count: number): boolean => Math.abs(count - featureCount) <= 0.02 * featureCount;

function withThreadCount<Result>(count: number, work: () => Result): () => Result {
  return () => {
    setThreadCount(count);
    return work();
  };
}

function detectWithOpenCvJs(cv: OpenCvJs, { width, height }: Frame, luma: Uint8Array): number {
  const [image, mask, descriptors] = [new cv.Mat(height, width, cv.CV_8UC1), new cv.Mat(), new cv.Mat()];
  const [detector, points] = [new cv.ORB(featureCount), new cv.KeyPointVector()];
  image.data.set(luma);
  detector.detectAndCompute(image, mask, points, descriptors);
  const count = descriptors.rows;
  for (const object of [image, mask, descriptors, detector, points]) object.delete();
  return count;
}

async function compareDetection(name: string, frame: Frame, peer: PythonPeer | undefined): Promise<void> {
  const luma = getLumaBytes(frame);
  await sendBytes(peer, 'picture', luma, frame.width);
  const cv = await loadOpenCvJs();
  const runOpenCvJs = (): number => detectWithOpenCvJs(cv, frame, luma);
  const [runSingleThreaded, runOnTwoThreads] = [1, 2].map((threads) =>
    withThreadCount(threads, () => findFeatures(frame)),
  );
  const native = await peer?.call<number>('detect', 'picture', featureCount);
  const counts = [runSingleThreaded().count, native?.result, runOpenCvJs()].filter(
    (count) => count !== undefined,
  );
  requireSameWork(counts.every(isNearFeatureCount), `they found ${counts.join(', ')} features`);
  requireSameWork(
    isDeepStrictEqual(runSingleThreaded(), runOnTwoThreads()),
    'two threads found other features than one',
  );

  const times = await runInterleaved(
    {
      ours: createTimedContender(runSingleThreaded),
      'two threads': createTimedContender(runOnTwoThreads),
      'native ORB': peer?.createContender('detect', 'picture', featureCount),
      'opencv.js': createTimedContender(runOpenCvJs),
    },
    { rounds: 41, warmUp: 20 },
  );
  printTable(`1,000 features at 720p, ${name} (ms)`, [times]);
  printTarget('time over native ORB', times.ours / times['native ORB'], { atMost: 1.25 });
  printTarget('speed over opencv.js', times['opencv.js'] / times.ours, { atLeast: 5 });
  printTarget('two threads over one', times.ours / times['two threads'], { atLeast: 1.6 });
}

async function compareSearch(frame: Frame, other: Frame, peer: PythonPeer | undefined): Promise<void> {
  const queries = findFeatures(other);
  const references = findFeatures(frame, { maxFeatures: 10_000 });
  requireSameWork(queries.count === 1000 && references.count === 10_000, 'there are too few descriptors');
  await sendBytes(peer, 'queries', queries.descriptors, 32);
  await sendBytes(peer, 'references', references.descriptors, 32);
  const unfilteredOptions = { maxDistance: 256, ratio: 1, crossCheck: false };
  const [runSingleThreaded, runOnTwoThreads] = [1, 2].map((threads) =>
    withThreadCount(threads, () => matchDescriptors(queries, references, unfilteredOptions)),
  );
  const native = await peer?.call<number[]>('search', 'queries', 'references');
  requireSameWork(
    !native || isDeepStrictEqual(native.result, [...runSingleThreaded().distances]),
    'the distances differ',
  );
  requireSameWork(
    isDeepStrictEqual(runSingleThreaded(), runOnTwoThreads()),
    'two threads found other matches than one',
  );

  const times = await runInterleaved({
    ours: createTimedContender(runSingleThreaded),
    'two threads': createTimedContender(runOnTwoThreads),
    native: peer?.createContender('search', 'queries', 'references'),
  });
  printTable('Exact Hamming search for the two nearest, 1,000 × 10,000 (ms)', [times]);
  printTarget('speed over native OpenCV', times.native / times.ours, { atLeast: 4 });
}

async function measureGrowth(frame: Frame): Promise<void> {
  setThreadCount(1);
  const sized = [720, 1080, 2160].map((height) => resizeFrame(frame, { width: (height * 16) / 9, height }));
  const contenders = sized.map(
    (resized) => [`${resized.height}p`, createTimedContender(() => findFeatures(resized))] as const,
  );
  printTable('1,000 features by frame size, one thread (ms)', [
    await runInterleaved(Object.fromEntries(contenders)),
  ]);
}

export async function run(): Promise<void> {
  const [canal] = await loadRealFrames(720, 1);
  const [boat, otherBoat] = await Promise.all(
    ['img1.png', 'img2.png'].map(async (file) => {
      const image = convertFrame(await readImage(getSharedDataPath('oxford/boat', file)), { format: 'gray' });
      return resizeFrame(image, canal);
    }),
  );
  const peer = startPythonPeer('features');
  try {
    await compareDetection('a canal in haze', canal, peer);
    await compareDetection('a busy harbour', boat, peer);
    await compareSearch(boat, otherBoat, peer);
    await measureGrowth(canal);
  } finally {
    peer?.close();
  }
}
