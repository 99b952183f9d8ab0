// Times the rows of operator-rows.ts on one size and format, in Node or in a page.
import {
  convertFrame,
  fitGrade,
  gradeToCube,
  resizeFrame,
  type Frame,
  type PixelFormat,
  type Size,
} from 'rxframes';
import { crop } from 'rxframes/operators';
import { firstValueFrom, of, Subject, type OperatorFunction } from 'rxjs';
import { operatorRows } from './operator-rows.ts';

/** Real frames at their own sizes. They are plain data, so that they can be sent to a page. */
export interface SweepFootage {
  readonly canal: readonly Frame[];
  /** From a camera that moves through a room. */
  readonly moving: readonly Frame[];
  readonly reference: Frame;
}

export interface SweepVariant extends Size {
  readonly format: PixelFormat;
}

/** Milliseconds, of CPU time or of wall time. */
type Clock = () => number;

/** Each phase ends at the time or the frame count, whichever comes first, but not before `minFrameCount`. */
const warmUp = { milliseconds: 100, minFrameCount: 1, maxFrameCount: 40 };
const measurement = { milliseconds: 150, minFrameCount: 3, maxFrameCount: 32 };
/** An operator that has emitted nothing after this many frames is not working. */
const maxLookAheadFrames = 100;

export const createCube = ({ canal, reference }: SweepFootage): string =>
  gradeToCube(fitGrade(canal[0], reference, { method: 'reinhard', protect: false }), { size: 33 });

export const cutPoster = ({ canal: [frame] }: SweepFootage): Promise<Frame> =>
  firstValueFrom(of(frame).pipe(crop({ width: frame.width / 2, height: frame.height / 2 })));

/** The milliseconds a frame of each of the rows in `rowNames`. */
export async function timeOperators(
  rowNames: readonly string[],
  footage: SweepFootage,
  variant: SweepVariant,
  readClock: Clock,
): Promise<number[]> {
  const { format, width, height } = variant;
  const prepareFrame = (frame: Frame): Frame =>
    resizeFrame(convertFrame(frame, { format }), { width, height });
  const canal = footage.canal.map(prepareFrame);
  const context = {
    width,
    height,
    reference: footage.reference,
    poster: await cutPoster(footage),
    cube: createCube(footage),
  };
  const times = [];
  for (const name of rowNames) {
    const { createOperator, needsMotion, timesWholeStream } = operatorRows[name];
    const getFrame = (index: number): Frame => ({
      // The moving footage is too long to keep at every size.
      ...(needsMotion ? prepareFrame(getMirrored(footage.moving, index)) : getMirrored(canal, index)),
      index,
      time: index / 30,
      duration: 1 / 30,
    });
    const operator = createOperator(context);
    times.push(
      timesWholeStream
        ? await timeWholeStream(operator, getFrame, footage.moving.length, readClock)
        : timeSteadyState(operator, getFrame, readClock),
    );
  }
  return times;
}

/** Back and forth, so that the end of the list is no cut. */
function getMirrored(frames: readonly Frame[], index: number): Frame {
  const phase = index % (2 * frames.length - 2);
  return frames[Math.min(phase, 2 * frames.length - 2 - phase)];
}

function timeFrame(input: Subject<Frame>, frame: Frame, readClock: Clock): number {
  const start = readClock();
  input.next(frame);
  return readClock() - start;
}

/** The mean time a frame, once any look-ahead is full. */
function timeSteadyState(
  operator: OperatorFunction<Frame, unknown>,
  getFrame: (index: number) => Frame,
  readClock: Clock,
): number {
  const input = new Subject<Frame>();
  const errors: unknown[] = [];
  let [index, outputCount] = [0, 0];
  const subscription = input
    .pipe(operator)
    .subscribe({ next: () => outputCount++, error: (error) => errors.push(error) });
  const runPhase = ({ milliseconds, minFrameCount, maxFrameCount }: typeof warmUp): number => {
    let [total, frameCount] = [0, 0];
    for (; frameCount < minFrameCount || (total < milliseconds && frameCount < maxFrameCount); frameCount++)
      total += timeFrame(input, getFrame(index++), readClock);
    return total / frameCount;
  };
  while (outputCount === 0 && index < maxLookAheadFrames) input.next(getFrame(index++));
  runPhase(warmUp);
  const earlierCount = outputCount;
  const time = runPhase(measurement);
  subscription.unsubscribe();
  if (errors.length > 0 || outputCount === earlierCount)
    throw new Error('An operator emitted nothing while it was timed.', { cause: errors.at(0) });
  return time;
}

async function timeWholeStream(
  operator: OperatorFunction<Frame, unknown>,
  getFrame: (index: number) => Frame,
  frameCount: number,
  readClock: Clock,
): Promise<number> {
  const input = new Subject<Frame>();
  const completion = input.pipe(operator).forEach(() => undefined);
  let total = 0;
  for (let index = 0; index < frameCount; index++) total += timeFrame(input, getFrame(index), readClock);
  const start = readClock();
  input.complete();
  await completion;
  return (total + readClock() - start) / frameCount;
}
