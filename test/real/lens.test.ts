import { expect, it } from 'vitest';
import { loadCheckerboardSequence, squareSizeMetres } from '../support/checkerboard.ts';

/** The fraction of the board's inner corners that the camera projects to where two dark and two light squares meet. */
function measureCornerHitFraction(camera, frames, path) {
  const hits = frames.flatMap(({ index, planes: [{ data: luma, stride }] }) =>
    Array.from({ length: 54 }, (_, corner) => {
      const sampleLuma = (offsetX, offsetY) => {
        const point = [
          squareSizeMetres * ((corner % 9) + offsetX),
          squareSizeMetres * (Math.floor(corner / 9) + offsetY),
          0,
        ];
        const [x, y] = camera.project(point, path[index].pose).map(Math.round);
        return luma[y * stride + x];
      };
      const offsetSquares = 0.06;
      const mainDiagonal = [
        sampleLuma(-offsetSquares, -offsetSquares),
        sampleLuma(offsetSquares, offsetSquares),
      ];
      const antiDiagonal = [
        sampleLuma(-offsetSquares, offsetSquares),
        sampleLuma(offsetSquares, -offsetSquares),
      ];
      return (
        Math.min(...mainDiagonal) > Math.max(...antiDiagonal) + 20 ||
        Math.min(...antiDiagonal) > Math.max(...mainDiagonal) + 20
      );
    }),
  );
  return hits.filter(Boolean).length / hits.length;
}

it('projects the corners of a filmed checkerboard on to their pixels, through a real wide-angle lens', async () => {
  const { frames, camera, path } = await loadCheckerboardSequence();
  expect(measureCornerHitFraction(camera, frames, path)).toBeGreaterThan(0.95);
  expect(measureCornerHitFraction(camera.undistorted(), frames, path)).toBeLessThan(0.5);
});
