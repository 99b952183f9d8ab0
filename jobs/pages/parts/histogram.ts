import { getDrawingContext } from '../dom.ts';

const styles = [
  { name: 'Before', line: '#a3afbf', fill: '#a3afbf33' },
  { name: 'After', line: '#6cb4ff', fill: '#6cb4ff44' },
];

/**
 * Standard deviation of the Gaussian, in levels. Contrast stretching leaves empty bins at regular intervals, which
 * unsmoothed look like a comb.
 */
const blurSigma = 2.5;

/** Draws the histograms of luma before and after the effects, each given as a count for every level. */
export function drawHistograms(canvas: HTMLCanvasElement, histograms: readonly (readonly number[])[]): void {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = getDrawingContext(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  const curves = histograms.map(blurHistogram);
  // Letterbox bars and clipped highlights would dominate the scale, so the largest few bins may exceed the axis.
  const axisMax = 1.45 * curves.flat().sort((first, second) => second - first)[16] || 1;
  curves.forEach((curve, curveIndex) => {
    const { name, line, fill } = styles[curveIndex];
    context.beginPath();
    curve.forEach((count, level) =>
      context.lineTo((level * width) / (curve.length - 1), (height - 1) * (1 - count / axisMax)),
    );
    Object.assign(context, { strokeStyle: line, lineWidth: 1.5 }).stroke();
    context.lineTo(width, height);
    context.lineTo(0, height);
    Object.assign(context, { fillStyle: fill }).fill();
    Object.assign(context, { fillStyle: line, font: '12px system-ui', textAlign: 'right' }).fillText(
      name,
      width,
      12 + 15 * curveIndex,
    );
  });
}

export function blurHistogram(counts: readonly number[]): number[] {
  const radius = Math.ceil(3 * blurSigma);
  return counts.map((_, level) => {
    let [sum, weightSum] = [0, 0];
    for (
      let neighborLevel = Math.max(0, level - radius);
      neighborLevel <= Math.min(counts.length - 1, level + radius);
      neighborLevel++
    ) {
      const weight = Math.exp(-(((neighborLevel - level) / blurSigma) ** 2) / 2);
      sum += weight * counts[neighborLevel];
      weightSum += weight;
    }
    return sum / weightSum;
  });
}
