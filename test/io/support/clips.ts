import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { fromVideo, toVideo } from 'rxframes';
import { identity, lastValueFrom, toArray } from 'rxjs';
import { beforeAll, expect, inject } from 'vitest';
import { locateFfmpeg } from '../../../src/ffmpeg/locate.ts';

const located = locateFfmpeg();

/** The ffmpeg that the code under test runs. */
export const ffmpegPath = located.path;

/**
 * The ffmpeg that generates inputs and decodes results. A distribution's build loads 200 libraries at each start, which
 * takes longer than any of these clips, so the unit tests use npm's static build instead unless FFMPEG_PATH is set.
 */
export const helperFfmpeg =
  (inject('isUnitTest') && located.origin === 'PATH' && findStaticFfmpeg()) || ffmpegPath;

/**
 * Makes the code under test use `helperFfmpeg` too, in a file whose tests need ffmpeg only for frame input and output.
 */
export function useHelperFfmpeg() {
  beforeAll(() => {
    const { env } = process;
    if (env.FFMPEG_PATH) return undefined;
    env.FFMPEG_PATH = helperFfmpeg;
    return () => delete env.FFMPEG_PATH;
  });
}

export function findStaticFfmpeg() {
  try {
    const { path } = createRequire(import.meta.url)('@ffmpeg-installer/ffmpeg');
    return locateFfmpeg(undefined, { environment: {}, getPackagedPath: () => path }).path;
  } catch {
    return undefined;
  }
}

/** Runs ffmpeg directly, so that a test's inputs and checks are independent of the code under test. */
export async function runFfmpeg(args, program = helperFfmpeg) {
  const options = { encoding: 'buffer', maxBuffer: 2 ** 30, env: { ...process.env, GCONV_PATH: '' } };
  // The 2018 build knows this option only by its old name, and ffmpeg 9 only by its new one.
  const fpsModeOption = program.includes('@ffmpeg-installer') ? '-vsync' : '-fps_mode';
  const { stdout, stderr } = await promisify(execFile)(
    program,
    [
      '-nostdin',
      '-nostats',
      '-y',
      ...args.map((arg) => (/^-(vsync|fps_mode)$/.test(arg) ? fpsModeOption : arg)),
    ],
    options,
  );
  return { stdout, log: stderr.toString() };
}

/** Makes a file. `command` is ffmpeg's arguments, split at spaces, or lists of them that are not split. */
export async function renderMedia(directory, name, ...command) {
  const path = join(directory, name);
  const args = command.flatMap((part) => (typeof part === 'string' ? part.trim().split(/\s+/) : part));
  await runFfmpeg([...args, `file:${path}`]);
  return path;
}

export const fastH264Options = '-c:v libx264 -preset veryfast -pix_fmt yuv420p';

/** A moving test pattern. */
export const buildPatternInput = ({ seconds = 0.4, size = '64x48', rate = 25 } = {}) =>
  `-f lavfi -i testsrc=size=${size}:rate=${rate}:duration=${seconds}`;

/** One colour, exactly, in RGB. */
export const buildColorInput = (hex, size = '64x48') =>
  `-f lavfi -i color=0x${hex}:size=${size}:rate=25:duration=0.12,format=rgb24`;

/** A dark video that flashes from `onset` seconds. */
export const buildFlashInput = ({ onset = 1, seconds = 2, rate = 25 } = {}) =>
  `-f lavfi -i color=0x202020:size=64x48:rate=${rate}:duration=${seconds},drawbox=color=white:t=fill:enable='between(t,${onset - 0.001},${onset + 0.1})'`;

/** Silence with a beep from `onset` seconds. */
export const buildBeepInput = ({ onset = 1, seconds = 2, rate = 48000 } = {}) =>
  `-f lavfi -i aevalsrc='0.8*sin(2*PI*1000*t)*between(t,${onset},${onset + 0.1})':s=${rate}:d=${seconds}`;

/** Collects warnings: pass `{ onWarning }`. */
export function createWarningLog() {
  const warnings = [];
  return {
    onWarning: (warning) => warning.code !== 'old-ffmpeg' && warnings.push(warning),
    codes: () => warnings.map(({ code }) => code),
    text: () => warnings.map(({ message }) => message).join('\n'),
  };
}

export const quietOptions = { onWarning: () => undefined };

export const readAllFrames = (input, options = {}) =>
  lastValueFrom(fromVideo(input, { ...quietOptions, ...options }).pipe(toArray()));

/** `fromVideo` into `toVideo`. Resolves to the result, with the warnings of both. */
export async function transcode(input, output, { read = {}, through = identity, ...write } = {}) {
  const warnings = createWarningLog();
  const shared = { onWarning: warnings.onWarning, ffmpegPath: write.ffmpegPath };
  const result = await lastValueFrom(
    fromVideo(input, { ...shared, ...read }).pipe(through, toVideo(output, { ...shared, ...write })),
  );
  return { ...result, warnings };
}

/** Expects a rejection with a one-line `VideoError`, and returns it. */
export async function expectFailure(promise, code, message) {
  const error = await promise.then(
    () => expect.unreachable(`expected the error ${code}`),
    (reason) => reason,
  );
  expect(error).toMatchObject({ name: 'VideoError', code, message: expect.stringMatching(message) });
  expect(error.message).not.toContain('\n');
  return error;
}

export function expectClose(actual, expected, tolerance) {
  expect(actual).toHaveLength(expected.length);
  const maxError = Math.max(0, ...Array.from(actual, (value, index) => Math.abs(value - expected[index])));
  expect(maxError, `${actual.slice(0, 12)} against ${expected.slice(0, 12)}`).toBeLessThanOrEqual(tolerance);
}
