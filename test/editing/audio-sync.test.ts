import { join } from 'node:path';
import { ffmpegFilter, fromFrames, iterate } from 'rxframes';
import { crop, overlay, resample, resize, rotate } from 'rxframes/operators';
import { solidFrame } from 'rxframes/testing';
import { pipe } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildFlashInput,
  fastH264Options,
  quietOptions,
  renderMedia,
  transcode,
} from '../io/support/clips.ts';
import { measureAvSync, decodeReferenceVideo } from '../io/support/playback.ts';

const directory = createSuiteDirectory();
let outputCount = 0;
const createOutputPath = (extension = 'mp4') => join(directory, `out-${outputCount++}.${extension}`);
const createFilter = (graph) => ffmpegFilter(graph, quietOptions);
let clip;

beforeAll(async () => {
  clip = await renderMedia(directory, 'clip.mp4', buildFlashInput(), buildBeepInput(), fastH264Options);
});

describe('audio', () => {
  const watermark = overlay(fromFrames([solidFrame(0, { width: 2, height: 2 })]), { right: 0 });
  const edits = pipe(
    crop({ width: 40, height: 30 }),
    rotate(90),
    resize({ width: 16 }),
    resample(10),
    createFilter('hqdn3d=1'),
    watermark,
  );

  it.each([
    ['every edit', edits, 20],
    ['a higher rate', resample(60), 120],
    ['a generator', (frames) => fromFrames(iterate(frames)), 50],
    ['a graph that delays and drops', createFilter('atadenoise,fps=10'), 20],
    ['a graph that trims and starts again from 0', createFilter('trim=start=0.6,setpts=PTS-STARTPTS'), 35],
    ['a graph that adds a leader', createFilter('tpad=start=10'), 60],
  ])('stays in sync through %s', async (_name, through, frames) => {
    const { path, warnings } = await transcode(clip, createOutputPath(), { through });
    const sync = await measureAvSync(path);
    expect([sync.times.length, warnings.codes().filter((code) => code !== 'sound-re-encoded')]).toEqual([
      frames,
      [],
    ]);
    expect(Math.abs(sync.beep)).toBeLessThan(0.005);
    expect(Math.abs(sync.end)).toBeLessThan(0.05);
  });

  it('is dropped with a warning by a graph that changes the speed', async () => {
    const { path, warnings } = await transcode(clip, createOutputPath(), {
      through: createFilter('setpts=PTS/2'),
    });
    expect([warnings.codes(), (await decodeReferenceVideo(path)).description.includes('Audio')]).toEqual([
      ['dropped'],
      false,
    ]);
  });
});

it('a container with a fixed frame rate gets the new rate', async () => {
  for (const through of [resample(10), createFilter('fps=10')]) {
    const { path, duration } = await transcode(clip, createOutputPath('y4m'), { through });
    expect([duration, (await decodeReferenceVideo(path)).description]).toEqual([
      expect.closeTo(2),
      expect.stringContaining(' 10 fps'),
    ]);
  }
});
