import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findSplitObstacle } from '../../../../jobs/batch/segments/eligibility.ts';
import { getStoreDirectory } from '../../../../jobs/batch/segments/prepare.ts';
import { createTemporaryDirectory } from '../../../support/temporary-directory.ts';

function createJob({ enhance = { auto: true }, encoding = undefined, ...job }: Record<string, unknown> = {}) {
  const directory = createTemporaryDirectory();
  writeFileSync(join(directory, 'in.mp4'), 'video');
  const paths = { input: join(directory, 'in.mp4'), output: 'out.mp4', segmentDirectory: directory };
  return { ...paths, settings: { enhance, encoding }, ...job };
}

describe('findSplitObstacle', () => {
  it('finds none for effects that declare their overlap', () => {
    const enhance = { denoise: true, stabilize: true, auto: true, match: 'a.png', fps: 10 };
    expect(findSplitObstacle(createJob({ enhance, encoding: { codec: 'hevc', crf: 20 } }))).toBeUndefined();
  });

  it.each([
    [{ enhance: { filter: 'hqdn3d' } }, '--filter'],
    [{ enhance: { stabilize: true, tripod: true } }, '--stabilize'],
    [{ enhance: { match: 'a.png', freeze: true } }, '--match'],
    [{ enhance: { match: 'a.png', method: 'features' } }, '--match'],
    [{ encoding: { bitrate: '2M' } }, '--bitrate'],
    [{ encoding: { encoderOptions: { pass: 2 } } }, '--encoder-option'],
    [{ encoding: { codec: 'h264_nvenc' } }, 'h264_nvenc'],
    [{ encoding: { container: 'mp4' }, output: '-' }, 'the output'],
    [{ output: 'out.gif' }, 'the output'],
    [{ output: 'out.m3u8' }, 'the output'],
    [{ input: '-' }, 'the input'],
  ])('keeps %j serial', (job, expected) => expect(findSplitObstacle(createJob(job))).toContain(expected));
});

describe('getStoreDirectory', () => {
  it('changes with the input, the settings and the container, and with nothing else', async () => {
    const job = createJob();
    const directories = [
      await getStoreDirectory(job),
      await getStoreDirectory({ ...job, settings: { enhance: { auto: true, strength: 0.5 } } }),
      await getStoreDirectory({ ...job, output: 'out.mkv' }),
    ];
    expect(await getStoreDirectory({ ...job, settings: { enhance: { auto: true } } })).toBe(directories[0]);
    utimesSync(job.input, 1, 1);
    directories.push(await getStoreDirectory(job));
    writeFileSync(job.input, 'other');
    utimesSync(job.input, 1, 1);
    directories.push(await getStoreDirectory(job));
    expect(new Set(directories).size).toBe(5);
  });
});
