import {
  fromVideo,
  VideoError,
  type Frame,
  type ObjectFields,
  type StartBox,
  type TrackedObject,
} from 'rxframes';
import { detectCuts, trackObjects } from 'rxframes/operators';
import {
  catchError,
  concat,
  defer,
  EMPTY,
  map,
  pipe,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
} from 'rxjs';
import { describeFailure, UsageError } from '../../failure.ts';
import { inputSettings } from '../../settings/input.ts';
import { pickValues } from '../../settings/setting.ts';
import { reopenInput } from '../../video-io.ts';
import type { EffectContext } from '../effect.ts';
import { formatBox, formatSeconds } from './format.ts';
import {
  timeToleranceSeconds,
  trackBackwards,
  type SeekableInput,
  type TimedObject,
} from './track-backwards.ts';

/** The setting that holds the boxes. Each has a field of its own, so that neither replaces the frame's `objects`. */
type BoxSetting = 'redact' | 'follow';
type MeasuredFrame = Frame & Partial<Record<`${BoxSetting}Objects`, readonly TrackedObject[]>>;

/** Returns the accessor for the objects that {@link trackInputBoxes} adds. */
export function selectObjects(setting: BoxSetting): (frame: MeasuredFrame) => readonly TrackedObject[] {
  return (frame) => frame[`${setting}Objects`] as readonly TrackedObject[];
}

/**
 * Builds the operator that tracks `boxes` through the unedited frames: forwards, and in a file also backwards from each
 * box's time. A box that cannot be in the input is an error, since its object would silently stay visible.
 */
export async function trackInputBoxes(
  setting: BoxSetting,
  boxes: readonly StartBox[],
  { input, causal, signal }: EffectContext,
): Promise<MonoTypeOperatorFunction<Frame>> {
  const describeBox = (box: StartBox): string => `--${setting} ${formatBox(box)}`;
  if (input?.values.size)
    throw new UsageError(
      `--${setting} cannot be used with --size, since its box is in the input's pixels. Use --resize instead.`,
    );
  const { start = 0, duration = Infinity } = input?.values ?? {};
  const unread = boxes.find(({ time = start }) => time < start || time >= start + duration);
  if (unread)
    throw new UsageError(
      `${describeBox(unread)} is outside the range of --start and --duration. Give a time inside it, counted from the start of the input.`,
    );

  const seekableInput = input && openSeekableInput(input);
  const earlierTracks: TimedObject[][] = [];
  for (const box of boxes) {
    const track =
      seekableInput && (box.time ?? start) > start
        ? trackBackwards(seekableInput, box, signal)
        : Promise.resolve([]);
    earlierTracks.push(
      await track.catch((cause: unknown) => {
        throw new Error(`Cannot use ${describeBox(box)}: ${describeFailure(cause)}`, { cause });
      }),
    );
  }

  return (frames) =>
    defer(() => {
      const unstartedIds = new Set(boxes.keys());
      const finders = earlierTracks.map(createObjectFinder);
      let lastTime = 0;
      const checkInside = ({ width, height }: Frame): void => {
        const outside = boxes.find(
          (box) =>
            box.left >= width || box.top >= height || box.left + box.width <= 0 || box.top + box.height <= 0,
        );
        if (outside)
          throw new UsageError(`${describeBox(outside)} lies outside the ${width}×${height} frame.`);
      };
      // A live recording cannot be repeated, so it is kept.
      const checkAllStarted = (): typeof EMPTY => {
        const id = [...unstartedIds].at(0);
        if (id === undefined || causal || signal?.aborted) return EMPTY;
        throw new UsageError(
          `${describeBox(boxes[id])} is never reached: the last frame is at ${formatSeconds(lastTime)}.`,
        );
      };
      const tracked = frames.pipe(
        map((frame, index) => {
          if (index === 0) checkInside(frame);
          return { ...frame, untracked: frame };
        }),
        trackAcrossCuts(boxes, setting, causal),
        map(({ untracked, objects }): MeasuredFrame => {
          lastTime = untracked.time;
          for (const { id } of objects) unstartedIds.delete(id);
          const earlierObjects = [...unstartedIds].flatMap((id) => {
            const object = finders[id](lastTime);
            return object ? [{ ...object, id }] : [];
          });
          return { ...untracked, [`${setting}Objects`]: [...objects, ...earlierObjects] };
        }),
        // The frames before a truncation would be saved.
        catchError((error: unknown) => {
          if (error instanceof VideoError && error.code === 'truncated') checkAllStarted();
          throw error;
        }),
      );
      return concat(tracked, defer(checkAllStarted));
    });
}

/**
 * Tracks `boxes` forwards. A track to redact outlives a cut, since the cut may be an occlusion or the shot may return. In
 * a file, its object is omitted from the cut until it is found again. A camera has no real cuts, so there it stays listed.
 */
function trackAcrossCuts<F extends Frame>(
  boxes: readonly StartBox[],
  setting: BoxSetting,
  causal = false,
): OperatorFunction<F, F & ObjectFields> {
  if (causal) return trackObjects({ boxes, endAtCut: false, lookAhead: 0 });
  if (setting === 'follow') return trackObjects({ boxes });
  const absentIds = new Set<number>();
  return pipe(
    detectCuts<F>(),
    trackObjects({ boxes, endAtCut: false }),
    map((frame) => {
      for (const { id, state } of frame.objects) {
        if (state === 'tracking') absentIds.delete(id);
        else if (frame.cut) absentIds.add(id);
      }
      return { ...frame, objects: frame.objects.filter(({ id }) => !absentIds.has(id)) };
    }),
  );
}

/** Undefined for a pipe or a live stream. */
function openSeekableInput({ name, values }: NonNullable<EffectContext['input']>): SeekableInput | undefined {
  if (!reopenInput(name, values)) return undefined;
  const options = { ...pickValues(inputSettings, values), onWarning: () => undefined };
  return {
    start: values.start ?? 0,
    readFrame: (time) =>
      fromVideo(name, { ...options, start: undefined, duration: undefined, times: [time] }),
    readRange: (start, duration) => fromVideo(name, { ...options, start, duration }),
  };
}

/** Returns a function that gives the object of `track` at each of an ascending series of times. */
function createObjectFinder(track: readonly TimedObject[]): (time: number) => TrackedObject | undefined {
  let nextIndex = 0;
  return (time) => {
    while (nextIndex < track.length && track[nextIndex].time <= time + timeToleranceSeconds) nextIndex++;
    return nextIndex > 0 ? track[nextIndex - 1].object : undefined;
  };
}
