import { equalizeHistogram, Histogram, type Frame } from 'rxframes';
import { equalize } from 'rxframes/operators';
import { applyOperator, black, mapLuma, computeMean, white } from './clips.ts';

/** How `equalize` compares with plain equalization of each frame, outside a blinking light. */
interface PumpingMetrics {
  /** The mean change that the light causes from one frame to the next, in 8-bit levels. */
  readonly plain: number;
  readonly ours: number;
  /** How many times smaller our jump is at the moments when the light switches. */
  readonly jumpRatio: number;
  /** Our standard deviation of luma, as a fraction of the plain method's. Each is relative to its own range. */
  readonly contrast: number;
}

/**
 * Squeezes `clip` into 40% of the range and blinks a white light over a tenth of it: off for so many frames, then
 * on for as many. Pumping is what the light adds to the mean of the rest, compared with the same clip unlit.
 */
export function measurePumping(clip: readonly Frame[], halfPeriods: readonly number[]): PumpingMetrics[] {
  const light = createLightMask(clip[0]);
  const unlit = compressRange(clip, 0.4);
  const lit = unlit.map((frame) => mapLuma(frame, (intensity, index) => (light[index] ? 1 : intensity)));
  const measureMethod = (method: (frames: readonly Frame[]) => Frame[], span: number) => {
    const computeStatistics = (frames: readonly Frame[]) =>
      method(frames).map((frame) => computeUnmaskedStatistics(light, frame));
    const baseline = computeStatistics(unlit);
    return halfPeriods.map((frames) => {
      const blinking = computeStatistics(
        unlit.map((frame, index) => (Math.floor(index / frames) % 2 ? lit[index] : frame)),
      );
      const added = blinking.map(({ mean }, index) => mean - baseline[index].mean);
      const steps = added.slice(1).map((value, index) => Math.abs(value - added[index]));
      const contrast = computeMean(blinking.map(({ deviation }) => deviation)) / span;
      const jump = computeMean(steps.filter((_, index) => (index + 1) % frames === 0)) / span;
      return { pumping: (255 * computeMean(steps)) / span, jump, contrast };
    });
  };
  const plain = measureMethod((frames) => frames.map(equalizePerFrame), 255);
  return measureMethod((frames) => applyOperator(frames, equalize()), white - black).map(
    ({ pumping, jump, contrast }, index) => ({
      plain: plain[index].pumping,
      ours: pumping,
      jumpRatio: plain[index].jump / jump,
      contrast: contrast / plain[index].contrast,
    }),
  );
}

function createLightMask({ width, height }: Frame): Uint8Array {
  const halfSize = Math.sqrt(0.1) / 2;
  return new Uint8Array(width * height).map((_, index) =>
    Number(
      Math.abs((index % width) / width - 0.7) < halfSize && Math.abs(index / width / height - 0.3) < halfSize,
    ),
  );
}

function computeUnmaskedStatistics(
  mask: Uint8Array,
  { planes: [{ data }] }: Frame,
): { mean: number; deviation: number } {
  let [count, sum, squares] = [0, 0, 0];
  for (let index = 0; index < data.length; index++) {
    if (mask[index]) continue;
    count++;
    sum += data[index];
    squares += data[index] * data[index];
  }
  return { mean: sum / count, deviation: Math.sqrt(squares / count - (sum / count) ** 2) };
}

/** Maps all but the outer thousandths of the first frame's intensities into the middle `fraction` of the range. */
function compressRange(clip: readonly Frame[], fraction: number): Frame[] {
  const histogram = Histogram.of(clip[0]);
  const [low, high] = [0.1, 99.9].map((percent) => (histogram.percentile(percent) - black) / (white - black));
  return clip.map((frame) =>
    mapLuma(frame, (intensity) => 0.5 + fraction * ((intensity - low) / (high - low) - 0.5)),
  );
}

function equalizePerFrame(frame: Frame): Frame {
  return { ...frame, planes: [equalizeHistogram(frame.planes[0])] };
}
