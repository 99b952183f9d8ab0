import type { Plane } from '../../image/frame.ts';
import { encodeSrgb, type ColorProfile } from './color-profile.ts';

/** Steps of linear light. Near black, one is a twentieth of an 8-bit level. */
const linearStepCount = 65_535;

/**
 * A function that converts a plane of RGB or RGBA to sRGB, in place. Colours that sRGB lacks are clipped.
 * `isPremultiplied` says that the light has been multiplied by opacity, which is undone.
 */
export function createSrgbConverter(
  { curves, toSrgb }: ColorProfile,
  bitDepth: number,
  isPremultiplied = false,
): (plane: Plane) => void {
  const max = 2 ** bitDepth - 1;
  const [reds, greens, blues] = curves.map((curve) =>
    new Float32Array(max + 1).map((_, level) => linearStepCount * curve(level / max)),
  );
  const levels = new Uint16Array(linearStepCount + 1).map(
    (_, step) => max * encodeSrgb(step / linearStepCount) + 0.5,
  );
  const weights = Float64Array.from(toSrgb);
  const encodeLevel = (linear: number): number =>
    levels[linear > 0 ? (linear < linearStepCount ? (linear + 0.5) | 0 : linearStepCount) : 0];

  return ({ data, stride, width, height, channels }) => {
    const shouldUnpremultiply = isPremultiplied && channels === 4;
    for (let y = 0; y < height; y++) {
      for (let index = y * stride, end = index + width * channels; index < end; index += channels) {
        const gain = shouldUnpremultiply && data[index + 3] > 0 ? max / data[index + 3] : 1;
        const red = gain * reds[data[index]];
        const green = gain * greens[data[index + 1]];
        const blue = gain * blues[data[index + 2]];
        data[index] = encodeLevel(weights[0] * red + weights[3] * green + weights[6] * blue);
        data[index + 1] = encodeLevel(weights[1] * red + weights[4] * green + weights[7] * blue);
        data[index + 2] = encodeLevel(weights[2] * red + weights[5] * green + weights[8] * blue);
      }
    }
  };
}
