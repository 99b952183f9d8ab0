import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { findFfmpeg, fromVideo, toVideo } from 'rxframes';
import { stabilize, type StabilizeOptions } from 'rxframes/operators';
import { lastValueFrom } from 'rxjs';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';

const { path: ffmpegPath, version, filters } = await findFfmpeg();

/** So that no coding noise is scored. */
export const lossless = ['-c:v', 'libx264', '-preset', 'ultrafast', '-crf', '0', '-pix_fmt', 'yuv420p'];

export function runFfmpeg(...args: string[]): void {
  execFileSync(ffmpegPath, ['-v', 'error', '-y', ...args]);
}

/** The first 150 frames of one of the test media, retimed to 30 a second. */
export function prepareExcerpt(source: string, height = 360): Promise<string> {
  const filter = `setpts=N/30/TB,scale=-2:${height},setsar=1`;
  return getCachedFile(`${source.replaceAll('/', '-')}-${height}p.mp4`, (path) =>
    runFfmpeg(
      '-i',
      getSharedDataPath(source),
      '-an',
      '-frames:v',
      '150',
      '-vf',
      filter,
      '-r',
      '30',
      ...lossless,
      path,
    ),
  );
}

export async function runStabilize(
  input: string,
  output: string,
  options: StabilizeOptions = {},
): Promise<string> {
  const encoding = { codec: 'libx264', preset: 'ultrafast', crf: 0, overwrite: true };
  await lastValueFrom(fromVideo(input).pipe(stabilize(options), toVideo(output, encoding)));
  return output;
}

/** ffmpeg's arguments for each pass of a peer, at its defaults. vid.stab stores its transforms in `transformsPath`. */
export function getPeerPasses(
  peer: StabilizationPeer,
  input: string,
  transformsPath: string,
  output: string[],
): string[][] {
  if (peer === 'deshake') return [['-i', input, '-vf', 'deshake', ...output]];
  return [
    ['-i', input, '-vf', `vidstabdetect=result='${transformsPath}'`, '-f', 'null', '-'],
    ['-i', input, '-vf', `vidstabtransform=input='${transformsPath}'`, ...output],
  ];
}

export type StabilizationPeer = 'vid.stab' | 'deshake';

export const hasVidStab = filters.includes('vidstabdetect');
export const peers: StabilizationPeer[] = hasVidStab ? ['vid.stab', 'deshake'] : ['deshake'];

/** The file name under which a peer's result for `input` is cached between runs. */
export function getResultName(peer: StabilizationPeer, input: string): string {
  return `${basename(input)}-${peer}-${version}.json`;
}
