// Sequences derived from the real ones, to show that one set of defaults was not fitted to three files.
import { composePoses, createFrame, PinholeCamera, resizeFrame, type Frame } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { clamp } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { samplePlane } from '../planar/render.ts';
import type { OdometrySequence } from './sequences.ts';

const mirror = [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

export function reverseFrames(sequence: OdometrySequence): OdometrySequence {
  return reorderFrames(sequence, sequence.shots.toReversed());
}

/** The second half comes first, so that only place recognition can join the two. */
export function swapHalves(sequence: OdometrySequence): OdometrySequence {
  const { shots } = sequence;
  return reorderFrames(sequence, [...shots.slice(shots.length / 2), ...shots.slice(0, shots.length / 2)]);
}

/** Black for two seconds in the middle, while the camera moves on. */
export function insertBlackout({ shots, camera }: OdometrySequence): OdometrySequence {
  const middle = shots[shots.length >> 1].frame.time;
  return {
    camera,
    shots: shots.map(({ frame, truth }) => ({
      truth,
      frame: Math.abs(frame.time - middle) < 1 ? mapFramePixels(frame, () => 16) : frame,
    })),
  };
}

/** The frames in `order`, with the sequence's timestamps. */
function reorderFrames(
  { shots, camera }: OdometrySequence,
  order: OdometrySequence['shots'],
): OdometrySequence {
  return {
    camera,
    shots: order.map(({ frame, truth }, index) => ({
      truth,
      frame: { ...frame, index, time: shots[index].frame.time },
    })),
  };
}

export function skipAlternateFrames({ shots, camera }: OdometrySequence): OdometrySequence {
  return { camera, shots: shots.filter((_, index) => index % 2 === 0) };
}

export function takeSecondHalf({ shots, camera }: OdometrySequence): OdometrySequence {
  return { camera, shots: shots.slice(shots.length / 2) };
}

/** The camera must have no tangential distortion. */
export function mirrorAtHalfSize({ shots, camera }: OdometrySequence): OdometrySequence {
  const [{ frame: first }] = shots;
  const [width, height] = [first.width / 2, first.height / 2];
  const small = camera?.resized({ width, height });
  const intrinsics = small && {
    fx: small.fx,
    fy: small.fy,
    cx: width - 1 - small.cx,
    cy: small.cy,
    distortion: small.distortion,
  };
  return {
    camera: intrinsics && new PinholeCamera({ width, height, ...intrinsics }),
    shots: shots.map(({ frame, truth }) => ({
      frame: mapFramePixels(resizeFrame(frame, { width, height }), (x, y, getPixel) =>
        getPixel(width - 1 - x, y),
      ),
      truth: composePoses(mirror, composePoses(truth, mirror)),
    })),
  };
}

/** An occluder with more texture than the scene, 40% of the frame wide, crosses it repeatedly. */
export function addMovingOccluder({ shots, camera }: OdometrySequence): OdometrySequence {
  const [{ frame: first }] = shots;
  const width = Math.round(0.4 * first.width);
  const [occluderTexture] = texturedFrame({ width, height: first.height, format: 'gray' }).planes;
  return {
    camera,
    shots: shots.map(({ frame, truth }, index) => {
      const left = first.width - ((8 * index) % (first.width + width));
      const top = Math.round(0.12 * first.height + 6 * Math.sin(index / 5));
      const isOccluded = (x: number, y: number): boolean => y >= top && x >= left && x < left + width;
      const getOccluderLevel = (x: number, y: number): number =>
        occluderTexture.data[(y - top) * occluderTexture.stride + x - left];
      return {
        truth,
        frame: mapFramePixels(frame, (x, y, getPixel) =>
          isOccluded(x, y) ? getOccluderLevel(x, y) : getPixel(x, y),
        ),
      };
    }),
  };
}

/** The first frame for five seconds, with a sensor's noise. */
export function repeatFirstFrame({ shots: [{ frame, truth }], camera }: OdometrySequence): OdometrySequence {
  const random = new Random();
  const createNoisyFrame = (): Frame =>
    mapFramePixels(frame, (x, y, getPixel) => clamp(getPixel(x, y) + random.uniform(-5, 6), 0, 255));
  return {
    camera,
    shots: Array.from({ length: 150 }, (_, index) => ({
      truth,
      frame: { ...createNoisyFrame(), index, time: index / 30 },
    })),
  };
}

/** A static camera sees only a patch of the first frame, which translates and rotates in front of a blank wall. */
export function animatePatchOnBlankWall(sequence: OdometrySequence): OdometrySequence {
  const { shots, camera } = repeatFirstFrame(sequence);
  const random = new Random();
  const renderPatch = (frame: Frame): Frame => {
    const { width, height, time } = frame;
    const [centerX, centerY] = [
      width * (0.5 + 0.3 * Math.sin(time)),
      height * (0.55 + 0.1 * Math.sin(2 * time)),
    ];
    const [cos, sin] = [Math.cos(0.5 * Math.sin(1.3 * time)), Math.sin(0.5 * Math.sin(1.3 * time))];
    return mapFramePixels(frame, (x, y) => {
      const localX = cos * (x - centerX) + sin * (y - centerY);
      const localY = cos * (y - centerY) - sin * (x - centerX);
      return (localX / 0.16 / width) ** 2 + (localY / 0.3 / height) ** 2 < 1
        ? samplePlane(frame.planes[0], width / 2 + localX, height / 2 + localY)
        : 190 - (30 * y) / height + random.uniform(-2, 3);
    });
  };
  return { camera, shots: shots.map(({ frame, truth }) => ({ truth, frame: renderPatch(frame) })) };
}

function mapFramePixels(
  frame: Frame,
  computePixel: (x: number, y: number, getPixel: (x: number, y: number) => number) => number,
): Frame {
  const {
    width,
    height,
    index,
    time,
    planes: [plane],
  } = frame;
  const { data: source, stride } = plane;
  const getPixel = (x: number, y: number): number => source[y * stride + x];
  const data = new Uint8Array(width * height);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) data[y * width + x] = computePixel(x, y, getPixel);
  return createFrame({ width, height, index, time, format: 'gray', data: [data] });
}
