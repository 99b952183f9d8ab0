// Simulated degradations of good images, and overlays to burn into them afterwards. Images are `rgb24` frames.
import type { Frame } from 'rxframes';

type Color = readonly number[];
/** Changes one colour: red, green and blue in sRGB, from 0 to 1. */
export type Damage = (color: Color, x: number, y: number) => Color;

export const decodeSrgb = (value: number): number =>
  value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
export const encodeSrgb = (light: number): number =>
  light <= 0.003_130_8 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055;

const createGain =
  (...gains: number[]): Damage =>
  (color) =>
    color.map((value, channel) => encodeSrgb(decodeSrgb(value) * gains[channel]));
const createUnderexposure = (stops: number): Damage => createGain(2 ** -stops, 2 ** -stops, 2 ** -stops);
const createHaze =
  (contrast: number, ...airlight: number[]): Damage =>
  (color) =>
    color.map((value, channel) => contrast * value + (1 - contrast) * airlight[channel]);

/** A logarithm of the light, between `black` and `white`, with less saturation. */
const createLogCurve =
  (curvature: number, black: number, white: number, saturation: number): Damage =>
  (color) => {
    const flat = color.map(
      (value) =>
        black + ((white - black) * Math.log1p(curvature * decodeSrgb(value))) / Math.log1p(curvature),
    );
    const luma = 0.2126 * flat[0] + 0.7152 * flat[1] + 0.0722 * flat[2];
    return flat.map((value) => luma + saturation * (value - luma));
  };

/** Each kind of degradation, at several severities. */
export const damages = {
  good: [(color) => color],
  under: [createUnderexposure(1.5), createUnderexposure(2.25), createUnderexposure(3)],
  haze: [
    createHaze(0.7, 0.8, 0.8, 0.8),
    createHaze(0.55, 0.72, 0.76, 0.8),
    createHaze(0.4, 0.65, 0.65, 0.65),
  ],
  cast: [
    createGain(1, 0.72, 0.42),
    createGain(0.5, 0.75, 1),
    createGain(1, 0.8, 0.55),
    createGain(0.42, 0.72, 1),
  ],
  flat: [
    createLogCurve(15, 0.12, 0.8, 0.7),
    createLogCurve(40, 0.1, 0.72, 0.8),
    createLogCurve(25, 0.18, 0.85, 0.6),
  ],
} satisfies Record<string, Damage[]>;

/** Whether a point of a line of pseudo-random glyphs, each 1 wide and 1 high, is on a stroke grown by `margin`. */
function isOnStroke(x: number, y: number, margin = 0): boolean {
  const strokes = (Math.floor(x) * 2_654_435_761 + 0x5a5a) >>> 7;
  const isNear = (value: number, center: number): boolean => Math.abs(value - center) < 0.07 + margin;
  if (Math.abs((x % 1) - 0.5) > 0.35 + margin || Math.abs(y - 0.5) > 0.37 + margin) return false;
  return [isNear(x % 1, 0.22), isNear(x % 1, 0.78), isNear(y, 0.2), isNear(y, 0.5), isNear(y, 0.8)].some(
    (isOn, stroke) => isOn && (strokes >> stroke) % 4 !== 0,
  );
}

/** White digits on a black box. Positions and sizes are fractions of the image's size. */
const createClock =
  (left: number, top: number, width: number, height: number): Damage =>
  (color, x, y) => {
    const [glyphX, glyphY] = [(x - left) / width, (y - top) / height];
    if (glyphX < 0 || glyphX >= 1 || glyphY < 0 || glyphY >= 1) return color;
    return isOnStroke(8 * glyphX, glyphY) ? [1, 1, 1] : [0, 0, 0];
  };

const createSubtitles =
  (textColor: Color): Damage =>
  (color, x, y) => {
    if (Math.abs(x - 0.5) > 0.35 || y < 0.8 || y > 0.94) return color;
    const [glyphX, glyphY] = [36 * x, ((y - 0.8) / 0.07) % 1];
    return isOnStroke(glyphX, glyphY) ? textColor : isOnStroke(glyphX, glyphY, 0.08) ? [0, 0, 0] : color;
  };

const lamp: Damage = (color, x, y) => {
  const glow = 3 * Math.exp(-((x - 0.7) ** 2 + (y - 0.25) ** 2) / 0.04 ** 2);
  return color.map((value, channel) => encodeSrgb(decodeSrgb(value) + glow * (1 - 0.15 * channel)));
};

export const clocks = [
  createClock(0.02, 0.03, 0.25, 0.07),
  createClock(0.6, 0.86, 0.38, 0.11),
  createClock(0.42, 0.06, 0.16, 0.05),
];
export const otherOverlays = [createSubtitles([1, 1, 1]), lamp, createSubtitles([1, 0.95, 0.1])];

/** `image` after each of the changes in turn. */
export function applyDamage(image: Frame, ...changes: Damage[]): Frame {
  const [plane] = image.planes;
  const { width, height, stride, data } = plane;
  const result = new Uint8ClampedArray(data.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0, offset = y * stride; x < width; x++, offset += 3) {
      let color: Color = [data[offset] / 255, data[offset + 1] / 255, data[offset + 2] / 255];
      for (const change of changes) color = change(color, x / width, y / height);
      for (let channel = 0; channel < 3; channel++) result[offset + channel] = 255 * color[channel];
    }
  }
  return { ...image, planes: [{ ...plane, data: new Uint8Array(result.buffer) }] };
}
