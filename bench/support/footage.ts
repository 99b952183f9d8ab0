import { execFileSync } from 'node:child_process';
import { findFfmpeg, fromVideo, type Frame, type PixelFormat } from 'rxframes';
import { lastValueFrom, take, toArray } from 'rxjs';
import { getCachedFile, getSharedDataPath } from './media.ts';

/** The heights of the 16:9 clips that speed is measured on. */
export type ClipHeight = 360 | 540 | 720 | 1080 | 2160;

export const clipFrameCount = 120;

/** Real footage (a canal in haze), scaled and encoded as a camera would: H.264 at CRF 18. */
export async function prepareRealClip(height: ClipHeight): Promise<string> {
  const source = getSharedDataPath('lowcontrast/venice_haze.mp4');
  const { path: ffmpeg } = await findFfmpeg();
  const videoOptions = [
    '-an',
    '-frames:v',
    String(clipFrameCount),
    '-vf',
    `scale=${(height * 16) / 9}:${height}`,
  ];
  const encoding = ['-c:v', 'libx264', '-preset', 'veryfast', '-crf', '18', '-pix_fmt', 'yuv420p'];
  return getCachedFile(`canal-${height}p.mp4`, (path) =>
    execFileSync(ffmpeg, ['-v', 'error', '-i', source, ...videoOptions, ...encoding, path]),
  );
}

/** The first frames of {@link prepareRealClip}. */
export async function loadRealFrames(
  height: ClipHeight,
  count: number,
  format?: PixelFormat,
): Promise<Frame[]> {
  return lastValueFrom(fromVideo(await prepareRealClip(height), { format }).pipe(take(count), toArray()));
}
