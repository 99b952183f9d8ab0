import type { Allocator } from '../../compute/memory.ts';
import { composeColorTransforms, getSampleLevels, type ColorTransform } from '../../image/color-space.ts';
import type { Frame } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { allocateKernelPlane } from '../../image/plane-copy.ts';
import { evaluateCurve, type ToneCurve } from '../curves/tone-curve.ts';
import { blendTiles } from '../tiles/blend-tiles.ts';
import { createTileAxis } from '../tiles/tile-axis.ts';
import { getGradeCurves, type ColorGrade } from './color-grade.ts';
import {
  getColorChannels,
  createDecodingStage,
  createEncodingStage,
  transformChannels,
} from './color-stages.ts';

/** Applies a grade with tiles, in place, to a frame in the kernels' memory. */
export function applyTiledCurves(
  scratch: Allocator,
  frame: Frame,
  grade: ColorGrade,
  strength: number,
): void {
  const { area, tiles } = grade;
  const curves = getGradeCurves(grade);
  const grid = {
    horizontal: createTileAxis(
      Math.round(area.left * frame.width),
      Math.round(area.width * frame.width),
      tiles[0],
    ),
    vertical: createTileAxis(
      Math.round(area.top * frame.height),
      Math.round(area.height * frame.height),
      tiles[1],
    ),
  };
  const { family, alpha } = pixelFormats[frame.format];
  const { max } = getSampleLevels(frame);
  const options = { levelStep: max / 255, strength };
  if (family === 'rgb') {
    blendTiles(
      scratch,
      frame.planes[0],
      grid,
      createTileTables(curves, alpha ? [0, 1, 2, null] : [0, 1, 2]),
      options,
    );
    return;
  }

  const channels = getColorChannels(frame);
  const rgb = channels.map(() => ({
    plane: allocateKernelPlane(scratch, frame.planes[0]),
    offset: 0,
    shiftX: 0,
    shiftY: 0,
  }));
  const decode = composeColorTransforms(createDecodingStage(frame).transform, createScaleTransform(max));
  const encode = composeColorTransforms(createScaleTransform(1 / max), createEncodingStage(frame).transform);
  transformChannels(scratch, channels, rgb, [{ transform: decode, finish: 'keep' }], { max });
  rgb.forEach(({ plane }, channel) =>
    blendTiles(scratch, plane, grid, createTileTables(curves, [channel]), options),
  );
  transformChannels(scratch, rgb, channels, [{ transform: encode, finish: 'keep' }], { max });
}

function createScaleTransform(factor: number): ColorTransform {
  return [factor, 0, 0, 0, 0, factor, 0, 0, 0, 0, factor, 0];
}

/** Each tile's curves for the given channels, from 0 to 255. Null stands for a channel that stays as it is. */
function createTileTables(curves: readonly ToneCurve[], channels: readonly (number | null)[]): Float64Array {
  const tables = new Float64Array((256 * curves.length * channels.length) / 3);
  for (let tile = 0, entry = 0; entry < tables.length; tile++) {
    for (const channel of channels) {
      for (let level = 0; level < 256; level++) {
        tables[entry++] =
          channel === null ? level : 255 * evaluateCurve(curves[3 * tile + channel], level / 255);
      }
    }
  }
  return tables;
}
