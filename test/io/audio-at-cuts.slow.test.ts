import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { map, mergeAll, pipe, toArray } from 'rxjs';
import { beforeAll, expect, it } from 'vitest';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildFlashInput,
  expectClose,
  fastH264Options,
  renderMedia,
  transcode,
} from './support/clips.ts';
import { detectFlashesAndBeeps } from './support/playback.ts';

const directory = createSuiteDirectory();
let clip;

beforeAll(async () => {
  const timing = { onset: 2, seconds: 3 };
  clip = await renderMedia(
    directory,
    'clip.mkv',
    buildFlashInput(timing),
    buildBeepInput(timing),
    fastH264Options,
    '-c:a flac',
  );
});

/** Skips from 0.6 s to 1.8 s, and then replays 1.8 s to 2.4 s, so that the flash is at 0.8 s and at 1.4 s. */
const editFrames = pipe(
  toArray(),
  map((frames) => [...frames.slice(0, 15), ...frames.slice(45, 60), ...frames.slice(45, 60)]),
  mergeAll(),
  map((frame, index) => ({ ...frame, time: index / 25 })),
);

it.each([
  ['a file', 'out.mov', () => clip],
  ['a stream', 'out.mov', () => createReadStream(clip)],
  ['a file', 'out.m3u8', () => clip],
])('the audio of %s follows a skip and a replay in %s', async (_name, outputName, openInput) => {
  const output = join(createTemporaryDirectory(), outputName);
  const { warnings } = await transcode(openInput(), output, { through: editFrames });
  const { flashes, beeps } = await detectFlashesAndBeeps(output);
  expectClose([flashes[1] - flashes[0]], [0.6], 0.002);
  expectClose(beeps, flashes, 0.01);
  expect(warnings.codes()).not.toContain('dropped');
});
