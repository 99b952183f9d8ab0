// A handheld walk through the rendered room.
import {
  composePoses,
  createFrame,
  PinholeCamera,
  vectorToPose,
  type Intrinsics,
  type Pose,
  type Size,
} from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { mapPixels } from './lenses.ts';
import { buildRoom, type RoomShader } from './room.ts';
import type { CalibratedSequence } from './sequences.ts';

interface WalkOptions extends Partial<Size>, Pick<Intrinsics, 'lens' | 'distortion'> {
  /** The horizontal field of view, ignoring `distortion`. */
  readonly degrees: number;
  /** The seconds from reading the top row to reading the bottom one. */
  readonly readout?: number;
  /** The pose at a time in seconds. */
  readonly path?: (time: number) => Pose;
}

const frameRate = 15;
const frameCount = 300;

/** Once round the room in 18 s, looking half ahead and half at the walls. */
export function getRoomLoopPose(time: number): Pose {
  const angle = (2 * Math.PI * time) / 18;
  const computeSway = (amplitude: number, hertz: number): number =>
    amplitude * (Math.sin(2 * Math.PI * hertz * time) + 0.4 * Math.sin(2 * Math.PI * 2.3 * hertz * time + 1));
  const [x, y, z] = [
    2 * Math.cos(angle),
    computeSway(0.015, 1.6) + computeSway(0.08, 0.09),
    -1.2 * Math.sin(angle),
  ];
  const heading = angle - 0.8 + computeSway(0.15, 0.13) + computeSway(0.008, 0.8);
  const tilt = -0.12 + computeSway(0.1, 0.17) + computeSway(0.006, 1.6);
  const roll = computeSway(0.03, 0.21) + computeSway(0.005, 0.8);
  return composePoses(vectorToPose([x, y, z, 0, heading, 0]), vectorToPose([0, 0, 0, tilt, 0, roll]));
}

export async function renderWalk(walk: WalkOptions): Promise<CalibratedSequence> {
  const { width = 640, height = 360, degrees, lens, distortion, readout = 0, path = getRoomLoopPose } = walk;
  const halfAngle = (degrees * Math.PI) / 360;
  const fx = width / 2 / (lens === 'fisheye' ? halfAngle : Math.tan(halfAngle));
  const [cx, cy] = [(width - 1) / 2, (height - 1) / 2];
  const camera = new PinholeCamera({ width, height, fx, fy: fx, cx, cy, lens, distortion });
  const renderImage = createRenderer(await buildRoom(), camera);
  const shots = Array.from({ length: frameCount }, (_, index) => {
    const time = index / frameRate;
    const data = [renderImage((row) => path(time + readout * (row / height - 0.5)))];
    return { truth: path(time), frame: createFrame({ width, height, index, time, format: 'gray', data }) };
  });
  return { camera, shots };
}

/** Renders an image, with sensor noise, given the pose at which each row is read. */
function createRenderer(
  room: RoomShader,
  camera: PinholeCamera,
): (getRowPose: (row: number) => Pose) => Uint8ClampedArray {
  const { width, height } = camera;
  const normalized = mapPixels(camera, (point) => point);
  const random = new Random();
  const noiseTable = Float32Array.from({ length: 2 * width * height }, () => 2 * random.gaussian());
  const ray = new Float64Array(3);
  return (getRowPose) => {
    const levels = new Uint8ClampedArray(width * height);
    const noise = noiseTable.subarray(random.nextInt(levels.length));
    for (let row = 0, pixel = 0; row < height; row++) {
      const pose = Float64Array.from(getRowPose(row));
      const origin = pose.subarray(12);
      for (let column = 0; column < width; column++, pixel++) {
        const x = normalized[2 * pixel];
        const y = normalized[2 * pixel + 1];
        const cosine = 1 / Math.sqrt(1 + x * x + y * y);
        for (let axis = 0; axis < 3; axis++)
          ray[axis] = cosine * (pose[axis] * x - pose[4 + axis] * y - pose[8 + axis]);
        levels[pixel] = room(origin, ray, (camera.isDistorted ? 1 : cosine) / camera.fx) + noise[pixel];
      }
    }
    return levels;
  };
}
