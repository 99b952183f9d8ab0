/** ffmpeg can exit with 0 and leave no file, or a truncated one. These checks of its output read only a few bytes. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { VideoError } from '../../support/video-error.ts';
import type { FfmpegProcess } from '../../ffmpeg/process.ts';
import { readDeclaredSize, withFileReader } from '../../containers/file-structure.ts';

/** What an ffmpeg that has exited with 0 should have made. */
interface ExpectedOutput {
  /** The file, unless it wrote to a stream or wrote images. */
  readonly path?: string;
  /** The images, which are named 1, 2 and so on. */
  readonly images?: { readonly directory: string; readonly frameCount: number };
  /** For an encoder that never skips one. */
  readonly expectedFrameCount?: number;
  /** For a remux, the size of the video track in the original. */
  readonly videoKibibytes?: number;
}

/** Returns an error if the output called `name` is incomplete. */
export function verifyOutput(
  ffmpeg: FfmpegProcess,
  name: string,
  expected: ExpectedOutput,
): VideoError | undefined {
  const problem = verifySummary(ffmpeg, expected) ?? verifyFiles(ffmpeg, expected);
  if (problem === undefined) return undefined;
  const message = `ffmpeg reported success in writing ${name}, but ${problem}.`;
  return new VideoError('ffmpeg-failed', message, { log: ffmpeg.log.text });
}

function verifySummary({ summary }: FfmpegProcess, expected: ExpectedOutput): string | undefined {
  const { expectedFrameCount = 0, videoKibibytes = 0 } = expected;
  if (!summary.isReported) return 'it did not finish';
  if ((summary.frameCount ?? expectedFrameCount) < expectedFrameCount)
    return `it wrote only ${summary.frameCount} of ${expectedFrameCount} frames`;
  // Containers wrap the same frames in slightly different ways.
  const isShort = (summary.videoKibibytes ?? Infinity) < 0.9 * videoKibibytes - 2;
  return isShort ? 'it copied only a part of the video track' : undefined;
}

function verifyFiles({ summary }: FfmpegProcess, { path, images }: ExpectedOutput): string | undefined {
  for (let imageNumber = 1; images && imageNumber <= images.frameCount; imageNumber++) {
    if (getFileSize(join(images.directory, String(imageNumber))) === 0)
      return `image ${imageNumber} is missing or empty`;
  }
  if (path === undefined) return undefined;
  const size = getFileSize(path);
  if (size === 0) return 'the file is missing or empty';
  const expectedSize = Math.max(
    1024 * ((summary.fileKibibytes ?? 0) - 1),
    withFileReader(path, readDeclaredSize) ?? 0,
  );
  return size < expectedSize ? 'the file is cut short' : undefined;
}

function getFileSize(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}
