import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fromVideo, toVideo } from 'rxframes';
import { defer, lastValueFrom, mergeAll, tap } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { skipOnWindows } from '../../support/platform.ts';
import { startCli } from '../../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { getChildProcesses, waitUntil } from '../support/child-processes.ts';
import {
  buildBeepInput,
  buildFlashInput,
  buildPatternInput,
  createWarningLog,
  expectFailure,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
  useHelperFfmpeg,
} from '../support/clips.ts';
import { decodeReferenceAudio, decodeReferenceVideo, measureAvSync } from '../support/playback.ts';

useHelperFfmpeg();
const suiteDirectory = createSuiteDirectory();
const clips = {};
beforeAll(async () => {
  const content = [buildFlashInput({ onset: 0.4, seconds: 1 }), buildBeepInput({ onset: 0.4, seconds: 1 })];
  for (const name of ['a.mp4', 'a.ts'])
    clips[name] = await renderMedia(suiteDirectory, name, ...content, fastH264Options);
  clips['a.aiff'] = await renderMedia(suiteDirectory, 'a.aiff', content[1]);
  clips.other = await renderMedia(
    suiteDirectory,
    'other.mp4',
    buildPatternInput(),
    buildBeepInput({ onset: 0, seconds: 0.4 }),
    fastH264Options,
  );
});

function copyClip(name) {
  skipOnWindows('way to move a file that ffmpeg has open');
  const directory = createTemporaryDirectory();
  copyFileSync(clips[name], join(directory, name));
  return { input: join(directory, name), output: join(directory, 'out.mp4') };
}

const atFrame = (frameIndex, action) => tap(({ index }) => index === frameIndex && action());

const changes = {
  renamed: (path) => renameSync(path, `${path}.old`),
  deleted: (path) => rmSync(path),
  replaced(path) {
    copyFileSync(clips.other, `${path}.new`);
    renameSync(`${path}.new`, path);
  },
};

async function expectWholeClip({ path, frames }) {
  expect(frames).toBe(25);
  const { beep, end } = await measureAvSync(path);
  expect(Math.abs(beep)).toBeLessThan(0.03);
  expect(Math.abs(end)).toBeLessThan(0.06);
}

describe('a file that is moved during a job', () => {
  it.each([
    ['a.mp4', 'renamed'],
    ['a.mp4', 'replaced'],
    ['a.ts', 'deleted'],
  ])('%s, %s, gives the whole output with its audio', async (name, change) => {
    const { input, output } = copyClip(name);
    const result = await transcode(input, output, { through: atFrame(0, () => changes[change](input)) });
    expect(result.warnings.codes()).not.toContain('dropped');
    await expectWholeClip(result);
  });

  it('is read even if it goes before ffmpeg has opened it', async () => {
    const { input } = copyClip('a.mp4');
    const frames = readAllFrames(input);
    changes.replaced(input);
    expect(await frames).toHaveLength(25);
  });

  it('gives its audio to another video, however late the first frame comes', async () => {
    const { input: audio, output } = copyClip('a.aiff');
    const written = lastValueFrom(
      fromVideo(clips['a.mp4'], quietOptions).pipe(toVideo(output, { ...quietOptions, audio })),
    );
    changes.deleted(audio);
    await expectWholeClip(await written);
  });

  it('is the same file in the later passes of a command', async () => {
    const { input, output } = copyClip('a.mp4');
    const { child, finished } = startCli(['enhance', input, '-o', output, '--export-lut', `${output}.cube`]);
    await waitUntil(() => expect(getChildProcesses(child.pid)).not.toEqual([]));
    changes.deleted(input);
    expect(await finished).toMatchObject({ code: 0 });
    await expectWholeClip({ path: output, frames: (await decodeReferenceVideo(output)).times.length });
  });

  it('does not lend the audio of its replacement to frames that were read earlier', async () => {
    const { input, output } = copyClip('a.mp4');
    const frames = await readAllFrames(input);
    changes.replaced(input);
    const { onWarning, text } = createWarningLog();
    await lastValueFrom(defer(async () => frames).pipe(mergeAll(), toVideo(output, { onWarning })));
    expect((await decodeReferenceVideo(output)).description).not.toContain('Audio');
    expect(text()).toMatch(/audio/);
  });

  it.skipIf(process.platform !== 'linux')('is found in its directory of images, under any name', async () => {
    const directory = join(createTemporaryDirectory(), 'images');
    mkdirSync(directory);
    await renderMedia(directory, '%d.png', buildPatternInput());
    const through = atFrame(0, () => renameSync(directory, `${directory}.old`));
    // Each change of format starts a new decoder, which reads its images only then.
    await renderMedia(directory, '11.jpg', buildPatternInput(), '-frames:v 1');
    expect(await transcode(directory, `${directory}.mp4`, { through })).toMatchObject({ frames: 11 });
  });
});

describe('an input whose content is lost during a job', () => {
  it('keeps the frames so far, without foreign audio, if the file is overwritten in place', async () => {
    const { input, output } = copyClip('a.ts');
    const through = atFrame(0, () => writeFileSync(input, readFileSync(clips.other)));
    const { partialPath } = await expectFailure(
      transcode(input, output, { through }),
      'truncated',
      /overwritten while/,
    );
    expect((await decodeReferenceVideo(partialPath)).description).not.toContain('Audio');
  });

  it('keeps the video if the external audio is overwritten in place', async () => {
    const { input: audio, output } = copyClip('a.aiff');
    const through = atFrame(20, () => writeFileSync(audio, readFileSync(clips.other)));
    const { frames, warnings } = await transcode(clips['a.mp4'], output, { through, audio });
    expect([frames, warnings.text()]).toEqual([25, expect.stringMatching(/overwritten/)]);
    expect((await decodeReferenceVideo(output)).description).not.toContain('Audio');
  });

  it('keeps the frames so far if an image is deleted', async () => {
    const directory = createTemporaryDirectory();
    await renderMedia(directory, '%d.png', buildPatternInput());
    for (const name of ['11.jpg', '12.png'])
      await renderMedia(directory, name, buildPatternInput(), '-frames:v 1');
    const through = atFrame(0, () => rmSync(join(directory, '12.png')));
    const output = join(createTemporaryDirectory(), 'out.mp4');
    const { partialPath } = await expectFailure(
      transcode(directory, output, { through }),
      'truncated',
      /12.png.* deleted/,
    );
    expect((await decodeReferenceVideo(partialPath)).times).toHaveLength(11);
  });
});

it('names a file that is still growing as such, and ends its audio with its video', async () => {
  const { input, output } = copyClip('a.ts');
  const recording = readFileSync(
    await renderMedia(
      createTemporaryDirectory(),
      'long.ts',
      buildPatternInput({ seconds: 4 }),
      buildBeepInput({ seconds: 4 }),
      fastH264Options,
    ),
  );
  const size = Math.floor(recording.length / 4);
  writeFileSync(input, recording.subarray(0, size));
  // Frames are read on demand, so the decoder has met the end long before the first of them is delivered.
  const through = atFrame(10, () => appendFileSync(input, recording.subarray(size)));
  const { warnings, duration } = await transcode(input, output, { through });
  expect(warnings.codes()).toContain('still-growing');
  expect(warnings.codes()).not.toContain('damaged');
  expect((await decodeReferenceAudio(output)).end).toBeLessThan(duration + 0.2);
});

it('names the outage that it removes from a transport stream', async () => {
  const directory = createTemporaryDirectory();
  const input = join(directory, 'outage.ts');
  for (const start of [1, 32]) {
    const part = await renderMedia(
      directory,
      'part.ts',
      buildPatternInput({ seconds: 1 }),
      fastH264Options,
      `-output_ts_offset ${start}`,
    );
    appendFileSync(input, readFileSync(part));
  }
  const { onWarning, codes, text } = createWarningLog();
  expect((await readAllFrames(input, { onWarning })).at(-1).time).toBeCloseTo(1.96);
  expect([codes(), text()]).toEqual([['gap-removed'], expect.stringMatching(/lacks 30.0 seconds at 1.0 s/)]);
});
