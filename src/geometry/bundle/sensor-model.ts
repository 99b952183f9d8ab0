// What a real camera makes of the ideal projection p, in normalized coordinates:
//   u = e^zoom p,   q = 2 u / (1 + √(1 + 4 barrel |u|²)),   q (1 + k₂ |q|⁴ + k₃ |q|⁶) + shift + readout × sweep.
// The second step is the division model, u = q / (1 − barrel |q|²), of Fitzgibbon 2001, "Simultaneous linear
// estimation of multiple view geometry and lens distortion". Its one parameter ranges from a pinhole to a fisheye, and
// k₂ and k₃ absorb the remainder. It comes after the zoom, so the image's curvature is unchanged while the focal
// length is searched for. The last term is a rolling shutter to first order.

/** `readout` is the time from the first row to the last, in seconds. */
export type SensorParameters = readonly [
  zoom: number,
  barrel: number,
  k2: number,
  k3: number,
  shiftX: number,
  shiftY: number,
  readout: number,
];

export const idealSensor: SensorParameters = [0, 0, 0, 0, 0, 0, 0];

/** Creates parameters from a function of their index. */
export function createSensorParameters(getValue: (index: number) => number): SensorParameters {
  return [getValue(0), getValue(1), getValue(2), getValue(3), getValue(4), getValue(5), getValue(6)];
}

/** The distances from the axis of p and of its image, for the point whose |q| is `distortedRadius`. */
export function computeRadii(
  [zoom, barrel, k2, k3]: SensorParameters,
  distortedRadius: number,
): { ideal: number; image: number } {
  return {
    ideal: (Math.exp(-zoom) * distortedRadius) / (1 - barrel * distortedRadius ** 2),
    image: distortedRadius * (1 + k2 * distortedRadius ** 4 + k3 * distortedRadius ** 6),
  };
}
