// Spatially varying flicker, added to clean clips.
import type { Frame } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { black, computeLumaPsnr, white } from './clips.ts';

/** For a frame at `time`, the gain at normalized coordinates `x` and `y`, each from 0 to 1. */
type FlickerPattern = (time: number, random: Random) => (x: number, y: number) => number;

/** A lamp whose peak gain has a standard deviation of 15% from frame to frame. */
function createLampPattern(getFalloff: (x: number, y: number) => number): FlickerPattern {
  return (_, random) => {
    const change = 0.15 * random.gaussian();
    return (x, y) => 1 + change * getFalloff(x, y);
  };
}

/** `count` horizontal bands of ±12%, of which `hertz` pass a row in a second. */
function createBandPattern(count: number, hertz: number, shape = (wave: number) => wave): FlickerPattern {
  return (time) => (_, y) => 1 + 0.12 * shape(Math.sin(2 * Math.PI * (count * y - hertz * time)));
}

const transposePattern =
  (pattern: FlickerPattern): FlickerPattern =>
  (time, random) => {
    const gain = pattern(time, random);
    return (x, y) => gain(y, x);
  };

const clouds: FlickerPattern = (_, random) => {
  const waves = [
    [5, 0],
    [3, 4],
    [-6, 7],
  ].map(([frequencyX, frequencyY]) => ({
    frequencyX,
    frequencyY,
    size: 0.05 * random.gaussian(),
    phase: 3 * random.gaussian(),
  }));
  return (x, y) =>
    waves.reduce(
      (sum, { frequencyX, frequencyY, size: amplitude, phase }) =>
        sum + amplitude * Math.sin(frequencyX * x + frequencyY * y + phase),
      1,
    );
};

export const flickerPatterns: Record<string, FlickerPattern> = {
  lamp: createLampPattern((x, y) => Math.exp(-((x - 0.15) ** 2 + (y - 0.4) ** 2) / 0.15)),
  'right half': createLampPattern((x) => 1 / (1 + Math.exp(30 * (0.5 - x)))),
  '1.5 bands, 7 Hz': createBandPattern(1.5, 7),
  '4 bands, 1 Hz': createBandPattern(4, 1),
  '12 bands, 3 Hz': createBandPattern(12, 3.1),
  '5 hard, upright, 4 Hz': transposePattern(createBandPattern(5, 4.1, (wave) => Math.tanh(4 * wave))),
  clouds,
};

/** Scales luma about black, and clips it at white. */
export function addLocalFlicker(frames: readonly Frame[], pattern: FlickerPattern, seed = 0): Frame[] {
  const random = new Random(seed);
  return frames.map((frame) => {
    const getGain = pattern(frame.time, random);
    const [luma, ...chroma] = frame.planes;
    const { width, height, data: clean } = luma;
    const data = new Uint8Array(clean.length);
    for (let y = 0, index = 0; y < height; y++)
      for (let x = 0; x < width; x++, index++)
        data[index] = Math.min(
          white,
          black + 0.5 + (clean[index] - black) * getGain((x + 0.5) / width, (y + 0.5) / height),
        );
    return { ...frame, planes: [{ ...luma, data }, ...chroma] };
  });
}

/** The root mean square error of `results`, as a fraction of that of `flickering`. */
export function computeResidualFraction(
  results: readonly Frame[],
  flickering: readonly Frame[],
  clean: readonly Frame[],
): number {
  return 10 ** ((computeLumaPsnr(flickering, clean) - computeLumaPsnr(results, clean)) / 20);
}
