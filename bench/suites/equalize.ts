import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  createFrame,
  equalizeHistogram,
  Histogram,
  readImage,
  setThreadCount,
  type Frame,
  type Samples,
} from 'rxframes';
import { deflicker, detectCuts, equalize, histogram, matchColor } from 'rxframes/operators';
import { map, pipe, type OperatorFunction } from 'rxjs';
import { createFrameStepper } from '../grading/per-frame.ts';
import { loadRealFrames } from '../support/footage.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { loadOpenCvJs, type OpenCvJs } from '../support/opencv-js.ts';
import { startPythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';

/** The warm-up fills the window of `deflicker`, which then emits a frame for each that it takes. */
const rounds = { rounds: 101, warmUp: 150 };

export async function run(): Promise<void> {
  setThreadCount(1);
  await compareWithOpenCv(await loadRealFrames(1080, 12, 'gray'));
  await compareChain(await loadRealFrames(1080, 12, 'yuv420p'));
}

/** All contenders cycle through the frames, so that none benefits from having one frame in the cache. */
async function compareWithOpenCv(frames: readonly Frame[]): Promise<void> {
  const ours = createFrameStepper(equalize(), frames);
  const exact = createFrameStepper(
    map((frame: Frame) => equalizeHistogram(frame)),
    frames,
  );
  const cv = await loadOpenCvJs();
  const runOpenCvJs = createOpenCvJsEqualizer(cv, frames);
  requireUniformHistogram(ours().planes[0].data, 'equalize()');
  requireUniformHistogram(exact().planes[0].data, 'equalizeHistogram');
  requireUniformHistogram(runOpenCvJs(), 'opencv.js');

  const python = startPythonPeer('equalize');
  try {
    const path = join(createScratchDirectory(), 'frames');
    writeFileSync(path, Buffer.concat(frames.map(({ planes }) => planes[0].data as Uint8Array)));
    await python?.call('load', path, frames[0].height, frames[0].width);
    if (python)
      requireUniformHistogram(
        Uint8Array.from((await python.call<number[]>('sample_result')).result),
        'OpenCV',
      );
    const times = await runInterleaved(
      {
        'native OpenCV': python?.createContender('equalize_next'),
        'opencv.js': createTimedContender(runOpenCvJs),
        'equalizeHistogram, which counts every pixel': createTimedContender(exact),
        'equalize()': createTimedContender(ours),
        'equalize({ smoothing: 0 })': createTimedContender(
          createFrameStepper(equalize({ smoothing: 0 }), frames.toReversed()),
        ),
      },
      rounds,
    );
    const native = times['native OpenCV'];
    printTable(
      'Equalization, 1080p luma, one thread',
      Object.entries(times).map(([work, ms]) => ({ work, ms, '× native': ms / native })),
    );
    printTarget('equalize() over native OpenCV', times['equalize()'] / native, { atMost: 1 });
  } finally {
    python?.close();
  }
}

/** Our curve is slope-limited, so the results differ; but each must have an approximately uniform histogram. */
function requireUniformHistogram(data: Samples, name: string): void {
  const lumaHistogram = Histogram.of(
    createFrame({ width: data.length, height: 1, format: 'gray', data: [data] }),
  );
  const isUniform = [10, 50, 90].every(
    (percent) => Math.abs(lumaHistogram.percentile(percent) / 2.55 - percent) < 10,
  );
  requireSameWork(isUniform, `${name} did not equalize`);
}

/** The copies into and out of its memory count, as ours do. */
function createOpenCvJsEqualizer(cv: OpenCvJs, frames: readonly Frame[]): () => Uint8Array {
  const [source, result] = [new cv.Mat(frames[0].height, frames[0].width, cv.CV_8UC1), new cv.Mat()];
  let callCount = 0;
  return () => {
    source.data.set(frames[callCount++ % frames.length].planes[0].data);
    cv.equalizeHist(source, result);
    return result.data.slice();
  };
}

async function compareChain(frames: readonly Frame[]): Promise<void> {
  const reference = await readImage(getSharedDataPath('colour/color-matcher/scotland_plain.png'));
  const timeOperator = (operator: OperatorFunction<Frame, Frame>) =>
    createTimedContender(createFrameStepper(operator, frames));
  const times = await runInterleaved(
    {
      'histogram()': timeOperator(histogram()),
      'detectCuts()': timeOperator(detectCuts()),
      'deflicker()': timeOperator(deflicker()),
      'deflicker({ color: true })': timeOperator(deflicker({ color: true })),
      'equalize()': timeOperator(equalize()),
      'matchColor()': timeOperator(matchColor(reference)),
      'deflicker(), equalize()': timeOperator(pipe(deflicker(), equalize())),
      'deflicker(), equalize(), matchColor()': timeOperator(
        pipe(deflicker(), equalize(), matchColor(reference)),
      ),
    },
    rounds,
  );
  printTable(
    'Operators alone and chained, 1080p yuv420p, one thread',
    Object.entries(times).map(([work, ms]) => ({ work, ms })),
  );
  const slowest = Math.max(times['deflicker()'], times['equalize()'], times['matchColor()']);
  printTarget(
    'the chain over its slowest operator',
    times['deflicker(), equalize(), matchColor()'] / slowest,
    {
      atMost: 1.5,
    },
  );
}
