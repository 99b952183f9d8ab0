import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { poseTranslation, toVideo } from 'rxframes';
import { from, lastValueFrom, tap } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { runTrackJob } from '../../jobs/track/job.ts';
import { readColmapModel } from '../support/colmap-model.ts';
import { expectNear } from '../support/geometry.ts';
import { loadInThree } from '../support/gltf-scene.ts';
import { renderRoom, getWalkPose } from '../support/room.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const video = join(createSuiteDirectory(), 'walk.mkv');
const length = 10;

beforeAll(async () => {
  const frames = Array.from({ length }, (_, index) => ({
    ...renderRoom(getWalkPose(3 * index)),
    index,
    time: index / 10,
  }));
  await lastValueFrom(from(frames).pipe(toVideo(video, { codec: 'ffv1' })));
});

/** Runs the job in this process, with the outputs in a new directory. */
async function runTrack(
  names,
  { input = video, directory = createTemporaryDirectory(), settings = {}, context = {} } = {},
) {
  const paths = Object.fromEntries(
    Object.entries(names).map(([flag, name]) => [flag, join(directory, name)]),
  );
  const onWarning = () => undefined;
  const outcome = await runTrackJob(input, { ...paths, ...settings }, { onWarning, ...context }).catch(
    (error) => error,
  );
  return { outcome, files: readdirSync(directory) };
}

describe('rxframes track --refine', () => {
  it('gives every output the same refined path and points', async () => {
    const cwd = createTemporaryDirectory();
    const outputs = {
      colmap: 'scene',
      gltf: 'a.glb',
      tum: 'a.txt',
      ply: 'a.ply',
      report: 'a.html',
      undistorted: 'a.mp4',
    };
    const flags = Object.entries(outputs).flatMap(([flag, name]) => [`--${flag}`, name]);
    const { code, stdout, stderr } = await runCli(['track', video, ...flags], { cwd });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(readdirSync(cwd)).toEqual(Object.values(outputs).sort());
    const readOutput = (name) => readFileSync(join(cwd, name), 'utf8');

    const lines = parseJsonLines(stdout);
    expect(lines.map(({ state, translationKnown }) => [state, translationKnown])).toEqual(
      Array(length).fill(['tracking', true]),
    );
    const positions = lines.map(({ pose }) => poseTranslation(pose));
    expectNear(
      readOutput('a.txt')
        .match(/^\d.*/gm)
        .map((row) => row.split(' ').slice(1, 4).map(Number)),
      positions,
      1e-6,
    );
    const { clip, camera, colors } = await loadInThree(readFileSync(join(cwd, 'a.glb')));
    expectNear([...clip.tracks[0].values], positions.flat(), 1e-6);
    expect(camera.userData.lens).toEqual(lines[0].camera);
    expect(readOutput('a.ply')).toContain(`element vertex ${colors.length}\n`);
    expect(readOutput('a.html')).toContain(`<dd>${colors.length}</dd>`);

    const { cameras, images, points } = readColmapModel(join(cwd, 'scene'));
    expect(cameras[0].parameters[0]).toBe(lines[0].camera.fx);
    expect(readdirSync(join(cwd, 'scene/images'))).toEqual(images.map(({ name }) => name));
    expect(points.length).toBeGreaterThan(0.9 * colors.length);
  });

  it('writes the other outputs when there is no depth for a COLMAP model', async () => {
    const names = { output: 'a.jsonl', colmap: 'scene' };
    const { outcome, files } = await runTrack(names, { settings: { duration: 0.05 } });
    expect([outcome.code, files]).toEqual(['nothing-solved', ['a.jsonl']]);
  });

  it.each([
    [{ gltf: 'a.glb' }, { settings: { target: ['poster.png'] } }, /--gltf solves the scene itself.*--target/],
    [
      {},
      { settings: { refine: true, smoothPose: true } },
      /--smooth-pose would make the path of --refine lag/,
    ],
    [{ colmap: 'scene' }, { input: '-' }, /--colmap reads the video a second time/],
    [{ gltf: 'a.glb', overlay: 'a.mp4' }, { input: '-' }, /--overlay .* second time/],
    [{ colmap: 'a.glb', gltf: 'a.glb' }, {}, /Two outputs/],
    [{ colmap: 'mine' }, { settings: { overwrite: true } }, /cat\.jpg" is in the way/],
    [{ gltf: 'no/a.glb' }, {}, /its directory does not exist/],
    [{ gltf: 'a.glb', undistorted: 'no/a.mp4' }, {}, /its directory does not exist/],
  ])('rejects %j before the first frame', async (names, options, message) => {
    const directory = createTemporaryDirectory();
    mkdirSync(join(directory, 'mine/images'), { recursive: true });
    writeFileSync(join(directory, 'mine/images/cat.jpg'), '');
    const context = { progress: () => tap(() => expect.unreachable()) };
    const { outcome, files } = await runTrack(
      { output: 'a.jsonl', ...names },
      { ...options, directory, context },
    );
    expect([outcome.message, files]).toEqual([expect.stringMatching(message), ['mine']]);
  });
});
