import { join } from 'node:path';
import { runBatch } from 'rxframes/batch';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { buildPatternInput, fastH264Options, readAllFrames, renderMedia } from '../../../io/support/clips.ts';
import { createDirectoryFactory, listFiles } from '../support.ts';
import { countEncoders } from './support.ts';

const createDirectory = createDirectoryFactory();

describe('a batch', () => {
  it('splits a long video and not a short one, and reports each as one job', async () => {
    const directory = createDirectory({ 'in/short.mp4': true });
    await renderMedia(directory, 'in/long.mp4', buildPatternInput({ seconds: 42, rate: 4 }), fastH264Options);
    const outDir = join(directory, 'out');
    const options = {
      outDir,
      jobs: 2,
      enhance: { equalize: true },
      input: { size: { width: 63, height: 47 } },
    };
    const events = await lastValueFrom(runBatch(join(directory, 'in'), options).pipe(toArray()));

    const longEvents = events.filter(({ input }) => input?.endsWith('long.mp4'));
    expect(longEvents.filter(({ type }) => type !== 'progress')).toMatchObject([
      { type: 'started' },
      { type: 'warning', code: 'odd-size', message: expect.stringContaining(join(outDir, 'long.mp4')) },
      { type: 'finished', frames: 168 },
    ]);
    expect(longEvents.findLast(({ type }) => type === 'progress')).toMatchObject({ frames: 168, share: 1 });
    expect(listFiles(outDir)).toEqual(['long.mp4', 'short.mp4']);
    expect(listFiles(outDir).map((name) => countEncoders(join(outDir, name)))).toEqual([2, 1]);
    expect(await readAllFrames(join(outDir, 'long.mp4'))).toHaveLength(168);
  });
});
