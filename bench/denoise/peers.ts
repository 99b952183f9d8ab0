import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findFfmpeg, type Frame } from 'rxframes';
import { createScratchDirectory } from '../support/media.ts';

/** ffmpeg's filters, each with settings that bracket its best for noise of deviation `sigma`. */
export const peerCandidates: Record<string, (sigma: number) => string[]> = {
  fftdnoiz: (sigma) =>
    [16, 32].flatMap((block) =>
      // Its `sigma` is not in 8-bit levels, and ends at 100.
      [3, 4, 5].map((factor) => `fftdnoiz=sigma=${factor * sigma}:block=${block}:prev=1:next=1`),
    ),
  nlmeans: (sigma) =>
    [5, 7].flatMap((patch) => [0.5, 0.65, 0.8].map((factor) => `nlmeans=s=${factor * sigma}:p=${patch}`)),
  hqdn3d: (sigma) =>
    [2, 3, 4].flatMap((spatial) =>
      [0.5, 1, 2].map((temporal) => `hqdn3d=${spatial * sigma}:0:${temporal * sigma}`),
    ),
};

let directory: string | undefined;

/** Filters 8-bit frames on one thread. Returns the result, and the CPU time that ffmpeg reports, in milliseconds. */
export async function runPeer(
  filter: string,
  frames: readonly Frame[],
): Promise<{ frames: Frame[]; cpuMs: number }> {
  const [{ width, height, format }] = frames;
  const [inputPath, outputPath] = ['input', 'output'].map((name) =>
    join((directory ??= createScratchDirectory()), name),
  );
  writeFileSync(
    inputPath,
    Buffer.concat(frames.flatMap(({ planes }) => planes.map(({ data }) => data as Uint8Array))),
  );
  const { status, stderr } = spawnSync(
    (await findFfmpeg()).path,
    [
      ...['-y', '-benchmark', '-filter_threads', '1'],
      ...['-f', 'rawvideo', '-pix_fmt', format, '-s', `${width}x${height}`, '-i', inputPath],
      ...['-vf', filter, '-f', 'rawvideo', outputPath],
    ],
    { encoding: 'utf8' },
  );
  if (status !== 0) throw new Error(`ffmpeg failed with the filter ${filter}:\n${stderr}`);
  const bytes = readFileSync(outputPath);
  let offset = 0;
  return {
    frames: frames.map((frame) => ({
      ...frame,
      planes: frame.planes.map((plane) => ({
        ...plane,
        data: bytes.subarray(offset, (offset += plane.data.length)),
      })),
    })),
    cpuMs: 1000 * Number(/utime=([\d.]+)s/.exec(stderr)?.[1]),
  };
}
