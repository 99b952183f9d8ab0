// Parallax between two viewpoints means that no single homography holds. The scene is modelled as a few planes instead,
// each fitted to the outliers of the previous ones (sequential RANSAC).
import { matchedPositions, selectMatches, type Features } from '../../features/features.ts';
import { matchDescriptors } from '../../features/matcher.ts';
import { verifyMatches } from '../../features/geometric-verification.ts';
import { applyHomography, type Homography } from '../../geometry/algebra/homography.ts';

/** A corner matched between two images, and the homography from the first to the second that holds around it. */
export interface Anchor {
  readonly x: number;
  readonly y: number;
  readonly homography: Homography;
}

const maxPlaneCount = 5;
/** The inlier threshold of a plane's homography. */
const maxErrorPixels = 4;
const minInliers = 10;

/** Empty if the images seem unrelated. */
export function findAnchors(first: Features, second: Features): Anchor[] {
  const anchors: Anchor[] = [];
  const anchored = new Set<number>();
  let matches = matchDescriptors(second, first, { ratio: 0.85 });
  for (let plane = 0; plane < maxPlaneCount && matches.count >= minInliers; plane++) {
    const { homography, inliers } = verifyMatches(second, first, matches, {
      maxError: maxErrorPixels,
      minInliers,
    });
    if (!homography) break;
    const { reference: corners } = matchedPositions(second, first, inliers);
    inliers.referenceIndices.forEach((feature, index) => {
      if (!anchored.has(feature))
        anchors.push({ x: corners[2 * index], y: corners[2 * index + 1], homography });
      anchored.add(feature);
    });
    const { query: to, reference: from } = matchedPositions(second, first, matches);
    const outliers = [...matches.distances.keys()].filter((match) => {
      const [x, y] = applyHomography(homography, from[2 * match], from[2 * match + 1]);
      return Math.hypot(x - to[2 * match], y - to[2 * match + 1]) > maxErrorPixels;
    });
    matches = selectMatches(matches, outliers);
  }
  return anchors;
}
