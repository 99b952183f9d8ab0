import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromVideo, probeVideo, readImage } from 'rxframes';
import { lastValueFrom, toArray } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { runFfmpeg, useHelperFfmpeg } from '../io/support/clips.ts';
import { computeLumaRmse } from '../support/luma-scenes.ts';
import { runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';

useHelperFfmpeg();

const clip = join(createSuiteDirectory(), '100% film.mov');
const readFrames = (path) => lastValueFrom(fromVideo(path).pipe(toArray()));

beforeAll(async () => {
  const source = 's=160x90:r=30000/1001';
  const graph = `testsrc2=${source},trim=end_frame=17[a];smptebars=${source},trim=end_frame=23[b];[a][b]concat,format=yuv420p[video];sine=d=1.34[audio]`;
  await runFfmpeg([
    '-filter_complex',
    graph,
    '-map',
    '[video]',
    '-map',
    '[audio]',
    '-timecode',
    '01:00:59;20',
    clip,
  ]);
});

describe('rxframes shots', () => {
  it('prints the shots as JSON', async () => {
    const { code, stdout, stderr } = await runCli(['shots', clip]);
    expect([code, stderr]).toEqual([0, '']);
    expect(JSON.parse(stdout)).toMatchObject({
      version: 1,
      shots: [
        { startIndex: 0, endIndex: 17 },
        { endIndex: 40, transition: { type: 'cut' } },
      ],
    });
  });

  it("writes an EDL in the source's timecode, the posters, and each shot with its audio", async () => {
    const directory = createTemporaryDirectory();
    const [list, media] = [join(directory, 'list.edl'), join(directory, 'media')];
    expect(await runCli(['shots', clip, '-o', list, '--stills', media, '--split', media])).toMatchObject({
      code: 0,
      stderr: '',
    });
    expect(readFileSync(list, 'utf8')).toContain('002  AX       AA/V  C        01:01:00;09 01:01:01;02');
    expect(readdirSync(media)).toEqual(
      ['001.jpg', '001.mov', '002.jpg', '002.mov'].map((suffix) => `100_ film-${suffix}`),
    );
    const sourceFrames = await readFrames(clip);
    for (const [number, start, end] of [
      [1, 0, 17],
      [2, 17, 40],
    ]) {
      const path = join(media, `100_ film-00${number}.mov`);
      const frames = await readFrames(path);
      expect(frames).toHaveLength(end - start);
      expect(computeLumaRmse(frames[0], sourceFrames[start])).toBeLessThan(5);
      expect(computeLumaRmse(frames.at(-1), sourceFrames[end - 1])).toBeLessThan(5);
      const { tracks, duration } = await probeVideo(path);
      expect(tracks.map(({ kind }) => kind)).toContain('audio');
      expect(duration).toBeCloseTo((end - start) / 29.97, 1);
    }
    expect(computeLumaRmse(await readImage(join(media, '100_ film-002.jpg')), sourceFrames[30])).toBeLessThan(
      5,
    );
    expect(await runCli(['shots', clip, '--split', media])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--overwrite'),
    });
  });

  it.each([
    [[clip, '-o', 'list.xml'], '.otio'],
    [['-', '--split', 'shots'], 'twice'],
  ])('rejects %j', async (args, message) => {
    expect(await runCli(['shots', ...args])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
