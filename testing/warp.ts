import { mat3 } from 'gl-matrix';
import { convertFrame } from '../src/image/convert.ts';
import type { Frame, Plane } from '../src/image/frame.ts';
import { isFrame } from '../src/image/check-frame.ts';
import { OptionError } from '../src/support/errors.ts';
import { clamp } from '../src/support/numbers.ts';
import { paintFrame, type Shade, type TestFrameOptions } from './paint.ts';

/** What {@link warpFrame} builds. Its default size and format are those of the source image. */
export interface WarpOptions extends TestFrameOptions {
  /** What shows around the image: a shade, or a frame that is stretched to fit. Default: black. */
  readonly background?: Shade | Frame;
}

/** Warps `image` by a homography: 9 numbers, row-major, from source pixels to output pixels. */
export function warpFrame(image: Frame, homography: readonly number[], options: WarpOptions = {}): Frame {
  const {
    background = 0,
    width = image.width,
    height = image.height,
    format = image.format,
    ...rest
  } = options;
  // Inverting commutes with transposing, so the library's column-major order does not matter.
  const inverse = homography.length === 9 ? mat3.invert(new Array<number>(9), [...homography]) : null;
  if (!inverse) throw new OptionError('homography', 'an invertible matrix of 9 numbers', homography);
  const foregroundPlane = toRgbPlane(image);
  const backgroundSource = isFrame(background) ? toRgbPlane(background) : background;

  return paintFrame(
    (x, y) => {
      const depth = inverse[6] * x + inverse[7] * y + inverse[8];
      const imageX = (inverse[0] * x + inverse[1] * y + inverse[2]) / depth;
      const imageY = (inverse[3] * x + inverse[4] * y + inverse[5]) / depth;
      const isInside =
        imageX >= -0.5 &&
        imageY >= -0.5 &&
        imageX < foregroundPlane.width - 0.5 &&
        imageY < foregroundPlane.height - 0.5;
      if (isInside) return sampleBilinear(foregroundPlane, imageX, imageY);
      if (typeof backgroundSource === 'number' || !('data' in backgroundSource)) return backgroundSource;
      return sampleBilinear(
        backgroundSource,
        ((x + 0.5) * backgroundSource.width) / width - 0.5,
        ((y + 0.5) * backgroundSource.height) / height - 0.5,
      );
    },
    { ...rest, width, height, format },
  );
}

function toRgbPlane(frame: Frame): Plane {
  return convertFrame(frame, { format: 'rgb24' }).planes[0];
}

function sampleBilinear({ data, stride, width, height }: Plane, x: number, y: number): Shade {
  const left = clamp(Math.floor(x), 0, width - 1);
  const top = clamp(Math.floor(y), 0, height - 1);
  const fractionX = clamp(x - left, 0, 1);
  const fractionY = clamp(y - top, 0, 1);
  const rightOffset = left + 1 < width ? 3 : 0;
  const nextRowOffset = top + 1 < height ? stride : 0;
  const color: [number, number, number] = [0, 0, 0];
  for (let channel = 0, offset = top * stride + 3 * left; channel < 3; channel++, offset++) {
    const upper = lerp(data[offset], data[offset + rightOffset], fractionX);
    const lower = lerp(data[offset + nextRowOffset], data[offset + nextRowOffset + rightOffset], fractionX);
    color[channel] = lerp(upper, lower, fractionY);
  }
  return color;
}

function lerp(from: number, to: number, fraction: number): number {
  return from + fraction * (to - from);
}
