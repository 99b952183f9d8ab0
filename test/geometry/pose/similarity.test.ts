import * as fc from 'fast-check';
import { invertPose, transformPoint } from 'rxframes';
import { describe, it } from 'vitest';
import { normalize } from '../../../src/geometry/algebra/vector.ts';
import { transformToCamera } from '../../../src/geometry/pose/anchored-point.ts';
import {
  composeSimilarities,
  invertSimilarity,
  transformAnchoredPoint,
  transformPose,
  similarityToVector,
  vectorToSimilarity,
} from '../../../src/geometry/pose/similarity.ts';
import { anyNumber, anyPose, anyVector, expectNear } from '../../support/geometry.ts';

const anySimilarity = fc.record({ pose: anyPose, scale: anyNumber(0.1, 10) });
const applySimilarity = ({ pose, scale }, point) =>
  transformPoint(
    pose,
    point.map((part) => part * scale),
  );

describe('similarities', () => {
  it('compose as one after the other, and an inverse undoes one', async () => {
    await fc.assert(
      fc.property(anySimilarity, anySimilarity, anyVector(5), (outer, inner, point) => {
        expectNear(
          applySimilarity(composeSimilarities(outer, inner), point),
          applySimilarity(outer, applySimilarity(inner, point)),
          1e-7,
        );
        expectNear(applySimilarity(invertSimilarity(outer), applySimilarity(outer, point)), point, 1e-7);
      }),
    );
  });

  it('round-trip through a vector', async () => {
    await fc.assert(
      fc.property(anySimilarity, anyVector(5), (similarity, point) => {
        expectNear(
          applySimilarity(vectorToSimilarity(similarityToVector(similarity)), point),
          applySimilarity(similarity, point),
          1e-7,
        );
      }),
    );
  });

  it("leave a point's camera coordinates unchanged when applied to both the camera and the point", async () => {
    await fc.assert(
      fc.property(
        anySimilarity,
        anyPose,
        anyVector(3),
        anyNumber(0, 2),
        (similarity, camera, origin, inverseDepth) => {
          const point = { origin, direction: normalize([1, 2, 3]), inverseDepth, deviation: 1 };
          const transformed = transformToCamera(
            transformAnchoredPoint(similarity, point),
            invertPose(transformPose(similarity, camera)),
          );
          expectNear(transformed, transformToCamera(point, invertPose(camera)), 1e-7);
        },
      ),
    );
  });
});
