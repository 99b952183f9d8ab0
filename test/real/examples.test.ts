import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { probeVideo } from 'rxframes';
import { expect, it } from 'vitest';
import { projectRoot, getSharedDataPath } from '../support/paths.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { readAllFrames } from '../io/support/clips.ts';

const examplesDirectory = join(projectRoot, 'examples');
const getBikesPath = () => getSharedDataPath('cuts/bikes.mp4');
const getPlanarPaths = (name) =>
  [`${name}.mp4`, `${name}_target.png`].map((file) => getSharedDataPath('planar/visp', file));

/** How to check each example. `runExample` starts it in `directory` and returns its stdout. */
const checks = {
  async 'demo.ts'(runExample, directory) {
    await runExample();
    const getOutputPath = (name) => join(directory, 'demo-output', name);
    expect(await probeVideo(getOutputPath('before-after.mp4'))).toMatchObject({ width: 1280, height: 360 });
    const states = parseJsonLines(readFileSync(getOutputPath('poses.jsonl'), 'utf8')).map(
      ({ state }) => state,
    );
    expect(states).toEqual(Array(60).fill('tracking'));
    await runExample(getPlanarPaths('bruegel')[0]);
    expect(await probeVideo(getOutputPath('before-after.mp4'))).toMatchObject({ width: 1280, height: 480 });
  },
  async 'enhance.ts'(runExample) {
    expect(await runExample(getBikesPath(), 'out.mp4')).toMatch(/^Wrote 250 frames/);
  },
  async 'shot-stills.ts'(runExample, directory) {
    await runExample(getBikesPath(), '.');
    expect(readdirSync(directory).sort()).toEqual(
      [0, 30, 76, 137, 187, 242].map((index) => `frame-${index}.jpg`).sort(),
    );
  },
  async 'compare-grades.ts'(runExample, directory) {
    await runExample('.');
    expect(readdirSync(directory).sort()).toEqual(['match-color.jpg', 'match-methods.jpg']);
  },
  async 'compare-tones.ts'(runExample, directory) {
    await runExample('.');
    expect(readdirSync(directory).sort()).toEqual([
      'auto-correct.jpg',
      'clahe.jpg',
      'deflicker.jpg',
      'equalize.jpg',
    ]);
  },
  async 'find-picture.ts'(runExample) {
    expect(await runExample(...getPlanarPaths('bruegel'), 'out.mp4')).toMatch(/62 of 62/);
  },
  async 'three-camera.ts'(runExample) {
    const [, x, y] = /^frame 0: .* (\S+), (\S+)$/m
      .exec(await runExample(...getPlanarPaths('postcard')))
      .map(Number);
    // Where the diagonals between the postcard's corners cross.
    expect(Math.hypot(x - 173, y - 189)).toBeLessThan(3);
  },
  async 'live-camera.ts'(runExample) {
    expect(await runExample()).toMatch(/[1-9]\d* dropped/);
  },
  async 'own-pipeline.mjs'(_, directory) {
    await runCli([
      'batch',
      getBikesPath(),
      '--out-dir',
      directory,
      '--pipeline',
      join(examplesDirectory, 'own-pipeline.mjs'),
    ]);
    const frames = await readAllFrames(join(directory, 'bikes.mp4'));
    expect([frames.length, frames[24].time]).toEqual([25, expect.closeTo(24 / 25)]);
  },
};

it('leaves no example unchecked', () => {
  const directory = join(projectRoot, 'test/real');
  const tests = readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('.test.ts'));
  const text = tests.map((name) => readFileSync(join(directory, name), 'utf8')).join();
  expect(readdirSync(examplesDirectory).filter((name) => name !== 'support' && !text.includes(name))).toEqual(
    [],
  );
});

it.each(Object.keys(checks))('examples/%s runs', async (name) => {
  const cwd = createTemporaryDirectory();
  const runExample = async (...args) =>
    (await promisify(execFile)(process.execPath, [join(examplesDirectory, name), ...args], { cwd })).stdout;
  await checks[name](runExample, cwd);
});
