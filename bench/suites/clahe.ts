import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resizeFrame, setThreadCount, type Frame } from 'rxframes';
import { clahe } from 'rxframes/operators';
import { computeMaxDifference, createFrameStepper } from '../grading/per-frame.ts';
import { loadRealFrames } from '../support/footage.ts';
import { createScratchDirectory } from '../support/media.ts';
import { loadOpenCvJs, type OpenCvJs } from '../support/opencv-js.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';

const cases = [
  { width: 1920, height: 1080, tiles: [8, 8], clipLimit: 2 },
  { width: 1920, height: 1080, tiles: [16, 7], clipLimit: 40 },
  { width: 641, height: 359, tiles: [8, 8], clipLimit: 4 },
  { width: 100, height: 75, tiles: [3, 5], clipLimit: 1 },
] as const;

export async function run(): Promise<void> {
  const frames = await loadRealFrames(1080, 8, 'gray');
  const python = startPythonPeer('grading');
  try {
    if (python) await compareResults(python, frames[0]);
    await compareSpeed(python, await loadOpenCvJs(), frames);
  } finally {
    python?.close();
  }
}

async function sendFrame(python: PythonPeer, frame: Frame): Promise<void> {
  const path = join(createScratchDirectory(), 'picture');
  writeFileSync(path, frame.planes[0].data);
  await python.call('load', 'picture', path, [frame.height, frame.width]);
}

async function compareResults(python: PythonPeer, image: Frame): Promise<void> {
  const path = join(createScratchDirectory(), 'result');
  const rows = [];
  for (const { width, height, tiles, clipLimit } of cases) {
    const frame = resizeFrame(image, { width, height });
    await sendFrame(python, frame);
    await python.call('clahe', 'picture', tiles, clipLimit, path);
    const ours = createFrameStepper(clahe({ tiles, clipLimit, smoothing: 0 }), [frame])().planes[0].data;
    const difference = computeMaxDifference(ours, readFileSync(path));
    rows.push({ size: `${width}×${height}`, tiles: tiles.join('×'), 'clip limit': clipLimit, difference });
  }
  printTable('CLAHE: largest difference from native OpenCV, in levels', rows);
  const maxDifference = Math.max(...rows.map(({ difference }) => difference));
  printTarget('difference from OpenCV', maxDifference, { atMost: 1 });
  requireSameWork(maxDifference <= 1, 'our CLAHE is not OpenCV’s');
}

async function compareSpeed(python: PythonPeer | undefined, cv: OpenCvJs, frames: Frame[]): Promise<void> {
  const [frame] = frames;
  const plain = createFrameStepper(clahe({ smoothing: 0 }), [frame]);
  const smoothed = createFrameStepper(clahe(), frames);
  const withThreadCount = (count: number, work: () => Frame) => (): Frame => {
    setThreadCount(count);
    return work();
  };
  const expected = withThreadCount(1, plain)().planes[0].data;
  requireSameWork(
    computeMaxDifference(expected, withThreadCount(2, plain)().planes[0].data) === 0,
    'two threads differ',
  );
  const runOpenCvJs = createOpenCvJsClahe(cv, frame);
  requireSameWork(computeMaxDifference(expected, runOpenCvJs()) <= 1, 'opencv.js differs');
  if (python) await sendFrame(python, frame);

  const times = await runInterleaved(
    {
      'native OpenCV': python?.createContender('clahe', 'picture', [8, 8], 2),
      'opencv.js': createTimedContender(runOpenCvJs),
      'clahe({ smoothing: 0 })': createTimedContender(withThreadCount(1, plain)),
      'clahe()': createTimedContender(withThreadCount(1, smoothed)),
      'clahe({ smoothing: 0 }), two threads': createTimedContender(withThreadCount(2, plain)),
    },
    { rounds: 61, warmUp: 10 },
  );
  const native = times['native OpenCV'];
  printTable(
    'CLAHE, 1080p luma, 8×8 tiles',
    Object.entries(times).map(([work, ms]) => ({ work, ms, '× native': ms / native })),
  );
  printTarget('clahe() over native OpenCV', times['clahe()'] / native, { atMost: 1 });
  const speedUp = times['clahe({ smoothing: 0 })'] / times['clahe({ smoothing: 0 }), two threads'];
  printTarget('two threads against one', speedUp, { atLeast: 1.6 });
}

/** The copies into and out of its memory count, as ours do. */
function createOpenCvJsClahe(cv: OpenCvJs, { width, height, planes }: Frame): () => Uint8Array {
  const [source, result] = [new cv.Mat(height, width, cv.CV_8UC1), new cv.Mat()];
  const equalizer = new cv.CLAHE(2, new cv.Size(8, 8));
  return () => {
    source.data.set(planes[0].data);
    equalizer.apply(source, result);
    return result.data.slice();
  };
}
