import type { Vector2 } from '../../geometry/types.ts';
import type { Rgb } from '../../image/color.ts';
import type { Plane, Size } from '../../image/frame.ts';
import type { Pyramid } from '../../image/pyramid.ts';
import { clamp } from '../../support/numbers.ts';
import type { LandmarkObservation } from '../monocular/map/landmark.ts';
import type { TrackWarning } from '../track-result.ts';
import { subsampleEvenly } from '../../support/subsample.ts';

/** What is kept of every frame until the video ends. */
export interface RecordedFrame {
  /** Its index among all input frames. */
  readonly sequenceIndex: number;
  readonly index: number;
  readonly time: number;
  readonly warning: TrackWarning | null;
  /** A sample of the tracker's observations, if it tracked the frame. */
  sample?: ObservationSample;
  /** The frame's luma, if its pose may have to be re-estimated, while the memory limit allows. */
  pyramid?: Pyramid;
  /** A small copy of it in RGB. */
  colors?: Plane;
}

export function releaseFrameImages(frame: RecordedFrame): void {
  frame.pyramid?.clear();
  delete frame.pyramid;
  delete frame.colors;
}

/** The colour at a pixel of an image of `size`, from an RGB copy of any size. */
export function sampleColor(
  { data, stride, width, height }: Plane,
  size: Size,
  { 0: x, 1: y }: Vector2,
): Rgb {
  const column = clamp(Math.floor(((x + 0.5) * width) / size.width), 0, width - 1);
  const offset = clamp(Math.floor(((y + 0.5) * height) / size.height), 0, height - 1) * stride + 3 * column;
  return [data[offset], data[offset + 1], data[offset + 2]];
}

/** Enough to determine a pose to a small fraction of a pixel, in 5 kB. */
const sampleSize = 150;
const floatsPerObservation = 7;

/** An even sample of a frame's observations, packed, since a long video has hundreds of thousands of frames. */
export class ObservationSample {
  readonly #landmarks: readonly LandmarkObservation['landmark'][];
  readonly #packedValues: Float32Array;

  constructor(observations: readonly LandmarkObservation[]) {
    const kept = subsampleEvenly(observations, sampleSize);
    this.#landmarks = kept.map(({ landmark }) => landmark);
    this.#packedValues = new Float32Array(floatsPerObservation * kept.length);
    kept.forEach(({ pixel, velocity, covariance }, index) =>
      this.#packedValues.set([...pixel, ...velocity, ...covariance], floatsPerObservation * index),
    );
  }

  unpackObservations(): LandmarkObservation[] {
    return this.#landmarks.map((landmark, index) => {
      const [x, y, velocityX, velocityY, xx, xy, yy] = this.#packedValues.subarray(
        floatsPerObservation * index,
      );
      return { landmark, pixel: [x, y], velocity: [velocityX, velocityY], covariance: [xx, xy, yy] };
    });
  }
}
