import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PinholeCamera } from 'rxframes';
import { beforeAll, describe, expect, it } from 'vitest';
import { openSolutionOutputs } from '../../../jobs/track/solution-outputs.ts';
import { createExactSolution } from '../../support/solutions.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { renderMedia } from '../../io/support/clips.ts';

const inputDirectory = createSuiteDirectory();
const inputName = join(inputDirectory, 'clip.mkv');
const camera = new PinholeCamera({ width: 64, height: 48, fx: 60, fy: 60, cx: 34.5, cy: 23.5 });
const twoMapSolution = createExactSolution(camera, { maps: [0, 0, 0, 0, 1, 1, 1] });
/** The longer map has no depth. */
const solution = { ...twoMapSolution, points: twoMapSolution.points.filter(({ map }) => map === 1) };

beforeAll(async () => {
  const subtitles = join(inputDirectory, 'clip.srt');
  writeFileSync(subtitles, '1\n00:00:00,000 --> 00:00:00,500\nHello\n');
  await renderMedia(
    inputDirectory,
    'clip.mkv',
    ['-f', 'lavfi', '-i', 'testsrc=s=64x48:r=10:d=0.7', '-i', subtitles],
    ['-c:v', 'ffv1'],
  );
});

async function writeOutputs(names) {
  const [directory, warnings] = [createTemporaryDirectory(), []];
  const settings = Object.fromEntries(
    Object.entries(names).map(([flag, name]) => [flag, join(directory, name)]),
  );
  const context = { onWarning: ({ code, message }) => code === 'old-ffmpeg' || warnings.push(message) };
  for (const output of await openSolutionOutputs({ inputName, inputs: [], settings, context }))
    await output.write({ solution, partial: false }, () => undefined);
  return { directory, warnings };
}

describe('the outputs of a solution with several maps', () => {
  it('contain the longest suitable map, with a warning', async () => {
    const { directory, warnings } = await writeOutputs({ gltf: 'a.glb', colmap: 'scene' });
    expect(readdirSync(join(directory, 'scene/images'))).toEqual(['frame-000004.jpg', 'frame-000006.jpg']);
    expect(warnings).toEqual(
      [
        /a\.glb holds only map 0, with 4 of the 7/,
        /up to 3 px off.*--undistorted/,
        /scene holds only map 1/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it('are written per map when their names contain %d', async () => {
    const { directory } = await writeOutputs({ gltf: '%d.gltf', colmap: 'scene-%d' });
    expect(readdirSync(directory)).toEqual(['0.gltf', '1.gltf', 'scene-1']);
  });
});
