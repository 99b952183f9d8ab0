// A fitted homography never contains a reflection. But letters, windows and wheels are symmetric, so a small region of
// a mirrored image can match by itself, and no test of the homography reveals that. It is detected by also matching the
// reference's mirror image, which then matches much better.
import { applyHomography, invertHomography, type Homography } from '../geometry/algebra/homography.ts';
import type { Plane } from '../image/frame.ts';
import type { Features, Matches } from './features.ts';

/** The features of an image, and optionally those of its mirror image. */
export interface ReferenceFeatures extends Features {
  readonly mirrored?: Features;
}

/** An image that is symmetric as a whole matches about as well either way, and should be found. */
const minMirrorInlierRatio = 1.5;

/** The image with left and right exchanged. Any other reflection is a rotation of this one. */
export function flipHorizontally({ data, width, height, stride }: Plane<Uint8Array>): Plane<Uint8Array> {
  const mirrored = new Uint8Array(width * height);
  for (let row = 0; row < height; row++)
    mirrored.set(data.subarray(row * stride, row * stride + width).toReversed(), row * width);
  return { data: mirrored, width, height, stride: width, channels: 1 };
}

/** Whether a match of the reference's mirror image explains the `inliers` of the reference better. */
export function isMirrorBetter(
  query: Features,
  inliers: Matches,
  mirror: { homography: Homography | null; inliers: Matches; reference: Features },
): boolean {
  if (!mirror.homography || mirror.inliers.count < minMirrorInlierRatio * inliers.count) return false;
  // The query may show the reference in one region and its reflection in another.
  const mirror_H_query = invertHomography(mirror.homography);
  const covered = inliers.queryIndices.filter((index) => {
    const [x, y] = applyHomography(
      mirror_H_query,
      query.positions[2 * index],
      query.positions[2 * index + 1],
    );
    return x >= 0 && y >= 0 && x < mirror.reference.width && y < mirror.reference.height;
  });
  return covered.length >= inliers.count / 2;
}
