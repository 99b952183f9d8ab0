// Real footage, and the faults that the colour benchmarks and tests add to it.
import { convertFrame, fromVideo, type Frame } from 'rxframes';
import { from, lastValueFrom, take, toArray, type OperatorFunction } from 'rxjs';
import { Random } from '../../src/support/random.ts';
import { getSharedDataPath } from '../support/media.ts';

/** Small enough for hundreds of frames in memory. Intensities and cuts do not depend on the size. */
export const clipSize = { width: 320, height: 180 };
/** Of limited-range 8-bit luma. */
export const [black, white] = [16, 235];

/** Clips of one shot each, without flicker: static, handheld and from cars. */
export const singleShots = [
  'lowcontrast/fog_highway.mp4',
  'lowcontrast/fog_road.mp4',
  'lowcontrast/venice_haze.mp4',
  'shaky/meshflow-3.m4v',
  'shaky/patio.mp4',
  'planar/visp/postcard.mp4',
  'odometry/kitti00/video.mp4',
  'odometry/tum-fr1-rpy/video.mp4',
];
export const flickeringClips = ['flicker/bedroom_flickering.mp4', 'flicker/winter_scenes_in_holland.mp4'];

/** The first frames of a clip in the test media, as limited-range `yuv420p` of {@link clipSize}. */
export async function loadClip(path: string, frameCount = 150): Promise<Frame[]> {
  const frames = fromVideo(getSharedDataPath(path), { size: clipSize, format: 'yuv420p' });
  const loaded = await lastValueFrom(frames.pipe(take(frameCount), toArray()));
  return loaded.map((frame) => convertFrame(frame, { format: 'yuv420p', colorRange: 'limited' }));
}

/** The output of a synchronous operator for `frames`. */
export function applyOperator<In, Out>(frames: readonly In[], operator: OperatorFunction<In, Out>): Out[] {
  const results: Out[] = [];
  from(frames)
    .pipe(operator)
    .subscribe((result) => results.push(result));
  return results;
}

/** `frame` with each luma sample replaced. Intensities run from 0 (black) to 1 (white), and are clipped there. */
export function mapLuma(frame: Frame, change: (intensity: number, position: number) => number): Frame {
  const [luma, ...chroma] = frame.planes;
  const data = new Uint8Array(luma.data.length);
  for (let offset = 0; offset < data.length; offset++) {
    const intensity = change(Math.max(0, (luma.data[offset] - black) / (white - black)), offset);
    data[offset] = Math.round(black + (white - black) * Math.min(Math.max(intensity, 0), 1));
  }
  return { ...frame, planes: [{ ...luma, data }, ...chroma] };
}

/** Gives each frame its own gain and gamma, each normally distributed about 1 with the deviation `amount`. */
export function addFlicker(frames: readonly Frame[], amount: number, seed = 0): Frame[] {
  const random = new Random(seed);
  return frames.map((frame) => {
    const [gain, gamma] = [1 + amount * random.gaussian(), 1 + amount * random.gaussian()];
    const table = Array.from({ length: 256 }, (_, level) => gain * (level / (white - black)) ** gamma);
    return mapLuma(frame, (intensity) => table[Math.round(intensity * (white - black))]);
  });
}

/** The peak signal-to-noise ratio of luma over a whole clip, in dB. */
export function computeLumaPsnr(frames: readonly Frame[], clean: readonly Frame[]): number {
  let squares = 0;
  let count = 0;
  clean.forEach(({ planes: [{ data: truth }] }, index) => {
    const { data } = frames[index].planes[0];
    for (let offset = 0; offset < truth.length; offset++) squares += (data[offset] - truth[offset]) ** 2;
    count += truth.length;
  });
  return 10 * Math.log10((255 ** 2 * count) / squares);
}

export function computeMean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let offset = 0; offset < values.length; offset++) sum += values[offset];
  return sum / values.length;
}
