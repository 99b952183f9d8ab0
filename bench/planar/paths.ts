import { composePoses, createPose, type Pose } from 'rxframes';

/** Where the camera is relative to a target one unit wide. Angles are in degrees. */
interface CameraPlacement {
  readonly distance: number;
  /** From the target's normal. */
  readonly tilt: number;
  /** The direction on the target towards which the camera leans. */
  readonly bearing: number;
  readonly roll: number;
  /** How far the camera looks past the target's centre. */
  readonly pan: number;
  readonly pitch: number;
}

/** The camera placement at a time in seconds. */
export type CameraPath = (time: number) => CameraPlacement;

/** Oscillates between `from` and `to`, starting at `from`. */
const oscillateBetween = (from: number, to: number, period: number, time: number): number =>
  from + ((to - from) * (1 - Math.cos((2 * Math.PI * time) / period))) / 2;

const computeSine = (amplitude: number, period: number, time: number): number =>
  amplitude * Math.sin((2 * Math.PI * time) / period);

/** Each tilts to 45° or more and changes its distance by a factor of 2 or more within five seconds. */
export const paths = {
  /** Smooth, as on a crane. */
  orbit: (time) => ({
    distance: oscillateBetween(1.4, 2.8, 5, time),
    tilt: oscillateBetween(0, 45, 3.4, time),
    bearing: 70 * time,
    roll: computeSine(25, 4.3, time),
    pan: computeSine(9, 2.1, time),
    pitch: computeSine(5, 1.7, time),
  }),
  /** With a tremor, and turning upside down. */
  handheld: (time) => ({
    distance: oscillateBetween(2.8, 1.4, 4.4, time),
    tilt: oscillateBetween(45, 5, 3, time),
    bearing: 200 - 50 * time,
    roll: 45 * time + computeSine(1.5, 0.31, time),
    pan: computeSine(7, 2.7, time) + computeSine(1.2, 0.23, time) + computeSine(0.4, 0.11, time),
    pitch: computeSine(4, 1.9, time) + computeSine(1, 0.29, time) + computeSine(0.4, 0.13, time),
  }),
  /** Fast pans that push part of the target out of the frame. */
  sweep: (time) => ({
    distance: oscillateBetween(1.25, 2.5, 3.8, time),
    tilt: oscillateBetween(20, 48, 2.6, time),
    bearing: 90 + 100 * time,
    roll: computeSine(40, 2.9, time),
    pan: computeSine(21, 1.6, time),
    pitch: computeSine(10, 1.15, time),
  }),
} satisfies Record<string, CameraPath>;

/** `target_T_camera`. */
export function toPose({ distance, tilt, bearing, roll, pan, pitch }: CameraPlacement): Pose {
  const createRotation = (axis: readonly [number, number, number], degrees: number): Pose =>
    createPose([0, 0, 0], { axis, angle: (degrees * Math.PI) / 180 });
  const steps = [
    createRotation([0, 0, 1], bearing),
    createRotation([0, 1, 0], tilt),
    createRotation([0, 0, 1], roll - bearing),
    createPose([0, 0, distance]),
    createRotation([0, 1, 0], pan),
    createRotation([1, 0, 0], pitch),
  ];
  return steps.reduce(composePoses);
}
