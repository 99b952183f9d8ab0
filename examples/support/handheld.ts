import type { Frame, Size } from 'rxframes';
import { warpFrame } from 'rxframes/testing';

/** Crops the centre of each frame with the shake of a walking camera. The frames need a margin of 5% on each side. */
export function* addHandheldShake(frames: Iterable<Frame>, { width, height }: Size): Generator<Frame> {
  for (const frame of frames) {
    const { index, time } = frame;
    // Steps at about 2 Hz, and the tremor of the hands above that.
    const computeSway = (phase: number): number =>
      Math.sin(11 * time + phase) +
      0.5 * Math.sin(27 * time + 3 * phase) +
      0.2 * Math.sin(53 * time + 7 * phase);
    const [offsetX, offsetY, roll] = [
      0.008 * width * computeSway(0),
      0.012 * height * computeSway(2),
      0.008 * computeSway(5),
    ];
    const [cos, sin] = [Math.cos(roll), Math.sin(roll)];
    const left = width / 2 + offsetX - (cos * frame.width - sin * frame.height) / 2;
    const top = height / 2 + offsetY - (sin * frame.width + cos * frame.height) / 2;
    yield warpFrame(frame, [cos, -sin, left, sin, cos, top, 0, 0, 1], { width, height, index, time });
  }
}
