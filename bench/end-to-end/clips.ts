import { prepareRealClip, type ClipHeight } from '../support/footage.ts';
import { getCachedFile } from '../support/media.ts';
import { executeCommand } from './commands.ts';

export const frameRate = 30;

/** The first `frameCount` of the real clip, which repeats as often as that takes. */
export async function prepareClip(ffmpeg: string, height: ClipHeight, frameCount: number): Promise<string> {
  const source = await prepareRealClip(height);
  const options = ['-frames:v', String(frameCount), '-c:v', 'libx264', '-preset', 'veryfast', '-crf', '18'];
  return getCachedFile(`canal-${height}p-${frameCount}-frames.mp4`, (path) =>
    executeCommand({ argv: [ffmpeg, '-stream_loop', '-1', '-i', source, ...options, path] }),
  );
}

/** Two seconds of it with a sine tone in AAC, since a camera's clips have audio. */
export async function prepareClipWithAudio(ffmpeg: string, height: ClipHeight): Promise<string> {
  const inputs = [
    '-i',
    await prepareClip(ffmpeg, height, 2 * frameRate),
    '-f',
    'lavfi',
    '-i',
    'sine=duration=2',
  ];
  return getCachedFile(`canal-${height}p-with-sound.mp4`, (path) =>
    executeCommand({ argv: [ffmpeg, ...inputs, '-c:v', 'copy', '-c:a', 'aac', path] }),
  );
}
