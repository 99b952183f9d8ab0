import {
  convertFrame,
  poseOrientation,
  poseTranslation,
  resizeFrame,
  type Frame,
  type Size,
  type TrackState,
} from 'rxframes';
import { page } from './generated/page.ts';
import { escapeHtml, renderPage } from '../pages/render-page.ts';
import type { PoseEntry, TrajectoryRecorder, WorldReconstruction } from './trajectory-recorder.ts';
import type { TargetWithImage } from './tracking.ts';

/** More points would make the page large and slow to rotate, without adding detail. */
const maxPointCount = 40_000;
const maxImageSidePixels = 320;

type NumberList = readonly number[];

/** One map or target. A point is its position followed by its colour. */
export interface ReportWorld {
  readonly number: number;
  readonly times: NumberList;
  readonly positions: readonly NumberList[];
  readonly orientations: readonly NumberList[];
  readonly points: readonly NumberList[];
  readonly outline: readonly NumberList[];
  /** A target's image, with its RGBA bytes in base64. */
  readonly picture?: Size & { readonly bytes: string };
}

/** The report page's data. All arrays except `worlds` have one value per frame. */
export interface TrackReportData {
  readonly kind: 'Target' | 'Map';
  readonly times: number[];
  readonly states: readonly (TrackState | 'turning')[];
  readonly inliers: number[];
  readonly errors: (number | null)[];
  readonly worlds: readonly ReportWorld[];
}

/** A self-contained page with the camera's trajectory, the scene's points and the inliers over time. */
export function renderReport(
  recorder: TrajectoryRecorder,
  { title, targets }: { readonly title: string; readonly targets: readonly TargetWithImage[] },
): string {
  const { frames } = recorder;
  const worlds = recorder.getWorlds();
  const stride = Math.ceil(worlds.reduce((sum, { points }) => sum + points.length, 0) / maxPointCount);
  const summaryHtml = Object.entries(summarizeTracking(recorder, worlds, targets))
    .map(([name, value]) => `<div><dt>${name}</dt><dd>${escapeHtml(value)}</dd></div>`)
    .join('');
  const data: TrackReportData = {
    kind: targets.length > 0 ? 'Target' : 'Map',
    times: frames.map(({ time }) => time),
    states: frames.map(({ state, translationKnown }) =>
      state === 'tracking' && !translationKnown ? 'turning' : state,
    ),
    inliers: frames.map(({ inliers }) => inliers),
    errors: frames.map(({ error }) => error && roundToFiveDigits(error)),
    worlds: worlds.map(({ number, path, points }) => ({
      number,
      times: path.map(({ time }) => time),
      positions: path.map(({ pose }) => poseTranslation(pose).map(roundToFiveDigits)),
      orientations: path.map(({ pose }) => poseOrientation(pose).map(roundToFiveDigits)),
      points: points
        .filter((_, index) => index % stride === 0)
        .map(({ position, color }) => [...position.map(roundToFiveDigits), ...color]),
      outline: targets.at(number)?.corners ?? [],
      picture: number < targets.length ? encodeTargetImage(targets[number].image) : undefined,
    })),
  };
  const body = `<dl id="facts">${summaryHtml}</dl>${page.body}`;
  return renderPage({ ...page, body }, `Camera path: ${title}`, data);
}

const roundToFiveDigits = (value: number): number => Number(value.toPrecision(5));

function encodeTargetImage(image: Frame): ReportWorld['picture'] {
  const scale = Math.min(1, maxImageSidePixels / Math.max(image.width, image.height));
  const [width, height] = [image.width, image.height].map((side) => Math.ceil(side * scale));
  const { data } = convertFrame(resizeFrame(image, { width, height }), { format: 'rgba' }).planes[0];
  return { width, height, bytes: Buffer.from(data).toString('base64') };
}

function summarizeTracking(
  { frames, cameras: lenses }: TrajectoryRecorder,
  worlds: readonly WorldReconstruction[],
  targets: readonly TargetWithImage[],
): Record<string, string> {
  const tracked = frames.filter(({ state }) => state === 'tracking');
  const errors = tracked.map(({ error }) => error ?? 0).sort((a, b) => a - b);
  const intrinsics = worlds.length > 0 ? lenses.get(worlds[0].number) : undefined;
  const points = worlds.reduce((sum, world) => sum + world.points.length, 0);
  return {
    'Frames tracked': `${tracked.length} of ${frames.length}`,
    ...(targets.length > 0
      ? { 'Targets seen': `${worlds.length} of ${targets.length}` }
      : { Maps: String(worlds.length), Points: String(points) }),
    'Median error': errors.length > 0 ? `${errors[errors.length >> 1].toFixed(2)} px` : 'none',
    ...(intrinsics && describeIntrinsics(intrinsics)),
  };
}

function describeIntrinsics({ camera, start }: Pick<PoseEntry, 'camera' | 'start'>): Record<string, string> {
  const isMeasured = JSON.stringify(camera) !== JSON.stringify(start.camera);
  const assumedOrigin = start.statedCamera ? 'from the file' : 'assumed';
  const origin = isMeasured ? 'measured' : start.cameraAssumed ? assumedOrigin : 'given';
  const [k1 = 0, k2 = 0] = camera.distortion as readonly (number | undefined)[];
  const terms = Object.entries({ k1, k2 }).filter(([, value]) => value !== 0);
  const distortion = [
    ...(camera.lens === 'fisheye' ? ['fisheye'] : []),
    ...terms.map(([name, value]) => `${name} ${value.toFixed(3)}`),
  ];
  return {
    'Field of view': `${((camera.fovX * 180) / Math.PI).toFixed(1)}°, ${origin}`,
    'Focal length': `${camera.fx.toFixed(1)} px`,
    Distortion: distortion.join(', ') || (camera.isDistorted ? 'slight' : 'none'),
  };
}
