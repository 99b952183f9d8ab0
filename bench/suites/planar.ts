// The planar tracker on rendered clips with known poses, beside per-frame OpenCV feature matching; on two real clips;
// and its speed. The clips are rendered on the first run and cached in node_modules/.cache/rxframes-bench: delete them
// there after changing how they are made.
import { fromVideo, PlanarTarget, readImage, setThreadCount } from 'rxframes';
import { lastValueFrom, toArray } from 'rxjs';
import { median, quantile } from '../../src/support/numbers.ts';
import { highDefinitionSpec, loadClip, clipSpecs } from '../planar/clips.ts';
import { createCamera, trackTarget, toEstimate, type TimedResult } from '../planar/track-target.ts';
import { frameCount } from '../planar/render.ts';
import { scoreEstimates, type PlanarEstimate, type PlanarScore } from '../planar/score.ts';
import { getSharedDataPath } from '../support/media.ts';
import { startPythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';

export async function run(): Promise<void> {
  setThreadCount(1);
  await compareOnRenderedClips();
  await trackRealClips();
  await measureSpeed();
}

async function compareOnRenderedClips(): Promise<void> {
  const peer = startPythonPeer('planar');
  const rows: Record<string, string | number>[] = [];
  const ours: PlanarScore[] = [];
  for (const recipe of clipSpecs) {
    const { name, scene, image, imagePath, frames, file } = await loadClip(recipe);
    const results = trackTarget(frames, new PlanarTarget(image), createCamera(scene.optics));
    const ownScore = scoreEstimates(scene, results.map(toEstimate));
    ours.push(ownScore);
    rows.push(toRow(name, 'rxframes', ownScore, sumMilliseconds(results)));
    for (const method of ['ORB', 'SIFT']) {
      const reply = await peer?.call<PlanarEstimate[]>('track', method, imagePath, file, scene.optics);
      if (reply)
        rows.push(toRow('', `OpenCV ${method}`, scoreEstimates(scene, reply.result), reply.milliseconds));
    }
  }
  peer?.close();

  printTable('Rendered clips, 640×480', rows);
  const getWorstMetric = (metric: keyof PlanarScore): number =>
    Math.max(...ours.map((clipScore) => clipScore[metric]));
  const minAccuratePercent = Math.min(...ours.map((clipScore) => clipScore.within3Pixels));
  printTarget('% of frames within 3 px, worst clip', minAccuratePercent, { atLeast: 98 });
  printTarget('median corner error in px, worst clip', getWorstMetric('cornerError'), { atMost: 0.5 });
  printTarget('median rotation error in degrees, worst clip', getWorstMetric('rotationError'), {
    atMost: 0.5,
  });
  printTarget('measured poses while absent, worst clip', getWorstMetric('posesWhileAbsent'), { atMost: 0 });
  printTarget('frames to find it again, worst clip', getWorstMetric('framesToFind'), { atMost: 3 });
}

function toRow(
  clip: string,
  method: string,
  metrics: PlanarScore,
  milliseconds: number,
): Record<string, string | number> {
  return {
    Clip: clip,
    Method: method,
    'Within 3 px, %': metrics.within3Pixels,
    'Median, px': metrics.cornerError,
    'Median, °': metrics.rotationError,
    'Poses while absent': metrics.posesWhileAbsent,
    'Frames to find': metrics.framesToFind,
    'ms a frame': milliseconds / frameCount,
  };
}

async function trackRealClips(): Promise<void> {
  const rows = [];
  for (const name of ['bruegel', 'postcard']) {
    const target = new PlanarTarget(await readImage(getSharedDataPath('planar/visp', `${name}_target.png`)));
    const frames = await lastValueFrom(
      fromVideo(getSharedDataPath('planar/visp', `${name}.mp4`)).pipe(toArray()),
    );
    const tracked = trackTarget(frames, target).filter(({ state }) => state === 'tracking');
    const inliers = median(tracked.map((result) => result.inliers));
    rows.push({ Clip: name, Frames: frames.length, Tracked: tracked.length, 'Median inliers': inliers });
  }
  printTable('Filmed clips, with no calibration', rows);
  printTarget(
    'frames not tracked',
    rows.reduce((sum, row) => sum + row.Frames - row.Tracked, 0),
    { atMost: 0 },
  );
}

async function measureSpeed(): Promise<void> {
  const { scene, image, frames } = await loadClip(highDefinitionSpec);
  const results = trackTarget(frames, new PlanarTarget(image), createCamera(scene.optics));
  const tracking = results.filter(
    ({ state }, index) => state === 'tracking' && results[index - 1]?.state === 'tracking',
  );
  const searching = results.filter(({ state }) => state !== 'tracking');
  const createTimingRow = (work: string, part: readonly TimedResult[]): Record<string, string | number> => ({
    Work: work,
    Frames: part.length,
    'Mean, ms': sumMilliseconds(part) / part.length,
    'Mean CPU time, ms': part.reduce((sum, { cpuMilliseconds }) => sum + cpuMilliseconds, 0) / part.length,
    '95th percentile, ms': quantile(
      part.map(({ milliseconds }) => milliseconds),
      0.95,
    ),
  });
  printTable('1280×720 on one core, decoding excluded', [
    createTimingRow('Following', tracking),
    createTimingRow('Searching', searching),
  ]);
  printTarget('frames a second while tracking', (1000 * tracking.length) / sumMilliseconds(tracking), {
    atLeast: 60,
  });
}

function sumMilliseconds(results: readonly TimedResult[]): number {
  return results.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
}
