import { executeCommand } from '../end-to-end/commands.ts';
import { frameRate } from '../end-to-end/clips.ts';
import { prepareRealClip } from '../support/footage.ts';
import { getCachedFile } from '../support/media.ts';

/** The real 1080p clip, repeated by stream copy for `frameCount` frames, with a sine tone in AAC. */
export async function prepareLoopedClip(ffmpeg: string, frameCount: number): Promise<string> {
  const inputs = ['-stream_loop', '-1', '-i', await prepareRealClip(1080), '-f', 'lavfi', '-i'];
  const options = ['-c:v', 'copy', '-c:a', 'aac', '-frames:v', String(frameCount)];
  return getCachedFile(`canal-1080p-looped-${frameCount}-frames.mp4`, (path) =>
    executeCommand({
      argv: [ffmpeg, ...inputs, `sine=duration=${frameCount / frameRate}`, ...options, path],
    }),
  );
}

/** Three frames of the real clip at 320×180. */
export async function prepareTinyClip(ffmpeg: string): Promise<string> {
  const source = await prepareRealClip(1080);
  return getCachedFile('canal-180p-3-frames.mp4', (path) =>
    executeCommand({ argv: [ffmpeg, '-i', source, '-vf', 'scale=320:180', '-frames:v', '3', path] }),
  );
}

/** A translucent PNG of 320×120. */
export function prepareLogo(ffmpeg: string): Promise<string> {
  const graph = 'testsrc2=size=320x120,format=rgba,colorchannelmixer=aa=0.7';
  return getCachedFile('logo-320x120.png', (path) =>
    executeCommand({ argv: [ffmpeg, '-f', 'lavfi', '-i', graph, '-frames:v', '1', path] }),
  );
}
