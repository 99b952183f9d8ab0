import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createPose, fitCamera, parseCalibration, PinholeCamera } from 'rxframes';
import { solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { trackingSettings } from '../../../jobs/settings/tracking.ts';
import { TrackOutputs } from '../../../jobs/track/outputs.ts';
import { TrajectoryRecorder } from '../../../jobs/track/trajectory-recorder.ts';
import { parseJsonLines } from '../../support/run-cli.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

const image = solidFrame([200, 100, 50], { format: 'rgb24' });
const measuredCamera = new PinholeCamera({
  ...fitCamera(image),
  fx: 71,
  lens: 'fisheye',
  distortion: [0.01],
});
const createPoint = (id, depth) => ({ id, pixel: [3, 4], position: depth === null ? null : [id, 0, -depth] });
const createTrackedFrame = (index, fields) => ({
  ...image,
  ...{
    index,
    time: index / 10,
    state: 'tracking',
    pose: createPose([index, 2, 3]),
    predictedPose: null,
    inliers: 9,
    error: 0.5,
  },
  ...{
    map: 1,
    translationKnown: true,
    points: [],
    warning: null,
    camera: fitCamera(image),
    refinedCamera: measuredCamera,
    cameraAssumed: true,
    ...fields,
  },
});
const twoMaps = [
  createTrackedFrame(0, { map: 0, warning: 'zoom', points: [createPoint(7, 9)] }),
  createTrackedFrame(1, { points: [createPoint(7, 1), createPoint(8, 1), createPoint(9, null)] }),
  createTrackedFrame(2, { points: [createPoint(7, 2), createPoint(9, null)] }),
  createTrackedFrame(3, { points: [createPoint(7, 3), createPoint(9, null)] }),
  createTrackedFrame(4, { state: 'predicted' }),
];

function writeOutputs(names, directory = createTemporaryDirectory()) {
  const warnings = [];
  const flags = Object.fromEntries(
    Object.entries(names).map(([flag, name]) => [flag, join(directory, name)]),
  );
  const outputs = new TrackOutputs(flags, {
    title: '',
    targets: [],
    inputs: [],
    onWarning: ({ message }) => warnings.push(message),
  });
  twoMaps.forEach((frame) => outputs.add(frame));
  outputs.finish();
  const files = Object.fromEntries(
    readdirSync(directory).map((name) => [name, readFileSync(join(directory, name), 'utf8')]),
  );
  return { files, warnings };
}

describe('the outputs of track', () => {
  it("give TUM the measured poses of the longest map, in TUM's axes, and say what is left out", () => {
    const { files, warnings } = writeOutputs({ tum: 'path.txt' });
    const [comment, ...lines] = files['path.txt'].trimEnd().split('\n');
    expect(comment).toMatch(/^# timestamp.*version 1/);
    // A camera that looks down −z with y up is TUM's camera rotated by 180° about x.
    expect(lines.map((line) => line.split(' ').map(Number))).toEqual(
      [1, 2, 3].map((index) => [index / 10, index, 2, 3, 1, 0, 0, 0]),
    );
    expect(warnings).toEqual([expect.stringMatching(/2 maps.*only map 1, with 3 of the 4 poses.*%d/)]);
  });

  it('give each line the measured camera, in a form that is accepted as input', () => {
    const [line] = writeOutputs({ output: 'poses.jsonl' }).files['poses.jsonl'].split('\n');
    const { camera } = JSON.parse(line);
    for (const description of [camera, parseCalibration(JSON.stringify(camera)), parseCalibration(line)])
      expect(fitCamera(image, description)).toEqual(measuredCamera);
    expect(trackingSettings.camera.kind.accepts(camera)).toBe(true);
  });

  it('give a line a warning only if its frame has one', () => {
    const lines = parseJsonLines(writeOutputs({ output: 'poses.jsonl' }).files['poses.jsonl']);
    expect(lines.map(({ warning }) => warning)).toEqual(['zoom', undefined, undefined, undefined, undefined]);
  });

  it('give the report the measured lens', () => {
    expect(writeOutputs({ report: 'report.html' }).files['report.html']).toMatch(
      /°, measured.*71\.0 px.*fisheye, k1 0\.010/,
    );
  });

  it('give each map a file when the name has %d', () => {
    const { files, warnings } = writeOutputs({ tum: 'path-%d.txt' });
    expect(Object.keys(files)).toEqual(['path-0.txt', 'path-1.txt']);
    expect(files['path-0.txt'].match(/^\d/gm)).toHaveLength(1);
    expect(warnings).toEqual([]);
  });

  it('reject a pattern that would overwrite a file, and leave nothing behind', () => {
    const directory = createTemporaryDirectory();
    writeFileSync(join(directory, 'path-12.txt'), 'mine');
    expect(() => writeOutputs({ output: 'poses.jsonl', tum: 'path-%d.txt' }, directory)).toThrow(
      /path-12.txt" already exists/,
    );
    expect(readdirSync(directory)).toEqual(['path-12.txt']);
  });

  it('give PLY the last position and the colour of each point with enough observations', () => {
    const [header, body] = writeOutputs({ ply: 'points.ply' }).files['points.ply'].split('end_header\n');
    expect(header).toMatch(/^ply\nformat ascii 1.0\n.*\nelement vertex 1\n/);
    expect(body.split(' ').map(Number)).toEqual([7, 0, -3, 200, 100, 50]);
  });

  it('keep a bounded, uniform subset of the points of a long video', () => {
    const recorder = new TrajectoryRecorder({ shouldKeepPoints: true });
    const points = Array.from({ length: 320_000 }, (_, id) => createPoint(id, 1));
    for (const frame of [0, 1, 2].map((index) => createTrackedFrame(index, { points }))) {
      recorder.add(frame);
      recorder.addPoints(frame);
    }
    const kept = recorder.getWorlds()[0].points;
    expect([kept.length, kept.at(-1).position[0]]).toEqual([160_000, 319_998]);
  });
});
