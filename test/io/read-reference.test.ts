import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readImage, readReference, writeImage } from 'rxframes';
import { meanLuma } from 'rxframes/testing';
import { beforeAll, describe, expect, it } from 'vitest';
import { createColorImage, measureSampleDifference } from '../color/grading/test-images.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  buildColorInput,
  fastH264Options,
  quietOptions,
  renderMedia,
  useHelperFfmpeg,
} from './support/clips.ts';

useHelperFfmpeg();

const directory = createSuiteDirectory();
const imagePath = join(directory, 'still.png');
beforeAll(() => writeImage(imagePath, createColorImage()));

/** It fades in from black, and out to it, each for a fifth of its length. */
function renderFadingClip(name, frames) {
  const fades = `format=yuv420p,fade=in:0:${frames / 5},fade=out:${0.8 * frames}:${frames / 5}`;
  return renderMedia(
    directory,
    name,
    '-loop 1 -i',
    [imagePath],
    `-frames:v ${frames} -vf ${fades} -crf 10 -g 50`,
    fastH264Options,
  );
}

describe('readReference', () => {
  it('reads an image as readImage does', async () => {
    const frames = await readReference(imagePath, quietOptions);
    expect(frames).toHaveLength(1);
    expect(measureSampleDifference(frames[0], await readImage(imagePath, quietOptions))).toBe(0);
  });

  it.each([125, 625])(
    'samples a video of %i frames over its length, but not in its fades',
    async (frameCount) => {
      const frames = await readReference(
        await renderFadingClip(`${frameCount}.mp4`, frameCount),
        quietOptions,
      );
      const timeRange = frames.at(-1).time - frames[0].time;
      expect(frames.length).toBeGreaterThan(6);
      expect(timeRange).toBeGreaterThan((0.4 * frameCount) / 25);
      expect(Math.min(...frames.map(meanLuma))).toBeGreaterThan(0.93 * meanLuma(createColorImage()));
    },
  );

  it('uses the available frames of a truncated stream', async () => {
    const path = await renderFadingClip('short.mkv', 125);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.subarray(0, 0.7 * bytes.length));
    expect(meanLuma((await readReference(createReadStream(path), quietOptions))[0])).toBeCloseTo(
      meanLuma(createColorImage()),
      -1,
    );
  });

  it('gives black if there is nothing else', async () => {
    const frames = await readReference(
      await renderMedia(directory, 'black.mp4', buildColorInput('000000'), fastH264Options),
      quietOptions,
    );
    expect(frames.map(meanLuma)).toEqual([0, 0, 0]);
  });

  it('reports a missing file', async () => {
    await expect(readReference(join(directory, 'none.mp4'), quietOptions)).rejects.toMatchObject({
      code: 'not-found',
    });
  });
});
