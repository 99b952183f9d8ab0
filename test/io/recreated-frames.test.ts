import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { createFrame } from 'rxframes';
import { deflicker } from 'rxframes/operators';
import { concatMap, map, pipe } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { buildBeepInput, buildFlashInput, fastH264Options, renderMedia, transcode } from './support/clips.ts';
import { decodeReferenceAudio, referenceSampleRate, decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
let clip;

beforeAll(async () => {
  clip = await renderMedia(
    directory,
    'clip.mp4',
    buildFlashInput({ seconds: 3 }),
    buildBeepInput({ onset: 2.5, seconds: 3 }),
    fastH264Options,
  );
});

const recreateFrame = ({ width, height, format, planes, time }) =>
  createFrame({ width, height, format, time, data: planes.map(({ data }) => data) });

describe('the audio of recreated frames', () => {
  it('stays in sync behind a look-ahead, to the end', async () => {
    const options = { read: { start: 0.4 }, through: pipe(deflicker(), map(recreateFrame)) };
    const { path, warnings } = await transcode(clip, join(createTemporaryDirectory(), 'out.mp4'), options);
    const { samples, start } = await decodeReferenceAudio(path);
    expect(start + samples.findIndex((sample) => sample > 0.3) / referenceSampleRate).toBeCloseTo(2.1, 2);
    expect(warnings.codes()).toEqual([]);
  });

  it('follows frames that name their source, behind any operator', async () => {
    const through = concatMap(async (from) => {
      await setImmediate();
      const { width, height, format, planes } = from;
      return createFrame({ width, height, format, data: planes.map(({ data }) => data), from });
    });
    const { path, warnings } = await transcode(clip, join(createTemporaryDirectory(), 'out.mp4'), {
      read: { start: 0.4 },
      through,
    });
    const { samples, start } = await decodeReferenceAudio(path);
    expect(start + samples.findIndex((sample) => sample > 0.3) / referenceSampleRate).toBeCloseTo(2.1, 2);
    expect(warnings.codes()).toEqual([]);
  });

  it('is reported as dropped when no source is known', async () => {
    const through = concatMap(async (frame) => recreateFrame(frame));
    const { path, warnings } = await transcode(clip, join(createTemporaryDirectory(), 'out.mp4'), {
      through,
    });
    expect((await decodeReferenceVideo(path)).description).not.toContain('Audio:');
    expect(warnings.text()).toMatch(
      /the audio of ".*clip.mp4", since the frames have no link to their source/,
    );
  });
});
