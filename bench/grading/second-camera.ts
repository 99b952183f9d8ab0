import { convertFrame, type Frame } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { applyDamage, damages, type Damage } from '../auto/damage.ts';

const gamma = 2.2;

/** Other colour filters, and a curve with more contrast. */
const otherSensor: Damage = (color) => {
  const [red, green, blue] = color.map((value) => value ** gamma);
  const applyCameraCurve = (linear: number): number => {
    const value = Math.max(linear, 0) ** (1 / gamma);
    return value + 0.5 * value * (1 - value) * (2 * value - 1);
  };
  return [
    applyCameraCurve(0.95 * red + 0.2 * green - 0.05 * blue),
    applyCameraCurve(0.08 * red + 0.82 * green + 0.1 * blue),
    applyCameraCurve(-0.04 * red + 0.2 * green + 0.62 * blue),
  ];
};

/** Foliage turns yellower and reds deeper, as no curve or matrix would make them. */
const vividProfile: Damage = ([red, green, blue]) => {
  const foliage = Math.max(green - Math.max(red, blue), 0);
  const redness = Math.max(red - Math.max(green, blue), 0);
  return [red + 0.5 * foliage, green + 0.2 * foliage - 0.25 * redness, blue - 0.2 * redness];
};

/** The ways in which a second camera differs from the first: warm, cool, dark, flat, and in its rendering. */
export const casts = [
  damages.cast[0],
  damages.cast[1],
  damages.under[1],
  damages.flat[0],
  otherSensor,
  vividProfile,
];

const random = new Random();

/** An `rgb24` image as a camera with these faults records it: with two levels of noise, in 4:2:0. */
export function simulateRecording(image: Frame, ...faults: Damage[]): Frame {
  const addNoise: Damage = ([red, green, blue]) => {
    const grain = random.uniform(-2, 2) / 255;
    return [red + grain, green + grain, blue + grain];
  };
  return convertFrame(applyDamage(image, ...faults, addNoise), { format: 'yuv420p' });
}
