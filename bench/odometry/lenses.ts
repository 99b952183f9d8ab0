// Real footage as other lenses would have shown it.
import { createFrame, PinholeCamera, type Frame, type Intrinsics, type Vector2 } from 'rxframes';
import { smoothstep } from '../../src/support/numbers.ts';
import { samplePlane } from '../planar/render.ts';
import type { CalibratedSequence, OdometrySequence } from './sequences.ts';

/** The centre of the frame, `degrees` wide and at most 3:4 as high, without resampling. */
export function cropToFieldOfView(sequence: CalibratedSequence, degrees: number): CalibratedSequence {
  const { fx, fy, cx, cy } = sequence.camera;
  const width = 2 * Math.round(fx * Math.tan((degrees * Math.PI) / 360));
  const height = 2 * Math.floor(Math.min((3 * width) / 8, cy, sequence.camera.height - 1 - cy));
  const [left, top] = [Math.round(cx - width / 2), Math.round(cy - height / 2)];
  return resampleToCamera(
    sequence,
    new PinholeCamera({ width, height, fx, fy, cx: cx - left, cy: cy - top }),
  );
}

/** Applies lens distortion, with the shortest focal length that the footage fills. */
export function applyDistortion(
  sequence: CalibratedSequence,
  lens: Pick<Intrinsics, 'lens' | 'distortion'>,
): CalibratedSequence {
  const source = sequence.camera;
  const { width, height } = source;
  const corners = [0, width - 1].flatMap((x) => [0, height - 1].map((y): Vector2 => [x, y]));
  for (let factor = 1; ; factor *= 1.01) {
    const camera = scaleFocalLength(source, factor, lens);
    if (corners.every((corner) => source.contains(source.toPixel(camera.toNormalized(corner)))))
      return resampleToCamera(sequence, camera);
  }
}

/** The lens zooms in by `factor` during the middle third. */
export function applyZoom({ shots, camera }: CalibratedSequence, factor: number): OdometrySequence {
  return {
    camera: undefined,
    shots: shots.map(({ frame, truth }, index) => {
      const zoomed = scaleFocalLength(camera, factor ** smoothstep(index / shots.length, 1 / 3, 2 / 3));
      return { truth, frame: createResampler(camera, zoomed)(frame) };
    }),
  };
}

function scaleFocalLength(
  camera: PinholeCamera,
  factor: number,
  lens: Partial<Intrinsics> = {},
): PinholeCamera {
  const { width, height, fx, fy, cx, cy } = camera;
  return new PinholeCamera({ width, height, fx: factor * fx, fy: factor * fy, cx, cy, ...lens });
}

function resampleToCamera(
  { shots, camera: source }: CalibratedSequence,
  camera: PinholeCamera,
): CalibratedSequence {
  const resample = createResampler(source, camera);
  return { camera, shots: shots.map(({ frame, truth }) => ({ truth, frame: resample(frame) })) };
}

function createResampler(source: PinholeCamera, camera: PinholeCamera): (frame: Frame) => Frame {
  const { width, height } = camera;
  const sourcePositions = mapPixels(camera, (normalized) => source.toPixel(normalized));
  return ({ planes: [plane], index, time }) => {
    const data = new Uint8ClampedArray(width * height);
    for (let pixel = 0; pixel < data.length; pixel++)
      data[pixel] = samplePlane(plane, sourcePositions[2 * pixel], sourcePositions[2 * pixel + 1]);
    return createFrame({ width, height, index, time, format: 'gray', data: [data] });
  };
}

/** Two numbers for each pixel, row by row, made from its normalized coordinates. */
export function mapPixels(camera: PinholeCamera, convert: (normalized: Vector2) => Vector2): Float32Array {
  const { width, height } = camera;
  const pairs = new Float32Array(2 * width * height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const pair = convert(camera.toNormalized([pixel % width, Math.floor(pixel / width)]));
    pairs[2 * pixel] = pair[0];
    pairs[2 * pixel + 1] = pair[1];
  }
  return pairs;
}
