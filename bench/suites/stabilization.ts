// How much shake is left, by the measures of bench/peers/stabilization_score.py.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  prepareExcerpt,
  runFfmpeg,
  hasVidStab,
  lossless,
  getPeerPasses,
  peers,
  getResultName,
  runStabilize,
  type StabilizationPeer,
} from '../stabilization/contenders.ts';
import { getCachedFile, createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, reportMissingPeer, requireSameWork } from '../support/report.ts';

const columns = [
  'shake',
  'sway',
  'input_px',
  'output_px',
  'worst_area',
  'distortion',
  'bend_px',
  'border_frames',
] as const;
const guards = { matched: 0.98, in_time: 0.9, sharpness: 0.75 };
type StabilizationScore = Record<(typeof columns)[number] | keyof typeof guards, number>;

interface StabilizationComparison {
  readonly ours: StabilizationScore;
  readonly rows: Record<string, string | number>[];
}

/** The maximum residual shake for each clip. */
const shakyClips = { 'meshflow-3.m4v': 0.08, 'meshflow-2.m4v': 0.1, 'patio.mp4': 0.11, 'rocking.mp4': 0.6 };
/** Fast blurred pans, on which the scores are noisy, and footage that is nearly steady already. */
const otherClips = ['shaky/quick-pan.mp4', 'odometry/tum-fr1-rpy/video.mp4', 'good/road.mp4'];

const directory = createScratchDirectory();
const output = join(directory, 'result.mp4');

export async function run(): Promise<void> {
  if (!hasVidStab) reportMissingPeer('vid.stab', 'Use an ffmpeg that is built with libvidstab.');
  const python = startPythonPeer('stabilization', ['cv2', 'scipy']);
  if (!python) return;
  try {
    await compareOnShakyClips(python);
    await compareOnKnownShake(python);
    await measureTripod(python);
    const rows = [];
    for (const clip of otherClips)
      rows.push(...(await compareMethods(python, clip, await prepareExcerpt(clip))).rows);
    printTable('Other footage', rows);
    await measureShortDelays(python);
  } finally {
    python.close();
  }
}

async function compareOnShakyClips(python: PythonPeer): Promise<void> {
  const results: (StabilizationComparison & { clip: string; maxShake: number })[] = [];
  for (const [clip, maxShake] of Object.entries(shakyClips)) {
    results.push({
      clip,
      maxShake,
      ...(await compareMethods(python, clip, await prepareExcerpt(`shaky/${clip}`))),
    });
  }
  printTable(
    'Handheld clips: shake and sway as fractions of the input’s',
    results.flatMap(({ rows }) => rows),
  );
  for (const { clip, maxShake, ours } of results) {
    requireSameWork(listFailedGuards(ours) === '', `on ${clip}, ${listFailedGuards(ours)} is too low`);
    printTarget(`shake left of ${clip}`, ours.shake, { atMost: maxShake });
  }
  const collectMetric = (measure: keyof StabilizationScore): number[] =>
    results.map(({ ours }) => ours[measure]);
  const computeGeometricMean = (values: number[]): number =>
    values.reduce((product, value) => product * value) ** (1 / values.length);
  printTarget('geometric mean of shake', computeGeometricMean(collectMetric('shake')), { atMost: 0.12 });
  printTarget('geometric mean of sway', computeGeometricMean(collectMetric('sway')), { atMost: 0.2 });
  printTarget('worst area', Math.min(...collectMetric('worst_area')), { atLeast: 0.78 });
  printTarget('worst distortion', Math.min(...collectMetric('distortion')), { atLeast: 0.97 });
  printTarget('frames with a border', Math.max(...collectMetric('border_frames')), { atMost: 0 });
}

async function compareOnKnownShake(python: PythonPeer): Promise<void> {
  const room = await prepareExcerpt('flicker/bedroom_original.mp4', 396);
  const cases = [
    { name: 'plain', readout: 0, maxShake: 0.1 },
    { name: 'rolling shutter', readout: 0.8, maxShake: 0.15 },
    { name: 'moving object', readout: 0, object: getSharedDataPath('good/kodak05.jpg'), maxShake: 0.5 },
  ];
  const results = [];
  for (const { name, readout, object, maxShake } of cases)
    results.push({
      name,
      maxShake,
      ...(await compareMethods(python, name, await prepareShakenClip(python, room, name, readout, object))),
    });
  printTable(
    'Steady footage, shaken by 3 px a frame',
    results.flatMap(({ rows }) => rows),
  );
  for (const { name, maxShake, ours } of results)
    printTarget(`px left, ${name}`, ours.output_px, { atMost: maxShake });
}

/** No clip of the test media has a fixed camera, so a photograph with independent noise in each frame is used. */
async function measureTripod(python: PythonPeer): Promise<void> {
  const filter = 'scale=704:396,loop=149:1,noise=alls=8:allf=t';
  const steadyClipPath = await getCachedFile('steady-photograph.mp4', (path) =>
    runFfmpeg('-i', getSharedDataPath('good/kodak08.jpg'), '-vf', filter, ...lossless, path),
  );
  const input = await prepareShakenClip(python, steadyClipPath, 'photograph', 0);
  const measureDrift = async (path: string): Promise<number> =>
    (await python.call<number>('measure_drift', path)).result;
  requireSameWork((await measureDrift(input)) > 2, 'the shake of the photograph cannot be measured');
  const locked = await runStabilize(input, output, { tripod: true });
  printTarget('px from still, in tripod mode', await measureDrift(locked), { atMost: 0.2 });
}

async function measureShortDelays(python: PythonPeer): Promise<void> {
  const rows = [];
  for (const clip of Object.keys(shakyClips)) {
    const input = await prepareExcerpt(`shaky/${clip}`);
    for (const lookAhead of [0.2, 0]) {
      const result = await runStabilize(input, output, { lookAhead });
      rows.push({ clip, lookAhead, ...getCells(await scoreResult(python, input, result)) });
    }
  }
  printTable('With the look-ahead of a camera', rows);
}

async function prepareShakenClip(
  python: PythonPeer,
  steadyClipPath: string,
  name: string,
  readout: number,
  object?: string,
): Promise<string> {
  const raw = join(directory, 'shaken.raw');
  return getCachedFile(`shaken-${name.replace(' ', '-')}.mp4`, async (path) => {
    await python.call('add_shake', steadyClipPath, raw, 3, readout, object ?? null);
    runFfmpeg(
      '-f',
      'rawvideo',
      '-pix_fmt',
      'bgr24',
      '-s',
      '640x360',
      '-r',
      '30',
      '-i',
      raw,
      ...lossless,
      path,
    );
  });
}

async function compareMethods(
  python: PythonPeer,
  clip: string,
  input: string,
): Promise<StabilizationComparison> {
  const ours = await scoreResult(python, input, await runStabilize(input, output));
  const scores = new Map([['stabilize()', ours]]);
  for (const peer of peers) scores.set(peer, await scorePeer(python, peer, input));
  return {
    ours,
    rows: [...scores].map(([method, methodScore]) => ({ clip, method, ...getCells(methodScore) })),
  };
}

function getCells(measures: StabilizationScore): Record<string, string | number> {
  const cells = Object.fromEntries(columns.map((column) => [column, measures[column]]));
  return { ...cells, 'failed guards': listFailedGuards(measures) };
}

async function scorePeer(
  python: PythonPeer,
  peer: StabilizationPeer,
  input: string,
): Promise<StabilizationScore> {
  const cachePath = await getCachedFile(getResultName(peer, input), async (path) => {
    for (const pass of getPeerPasses(peer, input, join(directory, 'motions.trf'), [...lossless, output]))
      runFfmpeg(...pass);
    writeFileSync(path, JSON.stringify(await scoreResult(python, input, output)));
  });
  return JSON.parse(readFileSync(cachePath, 'utf8')) as StabilizationScore;
}

async function scoreResult(python: PythonPeer, input: string, result: string): Promise<StabilizationScore> {
  return (await python.call<StabilizationScore>('score', input, result)).result;
}

function listFailedGuards(measures: StabilizationScore): string {
  const names = Object.keys(guards) as (keyof typeof guards)[];
  return names.filter((name) => !(measures[name] >= guards[name])).join(', ');
}
