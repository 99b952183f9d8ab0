import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { Camera, setThreadCount, type Pose } from 'rxframes';
import { getGrayPlane } from '../../src/image/convert.ts';
import { scoreStreaming } from '../odometry/methods.ts';
import { scorePath } from '../odometry/score.ts';
import { readGrayFrames, readSequence, trackFrames, type CalibratedSequence } from '../odometry/sequences.ts';
import { createScratchDirectory } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable } from '../support/report.ts';

/** The first frame of each shot. */
const uncalibratedClips = {
  'shaky/patio.mp4': [0],
  'shaky/meshflow-3.m4v': [0],
  'cuts/bikes.mp4': [0, 30, 76, 137, 187, 242],
};

/** Tracking without a target, beside plain OpenCV odometry. */
export async function run(): Promise<void> {
  setThreadCount(1);
  await compareWithGroundTruth();
  await runUncalibrated();
}

async function compareWithGroundTruth(): Promise<void> {
  const peer = startPythonPeer('odometry');
  const rows = [];
  for (const name of ['tsukuba', 'kitti00', 'hololens', 'tartanair', 'tum-fr1-rpy'] as const) {
    const sequence = await readSequence(name);
    rows.push(
      { sequence: name, tracker: 'rxframes, no calibration', ...scoreStreaming(sequence) },
      { sequence: name, tracker: 'rxframes, true camera', ...scoreStreaming(sequence, sequence.camera) },
    );
    if (peer)
      rows.push({ sequence: name, tracker: 'OpenCV, true camera', ...(await runBaseline(peer, sequence)) });
  }
  peer?.close();
  printTable('Camera path without a target, from the poses as they are emitted, on one core', rows);
}

async function runBaseline(peer: PythonPeer, sequence: CalibratedSequence): Promise<Record<string, number>> {
  const { shots, camera } = sequence;
  const path = join(createScratchDirectory(), 'frames.gray');
  for (const { frame } of shots) appendFileSync(path, getGrayPlane(frame).data);
  const { width, height, fx, fy, cx, cy } = camera;
  const { result, milliseconds } = await peer.call<{ map: number; pose: Pose | null }[]>(
    'track',
    path,
    width,
    height,
    fx,
    fy,
    cx,
    cy,
  );
  const estimates = result.map(({ map, pose }) => ({
    ...{ map, state: 'tracking', translationKnown: true },
    pose: pose && Camera.fromInvertedFlipped(pose),
  }));
  return { ...scorePath(sequence, estimates, () => fx), 'by the clock, s': milliseconds / 1000 };
}

async function runUncalibrated(): Promise<void> {
  const rows = [];
  for (const [clip, shotStarts] of Object.entries(uncalibratedClips)) {
    const results = await trackFrames(await readGrayFrames(clip));
    const mapStarts = results
      .filter(({ map }, index) => index === 0 || map !== results[index - 1].map)
      .map(({ index }) => index);
    const numbers = results.flatMap(({ pose, error, points }) => [
      ...(pose ?? []),
      error ?? 0,
      ...points.flatMap(({ pixel, position }) => [...pixel, ...(position ?? [])]),
    ]);
    rows.push({
      clip,
      'tracking, %': (100 * results.filter(({ state }) => state === 'tracking').length) / results.length,
      'maps start at': mapStarts.join(' '),
      'cuts missed': shotStarts.filter((start) => !mapStarts.includes(start)).length,
      'not finite': numbers.filter((number) => !Number.isFinite(number)).length,
    });
  }
  printTable('Clips with no calibration', rows);
}
