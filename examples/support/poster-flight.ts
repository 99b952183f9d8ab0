// A poster seen by a camera that swings around it, for the demo's tracking.
import type { Frame } from 'rxframes';
import { warpFrame } from 'rxframes/testing';

/** The horizontal field of view of the rendered camera. */
export const fieldOfViewDegrees = 60;

/** Puts `poster` in front of each background frame, a little further along the camera's path each time. */
export function* renderPosterFlight(poster: Frame, backgrounds: Iterable<Frame>): Generator<Frame> {
  for (const background of backgrounds) {
    const { width, height, index, time } = background;
    yield warpFrame(poster, computePosterHomography(time, poster, background), {
      width,
      height,
      index,
      time,
      background,
      format: 'yuv420p',
    });
  }
}

/** The homography from the poster's pixels to the view's: K · [xAxis, yAxis, origin], in poster pixels. */
function computePosterHomography(time: number, poster: Frame, view: Frame): number[] {
  const [yaw, tilt] = [0.6 * Math.sin(2 * time), 0.35 * Math.sin(1.3 * time + 1)];
  const xAxis = [Math.cos(yaw), Math.sin(yaw) * Math.sin(tilt), -Math.sin(yaw) * Math.cos(tilt)];
  const yAxis = [0, Math.cos(tilt), Math.sin(tilt)];
  const center = [120 * Math.sin(1.5 * time), 0, poster.width * (2.1 + 0.4 * Math.cos(time))];
  const origin = center.map(
    (coordinate, axis) => coordinate - (xAxis[axis] * poster.width + yAxis[axis] * poster.height) / 2,
  );

  const focalLength = view.width / 2 / Math.tan((fieldOfViewDegrees * Math.PI) / 360);
  const columns = [xAxis, yAxis, origin];
  return [
    ...columns.map(([x, , z]) => focalLength * x + (view.width / 2) * z),
    ...columns.map(([, y, z]) => focalLength * y + (view.height / 2) * z),
    ...columns.map(([, , z]) => z),
  ];
}
