// CIEDE2000, as set out by Sharma, Wu and Dalal, "The CIEDE2000 color-difference formula", 2005.
// A difference of 1 is about the least that can be seen side by side.
import { convertFrame, type Frame } from 'rxframes';
import { requireSameWork } from '../support/report.ts';

type Lab = readonly [lightness: number, a: number, b: number];

/** The mean CIEDE2000 of two images of one size and any formats, both read as sRGB, over every `step`th pixel. */
export function computeMeanColorDifference(first: Frame, second: Frame, step = 1): number {
  requireSameWork(first.width === second.width && first.height === second.height, 'the sizes differ');
  const [one, other] = [first, second].map((frame) => convertFrame(frame, { format: 'rgb48' }).planes[0]);
  let sum = 0;
  let count = 0;
  for (let pixel = 0; pixel < first.width * first.height; pixel += step, count++) {
    const row = Math.floor(pixel / first.width);
    const column = 3 * (pixel % first.width);
    sum += computeCiede2000(
      readLab(one.data, row * one.stride + column),
      readLab(other.data, row * other.stride + column),
    );
  }
  return sum / count;
}

const linearLight = Float32Array.from({ length: 65_536 }, (_, sample) => {
  const value = sample / 65_535;
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
});

/** CIELAB under D65, of three 16-bit sRGB samples. */
function readLab(samples: ArrayLike<number>, offset: number): Lab {
  return convertLinearRgbToLab(
    linearLight[samples[offset]],
    linearLight[samples[offset + 1]],
    linearLight[samples[offset + 2]],
  );
}

/** CIELAB under D65, of linear sRGB from 0 to 1. */
export function convertLinearRgbToLab(red: number, green: number, blue: number): Lab {
  const x = compandLab((0.412453 * red + 0.35758 * green + 0.180423 * blue) / 0.95047);
  const y = compandLab(0.212671 * red + 0.71516 * green + 0.072169 * blue);
  const z = compandLab((0.019334 * red + 0.119193 * green + 0.950227 * blue) / 1.08883);
  return [116 * y - 16, 500 * (x - y), 200 * (y - z)];
}

function compandLab(ratio: number): number {
  return ratio > 216 / 24_389 ? Math.cbrt(ratio) : (841 / 108) * ratio + 4 / 29;
}

const degree = Math.PI / 180;

/** The difference between two CIELAB colours. */
export function computeCiede2000(first: Lab, second: Lab): number {
  const aScale =
    1.5 -
    computeChromaWeight((computeMagnitude(first[1], first[2]) + computeMagnitude(second[1], second[2])) / 2) /
      2;
  const firstChroma = computeMagnitude(aScale * first[1], first[2]);
  const secondChroma = computeMagnitude(aScale * second[1], second[2]);
  const firstHue = computeHueDegrees(aScale * first[1], first[2]);
  let hueDifference = computeHueDegrees(aScale * second[1], second[2]) - firstHue;
  if (Math.abs(hueDifference) > 180 + 1e-9) hueDifference -= 360 * Math.sign(hueDifference);

  const hue = (firstHue + hueDifference / 2 + 360) % 360;
  const chroma = (firstChroma + secondChroma) / 2;
  const fromMiddle = ((first[0] + second[0]) / 2 - 50) ** 2;
  const hueWeight =
    1 -
    0.17 * Math.cos((hue - 30) * degree) +
    0.24 * Math.cos(2 * hue * degree) +
    0.32 * Math.cos((3 * hue + 6) * degree) -
    0.2 * Math.cos((4 * hue - 63) * degree);

  const lightnessTerm = (second[0] - first[0]) / (1 + (0.015 * fromMiddle) / Math.sqrt(20 + fromMiddle));
  const chromaTerm = (secondChroma - firstChroma) / (1 + 0.045 * chroma);
  const hueTerm =
    (2 * Math.sqrt(firstChroma * secondChroma) * Math.sin((hueDifference / 2) * degree)) /
    (1 + 0.015 * chroma * hueWeight);
  const blueRotation =
    -2 * computeChromaWeight(chroma) * Math.sin(60 * degree * Math.exp(-(((hue - 275) / 25) ** 2)));
  return Math.sqrt(lightnessTerm ** 2 + chromaTerm ** 2 + hueTerm ** 2 + blueRotation * chromaTerm * hueTerm);
}

/** From 0 for grey toward 1 for strong colours. */
function computeChromaWeight(chroma: number): number {
  const seventh = chroma ** 7;
  return Math.sqrt(seventh / (seventh + 25 ** 7));
}

function computeMagnitude(a: number, b: number): number {
  return Math.sqrt(a * a + b * b);
}

function computeHueDegrees(a: number, b: number): number {
  return (Math.atan2(b, a) / degree + 360) % 360;
}
