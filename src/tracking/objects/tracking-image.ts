import { kernels } from '../../compute/generated/objects.ts';
import type { Allocator } from '../../compute/memory.ts';
import type { Homography } from '../../geometry/algebra/homography.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane, Size } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { clamp } from '../../support/numbers.ts';
import type { ObjectBox } from './tracked-object.ts';

/** Enough to reach the smallest level of any frame. */
const maxLevelCount = 12;
/** In octaves. Samples are then 0.8 to 1.6 pixels of their level apart, which balances blur and aliasing. */
const levelBias = 0.3;

/** A frame as pyramids of 8-bit Y, U and V, from which patches of any position and scale are sampled. */
export class TrackingImage implements Size {
  width = 0;
  height = 0;
  readonly #pyramids = [new Pyramid(), new Pyramid(), new Pyramid()];

  load(frame: Frame): this {
    const { planes } = convertFrame(frame, { format: 'yuv420p' });
    this.#pyramids.forEach((pyramid, planeIndex) => pyramid.load(planes[planeIndex], maxLevelCount));
    [this.width, this.height] = [frame.width, frame.height];
    return this;
  }

  /**
   * The largest level of luma with at most `maxPixelCount` pixels, or else the smallest, and the map from its pixels to
   * box coordinates. It is valid until the next `load`.
   */
  getLumaLevel(maxPixelCount: number): { plane: Plane<Uint8Array>; toBoxCoordinates: Homography } {
    const { levels } = this.#pyramids[0];
    const level = levels.findIndex(
      ({ width, height }, index) => width * height <= maxPixelCount || index === levels.length - 1,
    );
    const scale = 2 ** level;
    return { plane: levels[level], toBoxCoordinates: [scale, 0, scale / 2, 0, scale, scale / 2, 0, 0, 1] };
  }

  /**
   * Samples `area` of one plane into `patch`, which has rows of `columns` samples, a multiple of 4. The frame's edges
   * are repeated. `pixelsPerSample` selects the pyramid level; patches that are compared with each other should share it.
   */
  samplePlane(
    scratch: Allocator,
    planeIndex: number,
    area: ObjectBox,
    patch: Float32Array,
    columns: number,
    pixelsPerSample = Math.sqrt((area.width * area.height) / patch.length),
  ): void {
    const { levels } = this.#pyramids[planeIndex];
    const subsampling = planeIndex === 0 ? 1 : 2;
    const level = clamp(
      Math.floor(Math.log2(pixelsPerSample / subsampling) + levelBias),
      0,
      levels.length - 1,
    );
    const { data, width, height } = levels[level];
    const scale = subsampling * 2 ** level;
    const rows = patch.length / columns;
    const [stepX, stepY] = [area.width / columns / scale, area.height / rows / scale];
    kernels.call.samplePatch(
      data.byteOffset,
      width,
      height,
      area.left / scale + (stepX - 1) / 2,
      area.top / scale + (stepY - 1) / 2,
      stepX,
      stepY,
      columns,
      rows,
      scratch.array(Float32Array, 2 * columns + width + 4).byteOffset,
      patch.byteOffset,
    );
  }

  release(): void {
    for (const pyramid of this.#pyramids) pyramid.clear();
  }
}
