import { toSdrRgb } from '../color/curves/hdr-tone-mapper.ts';
import type { Colors } from '../color/grading/color-stages.ts';
import type { ColorSamples } from '../color/grading/grade-fitting.ts';
import { lumaWeights, type ColorTransform } from '../image/color-space.ts';
import type { ColorMatrix, Frame } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import type { Region } from '../image/region.ts';
import { meterFrame } from '../metering/metering.ts';
import { clamp } from '../support/numbers.ts';

/** The colours that a frame can hold. Samples of two frames compare only within one gamut. */
export type Gamut = 'gray' | 'bt709' | 'bt2020';

export function getGamut({ format, colorPrimaries }: Frame): Gamut {
  if (pixelFormats[format].family === 'gray') return 'gray';
  return colorPrimaries === 'bt2020' ? 'bt2020' : 'bt709';
}

/** A frame's colours on a grid, without letterbox bars. HDR is tone-mapped to SDR. */
export function sampleColors(frame: Frame, region?: Region): ColorSamples {
  const metering = meterFrame(frame, region);
  return { columns: metering.columns, rows: metering.rows, rgb: toSdrRgb(metering.getRgb(), frame) };
}

/** In linear light, from ITU-R BT.2087 and BT.2407. */
// prettier-ignore
const gamutConversions: Record<'bt709' | 'bt2020', ColorTransform> = {
  bt2020: [0.6274, 0.3293, 0.0433, 0, 0.0691, 0.9195, 0.0114, 0, 0.0164, 0.088, 0.8956, 0],
  bt709: [1.6605, -0.5876, -0.0729, 0, -0.1246, 1.1329, -0.0083, 0, -0.0182, -0.1006, 1.1188, 0],
};
const displayGamma = 2.4;

/** Converts colours to the gamut `to`. */
export function convertGamut(colors: Colors, from: { gamut: Gamut; matrix: ColorMatrix }, to: Gamut): Colors {
  if (from.gamut === to || from.gamut === 'gray') return colors;
  if (to === 'gray') {
    const { red, blue } = lumaWeights[from.matrix];
    const luma = colors[1].map(
      (green, index) => green + red * (colors[0][index] - green) + blue * (colors[2][index] - green),
    );
    return [luma, luma, luma];
  }
  const [red, green, blue] = colors.map((values) => values.map((value) => value ** displayGamma));
  return [0, 4, 8].map((row) => {
    const [redWeight, greenWeight, blueWeight] = gamutConversions[to].slice(row);
    return red.map(
      (_, index) =>
        clamp(redWeight * red[index] + greenWeight * green[index] + blueWeight * blue[index], 0, 1) **
        (1 / displayGamma),
    );
  });
}

/** Concatenates several colour lists, channel by channel. */
export function joinChannels(lists: readonly Colors[]): Colors {
  if (lists.length === 1) return lists[0];
  return lists[0].map((_, channel) => {
    const joined = new Float32Array(lists.reduce((length, list) => length + list[channel].length, 0));
    let start = 0;
    for (const list of lists) {
      joined.set(list[channel], start);
      start += list[channel].length;
    }
    return joined;
  });
}

/** Adds `addends` to `sums`, in place if there are any. */
export function addSums(sums: Float64Array | undefined, addends: Float64Array): Float64Array {
  if (!sums) return addends;
  for (let index = 0; index < sums.length; index++) sums[index] += addends[index];
  return sums;
}
