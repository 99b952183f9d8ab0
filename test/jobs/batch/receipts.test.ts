import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { identifyJob } from '../../../jobs/batch/fingerprint.ts';
import { prepareCommit } from '../../../jobs/batch/receipts.ts';
import { inspectJob } from '../../../jobs/batch/inspect-job.ts';
import { getFixturePath } from '../../support/paths.ts';
import { listFiles, createDirectoryFactory } from './support.ts';

const createDirectory = createDirectoryFactory();

async function commitOutput(job, stagingPath, output) {
  const commit = await prepareCommit({ ...job, identity: await identifyJob(job) }, stagingPath, output, 10);
  commit();
}

async function createFinishedJob(contents = 'output', input = 'input') {
  const directory = createDirectory({ 'a.mp4': input, draft: contents, 'look.png': 'picture' });
  const settings = {
    enhance: { equalize: true, strength: 0.5, match: join(directory, 'look.png') },
    encoding: { crf: 18 },
  };
  const job = {
    input: join(directory, 'a.mp4'),
    outDir: join(directory, 'out'),
    name: 'day/a.mp4',
    settings,
    overwrite: false,
  };
  utimesSync(job.input, 1_000_000, 1_000_000);
  const output = join(job.outDir, 'day/a.mp4');
  await commitOutput(job, join(directory, 'draft'), output);
  const receipts = join(job.outDir, '.rxframes/receipts');
  return { directory, job, output, receipt: join(receipts, readdirSync(receipts)[0]), receipts };
}

describe('receipts', () => {
  it('of version 1 still mark their outputs as finished', async () => {
    const { job, receipt, receipts } = await createFinishedJob();
    const stored = JSON.parse(readFileSync(getFixturePath('batch-receipt-v1.json'), 'utf8'));
    rmSync(receipt);
    writeFileSync(join(receipts, stored.file), JSON.stringify(stored.receipt));
    expect((await inspectJob(job)).type).toBe('skipped');

    // They cannot tell other settings from another video, so both are treated as another video.
    const expectedFailure = {
      code: 'output-exists',
      message: expect.stringMatching(/does not say which.*--overwrite/),
    };
    expect(await inspectJob({ ...job, settings: { enhance: { clahe: true } } })).toMatchObject(
      expectedFailure,
    );
    writeFileSync(job.input, 'other');
    expect(await inspectJob(job)).toMatchObject(expectedFailure);
    expect((await inspectJob({ ...job, overwrite: true })).type).toBe('due');
  });

  const padding = 'x'.repeat(100_000);

  it.each(
    [
      ['size', 'another input', 18],
      ['middle alone', `${padding}b${padding}`, 18],
      ['middle alone, under other settings', `${padding}b${padding}`, 19],
    ].map(([difference, input, crf]) => ({ difference, input, crf })),
  )(
    'protect the output of a video with the same path and time that differs in $difference',
    async ({ input, crf }) => {
      const { directory, job, output } = await createFinishedJob('output', `${padding}a${padding}`);
      writeFileSync(job.input, input);
      utimesSync(job.input, 1_000_000, 1_000_000);
      job.settings.encoding.crf = crf;
      expect(await inspectJob(job)).toMatchObject({
        code: 'output-exists',
        message: expect.stringMatching(
          /a different video with the same name.*another --out-dir.*--overwrite/,
        ),
      });
      writeFileSync(join(directory, 'second'), 'newer');
      await expect(commitOutput(job, join(directory, 'second'), output)).rejects.toThrow(/kept as/);
      expect(readFileSync(output, 'utf8')).toBe('output');
      expect((await inspectJob({ ...job, overwrite: true })).type).toBe('due');
    },
  );

  it('recognize a copy of the video at another path and time', async () => {
    const { directory, job } = await createFinishedJob();
    const copy = { ...job, input: join(directory, 'copy.mp4') };
    writeFileSync(copy.input, 'input');
    expect((await inspectJob(copy)).type).toBe('skipped');
    copy.settings.encoding.crf = 19;
    expect((await inspectJob(copy)).type).toBe('due');
  });

  it('protect an output from a job that was queued before it was requested', async () => {
    const { job } = await createFinishedJob();
    job.settings.encoding.crf = 19;
    expect(await inspectJob({ ...job, queuedAt: Date.now() - 60_000 })).toMatchObject({
      message: expect.stringContaining('a later batch'),
    });
    expect((await inspectJob({ ...job, queuedAt: Date.now() + 1 })).type).toBe('due');
  });

  it('do not depend on secret settings', async () => {
    const { job } = await createFinishedJob();
    job.settings.input = { headers: { Authorization: 'hunter2' } };
    expect((await inspectJob(job)).type).toBe('skipped');
  });

  it.each([
    ['a setting', ({ job }) => (job.settings.encoding.crf = 19)],
    ['the reference image', ({ directory }) => writeFileSync(join(directory, 'look.png'), 'another')],
  ])('make a job due when %s has changed', async (_, change) => {
    const state = await createFinishedJob();
    change(state);
    expect((await inspectJob(state.job)).type).toBe('due');
  });

  it.each([
    ['its length', 'output', 'out', 18],
    ['its length, under other settings', 'output', 'out', 19],
    ['its middle alone, under other settings', `${padding}a${padding}`, `${padding}b${padding}`, 19],
  ])('protect an output that was edited in %s', async (_, written, edited, crf) => {
    const { job, output } = await createFinishedJob(written);
    writeFileSync(output, edited);
    job.settings.encoding.crf = crf;
    expect(await inspectJob(job)).toMatchObject({
      code: 'output-exists',
      message: expect.stringMatching(/a.mp4 has changed since/),
    });
    expect((await inspectJob({ ...job, overwrite: true })).type).toBe('due');
  });

  it('keep both files when an output is edited while its job runs again', async () => {
    const { directory, job, output } = await createFinishedJob();
    writeFileSync(output, 'edited');
    writeFileSync(join(directory, 'second'), 'newer');
    await expect(commitOutput(job, join(directory, 'second'), output)).rejects.toThrow(/kept as .*a.new.mp4/);
    expect([output, output.replace('a.mp4', 'a.new.mp4')].map((path) => readFileSync(path, 'utf8'))).toEqual([
      'edited',
      'newer',
    ]);
  });

  it('recognize the previous output when a batch was killed between the receipt and the rename', async () => {
    const { directory, job, output } = await createFinishedJob();
    writeFileSync(join(directory, 'second'), 'newer');
    await commitOutput(job, join(directory, 'second'), output);
    writeFileSync(output, 'output');
    expect((await inspectJob(job)).type).toBe('due');
  });

  it.each([
    ['has no receipt', rmSync],
    ['has a damaged receipt', (receipt) => writeFileSync(receipt, '{"vers')],
  ])('protect a file that %s', async (_, corruptReceipt) => {
    const { job, receipt } = await createFinishedJob();
    corruptReceipt(receipt);
    expect(await inspectJob(job)).toMatchObject({
      type: 'failed',
      message: expect.stringMatching(/no batch wrote it. Add --overwrite/),
    });
    expect((await inspectJob({ ...job, overwrite: true })).type).toBe('due');
  });

  it('of a newer version are rejected', async () => {
    const { job, receipt } = await createFinishedJob();
    writeFileSync(receipt, '{"version":3}');
    expect(await inspectJob(job)).toMatchObject({
      type: 'failed',
      message: expect.stringMatching(/newer rxframes/),
    });
  });
});

describe('a COLMAP directory in a batch', () => {
  it("stays finished when a trainer adds to it, and is replaced without the trainer's own files", async () => {
    const createModelFiles = (name, image) => ({
      [`${name}/images/${image}`]: '',
      [`${name}/sparse/0/images.bin`]: name,
    });
    const directory = createDirectory({
      'a.mp4': '',
      lines: '',
      ...createModelFiles('first', 'frame-000001.jpg'),
      ...createModelFiles('second', 'frame-000002.jpg'),
    });
    const job = {
      input: join(directory, 'a.mp4'),
      outDir: join(directory, 'out'),
      name: 'a.mp4',
      settings: { track: { colmap: true } },
      overwrite: false,
    };
    const output = join(job.outDir, 'a.colmap');
    await commitOutput(job, join(directory, 'lines'), join(job.outDir, 'a.jsonl'));
    await commitOutput(job, join(directory, 'first'), output);
    for (const name of ['splat.ply', 'sparse/0/points3D.ply']) writeFileSync(join(output, name), '');
    expect((await inspectJob(job)).type).toBe('skipped');

    job.settings.track.fov = 60;
    expect((await inspectJob(job)).type).toBe('due');
    await commitOutput(job, join(directory, 'second'), output);
    expect(listFiles(output).map((path) => basename(path))).toEqual([
      'frame-000002.jpg',
      'images.bin',
      'splat.ply',
    ]);
  });
});
