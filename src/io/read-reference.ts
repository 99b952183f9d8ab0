import { takeWhile, type Observable } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { resizeFrame } from '../image/resize.ts';
import { ShotTracker } from '../shots/shot-tracker.ts';
import { checkOptionNames } from '../support/options.ts';
import { DecimatedList } from '../support/decimated-list.ts';
import { VideoError } from '../support/video-error.ts';
import { fromVideo } from './from-video.ts';
import type { VideoInput } from './decode/open-input.ts';
import { imageOptionNames, type ReadImageOptions } from '../ffmpeg/input/read-options.ts';

const maxSampleCount = 16;
/** Up to this many frames, decoding them all is quicker than seeking to each sample. */
const maxSequentialFrames = 600;
/** How much is decoded at each sample position of a longer video, to detect a fade. */
const sampleWindowSeconds = 0.6;
const thumbnailWidth = 256;

/**
 * Reads a reference for `matchColor` or `fitGrade`: an image, or up to 16 frames sampled across a video, none of them
 * black or in a fade. Of a stream, or a video of unknown duration, only the first 600 frames are read.
 *
 * @example
 * ```ts
 * import { fitGrade, readImage, readReference } from 'rxframes';
 *
 * const grade = fitGrade(await readImage('still.png'), await readReference('film.mp4'));
 * ```
 */
export async function readReference(input: VideoInput, options: ReadImageOptions = {}): Promise<Frame[]> {
  checkOptionNames('readReference', options, imageOptionNames);
  const [unfaded, faded] = [
    new DecimatedList<Frame>(maxSampleCount),
    new DecimatedList<Frame>(maxSampleCount),
  ];
  const shots = new ShotTracker();
  const isSeekable = !(Symbol.asyncIterator in (Object(input) as object));
  let longDuration: number | null | undefined;
  const frames = fromVideo(input, {
    ...options,
    onInfo({ duration, frameCount }) {
      if (isSeekable && (frameCount ?? 0) > maxSequentialFrames) longDuration = duration;
    },
  });
  await forEachFrame(
    frames.pipe(takeWhile(({ index }) => !longDuration && index < maxSequentialFrames, true)),
    (frame) => {
      if (!shots.trackFrame(frame).inFade) unfaded.offer(() => frame);
      else if (unfaded.items.length === 0) faded.offer(() => frame);
    },
  );

  const seekedFrames = longDuration ? await sampleFramesBySeeking(input, longDuration, options) : [];
  return [...([seekedFrames, unfaded.items].find((list) => list.length > 0) ?? faded.items)];
}

async function sampleFramesBySeeking(
  input: VideoInput,
  duration: number,
  options: ReadImageOptions,
): Promise<Frame[]> {
  const samples: Frame[] = [];
  for (let index = 0; index < maxSampleCount; index++) {
    const start = Math.max(((index + 0.5) * duration) / maxSampleCount - sampleWindowSeconds / 2, 0);
    const thumbnails: Frame[] = [];
    let first: Frame | undefined;
    // The first pass has reported the warnings.
    const frames = fromVideo(input, {
      ...options,
      start,
      duration: sampleWindowSeconds,
      onWarning: () => undefined,
    });
    await forEachFrame(frames, (frame) => {
      first ??= frame;
      const height = Math.ceil((thumbnailWidth * frame.height) / frame.width);
      thumbnails.push(resizeFrame(frame, { width: thumbnailWidth, height }));
    }).catch((error: unknown) => {
      // The audio may outlast the video, and a file may be shorter than it declares.
      if (!(error instanceof VideoError && ['no-frames', 'truncated'].includes(error.code))) throw error;
    });
    // In reverse, a fade-in is a fade-out, which can be detected without its black frames.
    const backward = thumbnails.map((frame) => ({ ...frame, time: duration - frame.time })).reverse();
    if (first && !hasFade(thumbnails) && !hasFade(backward)) samples.push(first);
  }
  return samples;
}

function hasFade(frames: readonly Frame[]): boolean {
  const shots = new ShotTracker();
  return frames.some((frame) => shots.trackFrame(frame).inFade);
}

/** Ignores truncation of a video, whose remaining frames are still usable, but not of an image. */
async function forEachFrame(frames: Observable<Frame>, onFrame: (frame: Frame) => void): Promise<void> {
  let frameCount = 0;
  try {
    await frames.forEach((frame) => {
      frameCount++;
      onFrame(frame);
    });
  } catch (error) {
    if (!(frameCount > 1 && error instanceof VideoError && error.code === 'truncated')) throw error;
  }
}
