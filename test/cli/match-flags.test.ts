import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeImage } from 'rxframes';
import { frameSequence, meanLuma } from 'rxframes/testing';
import { concat, from, throwError } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createEffects } from '../../jobs/effects/create-effects.ts';
import { effectSettings } from '../../jobs/effects/list.ts';
import { getInputFiles } from '../../jobs/settings/setting.ts';
import {
  measureDifference,
  reduceContrast,
  createColorImage,
  recolorFrame,
  runOperator,
} from '../color/grading/test-images.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  useHelperFfmpeg,
} from '../io/support/clips.ts';

useHelperFfmpeg();

const directory = createSuiteDirectory();
const [still, clip, lutPath] = ['still.png', 'fades.mp4', 'look.cube'].map((name) => join(directory, name));
const scene = createColorImage({
  width: 128,
  height: 96,
  change: (rgb) => rgb.map((level) => 20 + 0.8 * level),
});
let fades;

beforeAll(async () => {
  await writeImage(still, scene);
  const graph = 'format=yuv420p,fade=in:0:25,fade=out:70:25';
  await renderMedia(
    directory,
    'fades.mp4',
    '-loop 1 -i',
    [still],
    `-frames:v 100 -vf ${graph} -crf 8`,
    fastH264Options,
  );
  fades = await readAllFrames(clip);
});

const applyEffects = async (frames, values, readAgain = from(frames)) =>
  runOperator(await createEffects(values, { ...quietOptions, readAgain }), frames);

describe('--match', () => {
  it.each([
    ...['histogram', 'reinhard', 'mkl', 'features'].map((method) => [{ method }]),
    [{ freeze: true }],
    [{ freeze: true }, null],
    [{ match: clip }],
  ])(
    'hardly changes a clip with fades that is matched to its own source image: %j',
    async (values, readAgain) => {
      const results = await applyEffects(fades, { match: still, ...values }, readAgain);
      const changes = results.map((frame, index) => Math.abs(meanLuma(frame) - meanLuma(fades[index])));
      expect(Math.max(...changes)).toBeLessThan(5);
    },
  );

  it('with --freeze fits the whole shot of a file, and the first frame of a pipe', async () => {
    const frames = frameSequence(
      [0, 2, 4, 6, 8].map((lift) =>
        recolorFrame(scene, (rgb) => reduceContrast(rgb).map((level) => level + lift)),
      ),
    );
    const findMatchedFrameIndex = async (readAgain) => {
      const results = await applyEffects(frames, { match: still, method: 'mkl', freeze: true }, readAgain);
      return results.findIndex((frame) => measureDifference(frame, scene).mean < 2);
    };
    const truncatedFrames = concat(
      frames.slice(0, 3),
      throwError(() => new Error('truncated')),
    );
    expect([
      await findMatchedFrameIndex(undefined),
      await findMatchedFrameIndex(truncatedFrames),
      await findMatchedFrameIndex(null),
    ]).toEqual([2, 1, 0]);
  });
});

describe('--lut', () => {
  it('applies a file, at the common strength', async () => {
    writeFileSync(lutPath, 'LUT_1D_SIZE 2\n1 1 1\n1 1 1\n');
    const [result] = await applyEffects([scene], { lut: lutPath, strength: 0.5 });
    expect(meanLuma(result)).toBeCloseTo((meanLuma(scene) + 255) / 2, -0.5);
  });

  it('names a file that is missing or is no LUT', async () => {
    await expect(applyEffects([], { lut: join(directory, 'none.cube') })).rejects.toThrow(
      /none\.cube does not exist/,
    );
    await expect(applyEffects([], { lut: still })).rejects.toMatchObject({ code: 'invalid-lut' });
  });

  it('is a file that a batch watches and a queue resolves', () => {
    expect(getInputFiles(effectSettings, { lut: lutPath, match: still }).sort()).toEqual([lutPath, still]);
  });
});
