import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { distanceBetweenPoses, fromVideo, toVideo, writeImage } from 'rxframes';
import { solidFrame } from 'rxframes/testing';
import { count, from, lastValueFrom, tap } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { runTrackJob } from '../../jobs/track/job.ts';
import { poster, posterCamera, renderPosterFrame, getPosterPose } from '../support/poster-clip.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const inputDirectory = createSuiteDirectory();
const [images, posterPath, plain, calibration] = ['images', 'poster.png', 'plain.png', 'camera.json'].map(
  (name) => join(inputDirectory, name),
);
const targetFlags = ['--target', posterPath, '--target-width', '0.4'];
const intrinsics = ['--camera', '300,300,159.5,119.5'];
const commonFields = ['index', 'time', 'state', 'pose', 'predictedPose', 'inliers', 'error'];
const runTrack = (args, cwd = createTemporaryDirectory()) => runCli(['track', images, ...args], { cwd });

function expectTruePoses(text) {
  const lines = parseJsonLines(text);
  expect(lines).toHaveLength(5);
  for (const { index, pose } of lines)
    expect(distanceBetweenPoses(pose, getPosterPose(index))).toBeLessThan(0.01);
}

beforeAll(async () => {
  mkdirSync(images);
  await lastValueFrom(
    from([0, 1, 2, 3, 4].map((index) => renderPosterFrame(index))).pipe(toVideo(join(images, '%d.png'))),
  );
  await writeImage(posterPath, poster);
  await writeImage(plain, solidFrame(128, { width: 200, height: 150 }));
  writeFileSync(calibration, JSON.stringify(posterCamera.resized({ width: 640, height: 480 })));
});

describe('rxframes track', () => {
  it('prints a JSON line for each image of a directory, and writes the other outputs', async () => {
    const directory = createTemporaryDirectory();
    const outputs = ['--tum', 'path.txt', '--overlay', 'overlay.mp4', '--report', 'report.html'];
    const { code, stdout, stderr } = await runTrack([...targetFlags, ...intrinsics, ...outputs], directory);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expectTruePoses(stdout);
    expect(Object.keys(parseJsonLines(stdout)[0])).toEqual([
      ...commonFields,
      'corners',
      'targetIndex',
      'camera',
      'version',
    ]);
    expect(parseJsonLines(stdout)[4].camera).toEqual({ ...posterCamera });
    expect(readdirSync(directory)).toEqual(['overlay.mp4', 'path.txt', 'report.html']);
    expect(await lastValueFrom(fromVideo(join(directory, 'overlay.mp4')).pipe(count()))).toBe(5);
  });

  it('tracks the scene without a target, and warns that it assumes a camera', async () => {
    const directory = createTemporaryDirectory();
    const { code, stdout, stderr } = await runTrack(['-o', 'poses.jsonl'], directory);
    expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
    expect(stderr).toMatch(/field of view of 60° is assumed/);
    const lines = parseJsonLines(readFileSync(join(directory, 'poses.jsonl'), 'utf8'));
    // Only a pose that fails a degeneracy check has a `warning`.
    const fields = Object.keys(lines[4]).filter((field) => field !== 'warning');
    expect(fields).toEqual([...commonFields, 'map', 'translationKnown', 'camera', 'version']);
  });

  it.each([
    ['a calibration of another size', ['--calibration', calibration]],
    ['intrinsics along with --size', [...intrinsics, '--size', '400x300']],
  ])('rescales %s', async (_, flags) => {
    const { stdout, stderr } = await runTrack([...targetFlags, ...flags]);
    expect(stderr).toMatch(/camera was rescaled/);
    expectTruePoses(stdout);
  });

  it.each([
    [2, ['--camera', '300,300'], /Expected fx,fy,cx,cy/],
    [2, [...intrinsics, '--fov', '60'], /cannot be used with/],
    [2, ['--target-width', '1'], /needs a --target/],
    [2, ['-o', 'same', '--tum', './same'], /Two outputs/],
    [2, [...targetFlags, '--ply', 'points.ply'], /--ply.*--target/],
    [1, ['--target', plain], /plain\.png.*texture/],
    [1, ['--calibration', posterPath], /poster\.png: The calibration/],
    [1, [...targetFlags, '-o', 'poses.jsonl', '--tum', posterPath, '--overwrite'], /is the input/],
  ])('fails with code %i and writes nothing: %#', async (expectedCode, flags, message) => {
    const directory = createTemporaryDirectory();
    const { code, stderr } = await runTrack(flags, directory);
    expect(stderr).toMatch(message);
    expect([code, readdirSync(directory)]).toEqual([expectedCode, []]);
  });

  it('keeps its output under a partial name when it is aborted', async () => {
    const directory = createTemporaryDirectory();
    const controller = new AbortController();
    const progress = () => tap(({ index }) => index === 2 && controller.abort());
    const context = { signal: controller.signal, onWarning: () => undefined, progress };
    const result = await runTrackJob(
      images,
      { target: [posterPath], output: join(directory, 'poses.jsonl') },
      context,
    );
    expect(result).toMatchObject({ partial: true, frames: 2 });
    expect(readdirSync(directory)).toEqual(['poses.partial.jsonl']);
  });
});
