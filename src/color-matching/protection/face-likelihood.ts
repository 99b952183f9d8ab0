// A heuristic from colour and texture alone. Every threshold is soft, so that the result is stable from frame to frame.
import { computeRec601Luma, type ColorSamples } from '../../color/grading/grade-fitting.ts';
import { smoothstep } from '../../support/numbers.ts';

/** The likelihood, from 0 to 1, that every `step`th sample in x and y is part of a face. */
export function computeFaceLikelihood(samples: ColorSamples, step: number): Float32Array {
  const columns = Math.ceil(samples.columns / step);
  const rows = Math.ceil(samples.rows / step);
  const skin = computeSkinLikelihood(samples, step);
  const faces = new Float32Array(skin.length);
  for (let index = columns + 1; index < skin.length - columns - 1; index++) {
    if (skin[index] === 0) continue;
    let neighborhoodSum = 0;
    for (let middle = index - columns; middle <= index + columns; middle += columns) {
      neighborhoodSum += skin[middle - 1] + skin[middle] + skin[middle + 1];
    }
    // False positives are isolated, or lie on floors and walls near the image border. A face is a compact interior
    // region.
    const fromCentre = Math.abs((index % columns) / columns - 0.5);
    faces[index] =
      skin[index] *
      smoothstep(neighborhoodSum / 9, 0.2, 0.55) *
      smoothstep(fromCentre, 0.5, 0.3) *
      smoothstep(index / columns / rows, 0.9, 0.55);
  }
  return faces;
}

/** Earth, brick and bark have the colours of skin, but are mostly rough where skin is evenly shaded. */
function computeSkinLikelihood(
  { columns, rows, rgb: [red, green, blue] }: ColorSamples,
  step: number,
): Float32Array {
  const stride = Math.ceil(columns / step);
  const skin = new Float32Array(stride * Math.ceil(rows / step));
  const getLuma = (index: number): number => computeRec601Luma(red[index], green[index], blue[index]);
  for (let row = step, start = stride; row < rows - 1; row += step, start += stride) {
    let roughSkinScore = 0;
    for (let column = step; column < columns - 1; column += step) {
      const index = row * columns + column;
      const colorScore = scoreSkinColor(red[index], green[index], blue[index]);
      if (colorScore === 0) continue;
      const twiceLuma = 2 * getLuma(index);
      const curvatureX = Math.abs(getLuma(index - 1) + getLuma(index + 1) - twiceLuma);
      const curvatureY = Math.abs(getLuma(index - columns) + getLuma(index + columns) - twiceLuma);
      const smoothness = smoothstep((curvatureX + curvatureY) / twiceLuma, 0.18, 0.07);
      skin[start + column / step] = colorScore * smoothness;
      roughSkinScore += colorScore * (1 - 1.5 * smoothness);
    }
    // In a row with many rough skin-coloured samples, the smooth ones are probably the same material.
    const rowWeight = smoothstep(roughSkinScore / stride, 0.1, 0.02);
    for (let index = start; index < start + stride; index++) skin[index] *= rowWeight;
  }
  return skin;
}

/** How well a colour could be that of skin in white light. */
function scoreSkinColor(red: number, green: number, blue: number): number {
  if (red <= green || red <= blue) return 0;
  const chroma = red - Math.min(green, blue);
  const hue = (60 * (green - blue)) / chroma;
  const saturation = chroma / red;
  return (
    smoothstep(hue, -2, 8) *
    smoothstep(hue, 36, 28) *
    smoothstep(saturation, 0.12, 0.22) *
    smoothstep(saturation, 0.72, 0.6) *
    smoothstep(red, 0.15, 0.25)
  );
}
