// Object tracking on labelled sequences, in one pass from the first box, beside OpenCV's CSRT; the same with a detector's
// boxes from one frame in ten; and the speed with ten objects. Times are the tracker's CPU time, without decoding.
import { readdirSync, readFileSync } from 'node:fs';
import { fromVideo, setThreadCount, type Frame, type ObjectBox, type TrackedObject } from 'rxframes';
import { trackObjects, type TrackObjectsOptions } from 'rxframes/operators';
import { from, lastValueFrom, map, take, toArray } from 'rxjs';
import { computeIoU } from '../../src/tracking/objects/boxes.ts';
import { getSharedDataPath } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';

/** No setting was chosen on these. */
const heldOutNames = ['car', 'dudek', 'mountainbike'];
/** A box that overlaps the true one by less than this is on something else. */
const maxMissIoU = 0.1;

type Row = Record<string, number>;

export async function run(): Promise<void> {
  setThreadCount(1);
  await compareOnSequences();
  await measureTenObjects();
}

async function compareOnSequences(): Promise<void> {
  const peer = startPythonPeer('objects');
  const rows = new Map<string, Row>();
  for (const name of readdirSync(getSharedDataPath('objects')))
    rows.set(name, await scoreSequence(name, peer));
  peer?.close();

  const averageRows = (isIncluded: (name: string) => boolean): Row => {
    const selected = [...rows].filter(([name]) => isIncluded(name)).map(([, row]) => row);
    return Object.fromEntries(
      Object.keys(selected[0]).map((column) => [column, getMean(selected.map((row) => row[column]))]),
    );
  };
  const all = averageRows(() => true);
  printTable('One pass from the first box', [
    ...[...rows].map(([name, row]) => ({ Sequence: name, ...row })),
    { Sequence: 'Used for settings', ...averageRows((name) => !heldOutNames.includes(name)) },
    { Sequence: 'Held out', ...averageRows((name) => heldOutNames.includes(name)) },
    { Sequence: 'All', ...all },
  ]);
  printTarget('success AUC', all.AUC, { atLeast: 0.65 });
  printTarget("CPU time as a fraction of CSRT's", all.ms / all['CSRT ms'], { atMost: 0.25 });
}

async function scoreSequence(name: string, peer: PythonPeer | undefined): Promise<Row> {
  const video = getSharedDataPath('objects', name, 'video.mp4');
  const lines = readFileSync(getSharedDataPath('objects', name, 'boxes.txt'), 'utf8')
    .trim()
    .split('\n');
  const numbers = lines.map((line) => line.split(',').map(Number));
  const truth = numbers.map(toBox);
  const frames = await lastValueFrom(fromVideo(video).pipe(toArray()));
  const { results, cpuMilliseconds } = await trackFrames(frames, { boxes: [truth[0]] });
  const detected = await trackFrames(frames, {
    detections: ({ index }) => (index % 10 === 0 ? [truth[index]] : undefined),
  });
  const csrt = (await peer?.call<{ boxes: number[][]; cpuMilliseconds: number }>('track', video, numbers[0]))
    ?.result;

  const getFirstBoxes = (lists: (readonly TrackedObject[])[]): (ObjectBox | undefined)[] =>
    lists.map((list) => list.at(0)?.box);
  const countFrames = (isCounted: (object: TrackedObject | undefined, index: number) => boolean): number =>
    results.filter((objects, index) => isCounted(objects.at(0), index)).length;
  return {
    AUC: computeSuccessAuc(getFirstBoxes(results), truth),
    'CSRT AUC': csrt ? computeSuccessAuc(csrt.boxes.map(toBox), truth) : NaN,
    ms: cpuMilliseconds / frames.length,
    'CSRT ms': (csrt?.cpuMilliseconds ?? NaN) / frames.length,
    'Frames not tracking': countFrames((object) => object?.state !== 'tracking'),
    'Frames tracking something else': countFrames(
      (object, index) => object?.state === 'tracking' && computeIoU(object.box, truth[index]) < maxMissIoU,
    ),
    'AUC, true box every 10th frame': computeSuccessAuc(getFirstBoxes(detected.results), truth),
    Identities: new Set(detected.results.flat().map(({ id }) => id)).size,
  };
}

async function measureTenObjects(): Promise<void> {
  const video = fromVideo(getSharedDataPath('shaky/meshflow-2.m4v'), {
    size: { width: 1280, height: 720 },
  });
  const frames = await lastValueFrom(video.pipe(take(150), toArray()));
  const boxes = Array.from({ length: 10 }, (_, index) =>
    toBox([380 + 70 * index, 200 + 20 * index, 50 + 10 * index, 100]),
  );
  const { results, cpuMilliseconds } = await trackFrames(frames, { boxes });
  const tracking = getMean(
    results.map((objects) => objects.filter(({ state }) => state === 'tracking').length),
  );
  printTable('Ten boxes at 1280×720 on one core', [
    {
      Frames: frames.length,
      'Mean objects tracking': tracking,
      'ms a frame': cpuMilliseconds / frames.length,
    },
  ]);
  printTarget('mean objects tracking', tracking, { atLeast: 9.5 });
  printTarget('frames a second with ten objects', (1000 * frames.length) / cpuMilliseconds, { atLeast: 30 });
}

async function trackFrames(
  frames: readonly Frame[],
  options: TrackObjectsOptions,
): Promise<{ results: (readonly TrackedObject[])[]; cpuMilliseconds: number }> {
  const start = process.cpuUsage();
  const results = await lastValueFrom(
    from(frames).pipe(
      trackObjects(options),
      map(({ objects }) => objects),
      toArray(),
    ),
  );
  const { user, system } = process.cpuUsage(start);
  return { results, cpuMilliseconds: (user + system) / 1000 };
}

/** The mean, over thresholds 0, 0.05 … 1, of the fraction of frames whose IoU exceeds the threshold. */
function computeSuccessAuc(boxes: readonly (ObjectBox | undefined)[], truth: readonly ObjectBox[]): number {
  const overlaps = boxes.map((box, index) => (box ? computeIoU(box, truth[index]) : 0));
  return getMean(
    Array.from(
      { length: 21 },
      (_, step) => overlaps.filter((overlap) => overlap > step / 20).length / truth.length,
    ),
  );
}

function toBox([left, top, width, height]: readonly number[]): ObjectBox {
  return { left, top, width, height };
}

function getMean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
