import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runBatch } from 'rxframes/batch';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { toMessage, fromMessage } from '../../../jobs/batch/queue/message.ts';
import { isWindows, createSymlink } from '../../support/platform.ts';
import { createDirectoryFactory, getRelativePath } from './support.ts';

const createDirectory = createDirectoryFactory();

async function planOutputs(directory, inputs, { outDir = 'out', ...options } = {}) {
  const settings = { outDir: join(directory, outDir), enhance: { equalize: true }, ...options };
  const { jobs } = await firstValueFrom(
    runBatch(
      inputs.map((name) => join(directory, name)),
      settings,
    ),
  );
  return jobs.flatMap(({ outputs }) => outputs.map((path) => getRelativePath(join(directory, outDir), path)));
}

describe('planning a batch', () => {
  const tree = {
    'in/clip10.mp4': '',
    'in/clip2.MOV': '',
    'in/day [1]/c.mts': '',
    'in/notes.txt': '',
    'in/._clip2.MOV': '',
  };

  it('finds the videos of a directory in natural order, and keeps its structure', async () => {
    expect(await planOutputs(createDirectory(tree), ['in'])).toEqual([
      'clip2.MOV',
      'clip10.mp4',
      'day [1]/c.mp4',
    ]);
  });

  it('accepts a pixel format, and rejects an unknown one', async () => {
    const planFormat = (pixelFormat) =>
      planOutputs(createDirectory({ 'a.mp4': '' }), ['a.mp4'], { encoding: { pixelFormat } });
    expect(await planFormat('yuv422p10')).toEqual(['a.mp4']);
    await expect(planFormat('yuv999')).rejects.toThrow(/format/);
  });

  it('keeps the structure below the fixed part of a glob', async () => {
    const directory = createDirectory(tree);
    expect(await planOutputs(directory, ['in/**/*.mts'])).toEqual(['day [1]/c.mp4']);
    expect(await planOutputs(directory, ['in/day [1]/*'])).toEqual(['c.mp4']);
  });

  it('includes a file once, and excludes its own outputs', async () => {
    const directory = createDirectory({ 'in/a.mp4': '', 'in/out/a.mp4': '' });
    expect(await planOutputs(directory, ['in', 'in/a.mp4'], { outDir: 'in/out' })).toEqual(['a.mp4']);
  });

  it('names the outputs of tracking', async () => {
    const options = { enhance: undefined, track: { tum: true, overlay: true } };
    expect(await planOutputs(createDirectory({ 'a.avi': '' }), ['a.avi'], options)).toEqual([
      'a.jsonl',
      'a.tum',
      'a.overlay.mp4',
    ]);
  });

  it('detects two inputs whose outputs collide', async () => {
    const directory = createDirectory({ 'a/x.mp4': '', 'b/x.mp4': '', 'b/x.mov': '' });
    await expect(planOutputs(directory, ['a/x.mp4', 'b/x.mp4'])).rejects.toThrow(
      /a.x.mp4 and .*b.x.mp4 would both be written to/,
    );
    await expect(planOutputs(directory, ['b'], { encoding: { container: 'mkv' } })).rejects.toThrow(
      /both be written to .*x.mkv/,
    );
  });

  it('never plans to write over an input, even through a link', async () => {
    const directory = createDirectory({ 'in/a.mp4': '' });
    createSymlink(join(directory, 'in'), join(directory, 'out'));
    await expect(planOutputs(directory, ['in'], { overwrite: true })).rejects.toThrow(
      /is an input, and would be an output too/,
    );
  });

  it('fails once for what would fail every job', async () => {
    const directory = createDirectory({ 'a.mp4': '' });
    await expect(planOutputs(directory, ['a.mp4'], { enhance: { match: 'gone.png' } })).rejects.toThrow(
      /gone.png" does not exist/,
    );
    await expect(planOutputs(directory, ['a.mp4'], { pipeline: 'gone.mjs' })).rejects.toThrow(
      /pipeline gone.mjs does not exist/,
    );
    expect(() => runBatch('a.mp4', { outDir: 'out', enhance: { strength: 2 } })).toThrow(
      /enhance.strength: expected a number from 0 to 1/,
    );
    expect(() => runBatch('a.mp4', { outDir: 'out' })).toThrow(/at least one of enhance, track and pipeline/);
  });
});

describe('a worker', () => {
  function setUpWorker() {
    const directory = createDirectory({
      'root/a.mp4': 'video',
      'other/b.mp4': 'video',
      'one.mjs': '1',
      'two.mjs': '2',
    });
    const root = join(directory, 'root');
    const settings = { enhance: { equalize: true } };
    const job = {
      input: join(root, 'a.mp4'),
      outDir: join(root, 'out'),
      name: 'a.mp4',
      settings,
      overwrite: true,
    };
    const createParseCall =
      (changes, limits = {}) =>
      () =>
        fromMessage(toMessage({ ...job, ...changes }), { root, ...limits });
    return { directory, root, job, createParseCall };
  }

  it('accepts a job under its root', () => {
    const { job, createParseCall } = setUpWorker();
    expect(createParseCall({})()).toEqual(job);
  });

  it('accepts only the filter graphs and raw options that it was started with', () => {
    const { createParseCall } = setUpWorker();
    const workerLimits = { filter: 'hqdn3d', encoderOptions: { tune: 'film', bf: 2 } };
    const createParseCallWithSettings = (settings, limits = workerLimits) =>
      createParseCall({ settings: { enhance: { auto: true }, ...settings } }, limits);
    expect(
      createParseCallWithSettings({
        enhance: { filter: 'hqdn3d' },
        encoding: { encoderOptions: { bf: '2' } },
      }),
    ).not.toThrow();
    expect(createParseCallWithSettings({ enhance: { filter: 'hqdn3d' } }, {})).toThrow(
      /Start the workers with the same --filter/,
    );
    expect(createParseCallWithSettings({ enhance: { filter: 'hflip' } })).toThrow(/same --filter/);
    expect(createParseCallWithSettings({ encoding: { encoderOptions: { tune: 'grain' } } })).toThrow(
      /same --encoder-option/,
    );
    expect(createParseCallWithSettings({ input: { inputOptions: { f: 'concat' } } })).toThrow(
      /same --input-option/,
    );
    expect(createParseCallWithSettings({ input: { headers: { Authorization: 'mine' } } })).toThrow(
      /--header may hold a password/,
    );
  });

  it('rejects every path outside its root', () => {
    const { directory, root, createParseCall } = setUpWorker();
    const outside = join(directory, 'other/b.mp4');
    createSymlink(join(directory, 'other'), join(root, 'link'));
    const escapes = [
      { input: outside },
      { input: join(root, 'link/b.mp4') },
      // Windows normalizes `..` before it follows a link.
      ...(isWindows ? [] : [{ input: `${root}/link/../other/b.mp4` }]),
      { input: 'a.mp4' },
      { outDir: `${root}-beside` },
      { outDir: join(root, 'link/new') },
      { name: '../../other/c.mp4' },
      { settings: { enhance: { match: outside } } },
      { settings: { enhance: { lut: outside } } },
      { settings: { enhance: { watermark: outside } } },
      { settings: { track: { target: [outside] } } },
      { settings: { track: { calibration: outside } } },
    ];
    for (const changes of escapes)
      expect(createParseCall(changes), JSON.stringify(changes)).toThrow(/outside the worker's --root/);
  });

  it('rejects playlists, patterns and overwriting the input', () => {
    const { root, createParseCall } = setUpWorker();
    writeFileSync(join(root, 'list.mp4'), '#EXTM3U\n../other/b.mp4\n');
    expect(createParseCall({ input: join(root, 'list.mp4') })).toThrow(/is a playlist/);
    expect(createParseCall({ input: join(root, '*.png') })).toThrow(/has no file/);
    expect(createParseCall({ outDir: root })).toThrow(/overwrite its own input/);
  });

  it('uses only the pipeline that it was started with', () => {
    const { directory, root, job, createParseCall } = setUpWorker();
    const [one, two] = ['one.mjs', 'two.mjs'].map((name) => join(directory, name));
    expect(createParseCall({ pipeline: one }, { pipeline: one })().pipeline).toBe(one);
    expect(createParseCall({}, { pipeline: one })().pipeline).toBeUndefined();
    expect(createParseCall({ pipeline: one })).toThrow(/the worker has none/);
    expect(createParseCall({ pipeline: one }, { pipeline: two })).toThrow(/has a different one/);
    expect(() => fromMessage({ ...toMessage(job), pipeline: one }, { root })).toThrow(
      /Unrecognized key: "pipeline"/,
    );
    expect(createParseCall({ settings: { input: { ffmpegPath: one } } })).toThrow(
      /Unrecognized key: "ffmpegPath"/,
    );
    expect(() => fromMessage({ ...toMessage(job), version: 2 }, { root })).toThrow(/knows only version 1/);
  });
});
