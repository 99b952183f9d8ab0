// The half of the suite `browser` that runs in the page. It sets `measurements`, which the other half calls.
import {
  convertFrame,
  equalizeHistogram,
  findFeatures,
  PlanarTarget,
  type Frame,
  type LiveFrame,
} from 'rxframes';
import { fromCamera, readImage, toCanvas } from 'rxframes/browser';
import { autoCorrect, clahe, equalize, trackPose } from 'rxframes/operators';
import { first, firstValueFrom, map, of, skip, takeWhile, type OperatorFunction } from 'rxjs';
import { median } from '../../src/support/numbers.ts';
import type { OpenCvJs } from '../support/opencv-js.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';

const camera = fromCamera({ width: 1280, height: 720, frameRate: 30 });
const warmUpFrames = 60;

async function followCamera(
  work: 'autoCorrect' | 'trackPose',
  seconds: number,
): Promise<Record<string, number>> {
  const operator: OperatorFunction<LiveFrame, LiveFrame & { state?: string }> =
    work === 'autoCorrect'
      ? autoCorrect()
      : trackPose({ target: new PlanarTarget(await readImage('poster.png')) });
  const samples: { arrivalTime: number; latency: number; isTracked: boolean }[] = [];
  await camera
    .pipe(
      operator,
      toCanvas(document.body.appendChild(document.createElement('canvas'))),
      skip(warmUpFrames),
      map(({ arrivedAt, state }) => ({
        arrivalTime: arrivedAt,
        latency: performance.now() - arrivedAt,
        isTracked: state === 'tracking',
      })),
      takeWhile(
        ({ arrivalTime }) => arrivalTime - (samples.at(0)?.arrivalTime ?? arrivalTime) < 1000 * seconds,
      ),
    )
    .forEach((entry) => void samples.push(entry));
  return {
    'frames a second': samples.length / seconds,
    'median ms from arrival to canvas': median(samples.map(({ latency }) => latency)),
    'tracked, %':
      work === 'trackPose'
        ? (100 * samples.filter(({ isTracked }) => isTracked).length) / samples.length
        : NaN,
  };
}

async function compareWithOpenCv(): Promise<Record<string, string | number>[]> {
  const cv = await (globalThis as unknown as { cv: Promise<OpenCvJs> }).cv;
  const frame = convertFrame(await firstValueFrom(camera.pipe(skip(10), first())), { format: 'gray' });
  const [source, result, mask] = [
    new cv.Mat(frame.height, frame.width, cv.CV_8UC1),
    new cv.Mat(),
    new cv.Mat(),
  ];
  const [localEqualizer, detector, points] = [
    new cv.CLAHE(2, new cv.Size(8, 8)),
    new cv.ORB(1000),
    new cv.KeyPointVector(),
  ];
  // Both sides start and end with samples that belong to JavaScript.
  const wrapOpenCvCall = (work: () => void) => () => {
    source.data.set(frame.planes[0].data);
    work();
    return result.data.slice();
  };
  const createOperatorRun = (operator: OperatorFunction<Frame, Frame>) => () =>
    of(frame).pipe(operator).subscribe();
  const equalizeHist = wrapOpenCvCall(() => cv.equalizeHist(source, result));
  const pairs = {
    'equalize()': [createOperatorRun(equalize()), equalizeHist],
    'equalizeHistogram, which counts every pixel': [() => equalizeHistogram(frame), equalizeHist],
    'clahe()': [createOperatorRun(clahe()), wrapOpenCvCall(() => localEqualizer.apply(source, result))],
    '1,000 features': [
      () => findFeatures(frame),
      wrapOpenCvCall(() => detector.detectAndCompute(source, mask, points, result)),
    ],
  };
  const rows = [];
  for (const [work, [ours, peer]] of Object.entries(pairs)) {
    const times = await runInterleaved(
      { rxframes: createTimedContender(ours), 'opencv.js': createTimedContender(peer) },
      { rounds: 41, warmUp: 20 },
    );
    rows.push({ work, ...times, ratio: times.rxframes / times['opencv.js'] });
  }
  return rows;
}

const measurements = { followCamera, compareWithOpenCv };
export type PageMeasurements = typeof measurements;
Object.assign(globalThis, { measurements });
