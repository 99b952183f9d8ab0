// The colour features are the classic illuminant estimates: grey world, white patch (Land, 1977) and grey edge
// (van de Weijer, Gevers and Gijsenij, 2007). A coloured subject biases each differently; a cast shifts all alike.
import { quantile } from '../../support/numbers.ts';
import { computeLuma, type Rgb } from './rgb.ts';
import { findQuantiles, type ColorThumbnail } from './sample-summary.ts';

/** The logarithm of a value from 0 to 1, with an offset that keeps black finite. */
export const toLogValue = (value: number): number => Math.log(value + 0.01);

/** Log chromaticity: red over blue, and green over their geometric mean. */
export function toLogChromaticity(color: Rgb): number[] {
  const [red, green, blue] = color.map(toLogValue);
  return [red - blue, green - (red + blue) / 2];
}

/** A weighted mean of three values, which is 0 without any weight. */
class WeightedMean {
  #first = 0;
  #second = 0;
  #third = 0;
  #weight = 1e-9;

  addSample(weight: number, first: number, second: number, third: number): void {
    this.#first += weight * first;
    this.#second += weight * second;
    this.#third += weight * third;
    this.#weight += weight;
  }

  getMean(): number[] {
    return [this.#first / this.#weight, this.#second / this.#weight, this.#third / this.#weight];
  }
}

const createMeans = (count: number): WeightedMean[] =>
  Array.from({ length: count }, () => new WeightedMean());
const square = (value: number): number => value * value;

type PixelVisitor = (red: number, green: number, blue: number, x: number, y: number) => void;

/** Calls `visit` for each pixel that is not masked. */
function forEachPixel({ width, height, sums }: ColorThumbnail, visit: PixelVisitor): void {
  for (let y = 0, offset = 0; y < height; y++) {
    for (let x = 0; x < width; x++, offset += 4) {
      const count = sums[offset + 3];
      if (count > 0) visit(sums[offset] / count, sums[offset + 1] / count, sums[offset + 2] / count, x, y);
    }
  }
}

export function computeMeanColor(thumbnail: ColorThumbnail): Rgb {
  const mean = new WeightedMean();
  forEachPixel(thumbnail, (red, green, blue) => mean.addSample(1, red, green, blue));
  return mean.getMean();
}

/** The mean colours of the shadows, the highlights, the whitest pixels, the top, the bottom and the centre. */
export function computeRegionFeatures(thumbnail: ColorThumbnail, meanColor: Rgb): number[] {
  const regions = createMeans(6);
  const [shadows, highlights, whitest, top, bottom, center] = regions;
  const meanLuma = computeLuma(meanColor[0], meanColor[1], meanColor[2]) + 0.01;
  forEachPixel(thumbnail, (red, green, blue, column, row) => {
    const [x, y] = [(column + 0.5) / thumbnail.width, (row + 0.5) / thumbnail.height];
    const lumaWeight = square(square((computeLuma(red, green, blue) + 0.01) / meanLuma));
    const whiteness = (Math.min(red, green, blue) + 0.01) / meanLuma;
    shadows.addSample(1 / lumaWeight, red, green, blue);
    highlights.addSample(square(lumaWeight), red, green, blue);
    whitest.addSample(square(square(square(whiteness))) * 1e6, red, green, blue);
    top.addSample(square(square(1 - y)), red, green, blue);
    bottom.addSample(square(square(y)), red, green, blue);
    center.addSample(square(square(16 * x * (1 - x) * y * (1 - y))), red, green, blue);
  });
  return regions.flatMap((region) => {
    const color = region.getMean();
    return [toLogValue(computeLuma(color[0], color[1], color[2]) / meanLuma), ...toLogChromaticity(color)];
  });
}

/** The spread of the chromaticity, and the fraction of near-neutral pixels with and without grey-world balance. */
export function computeChromaFeatures(thumbnail: ColorThumbnail, meanColor: Rgb): number[] {
  const [spread, neutral, deviation, saturation] = createMeans(4);
  const [meanRed, meanGreen, meanBlue] = meanColor;
  const offset = 0.004 + 0.1 * computeLuma(meanRed, meanGreen, meanBlue);
  const [temperatures, tints] = [new Uint32Array(256), new Uint32Array(256)];
  const meanSum = meanRed + meanGreen + meanBlue + 3 * offset;
  const meanTemperature = (meanRed - meanBlue) / meanSum;
  const meanTint = (meanGreen - (meanRed + meanBlue) / 2) / meanSum;
  forEachPixel(thumbnail, (red, green, blue) => {
    const sum = red + green + blue + 3 * offset;
    const temperature = (red - blue) / sum;
    const tint = (green - (red + blue) / 2) / sum;
    // Dark pixels count less, since their chromaticity is noisy.
    const weight = 1 + Math.round((16 * sum) / meanSum);
    temperatures[(128 + 127 * temperature) | 0] += weight;
    tints[(128 + 127 * tint) | 0] += weight;
    const chromaSquared = square(temperature) + square(tint);
    const balancedSquared = square(temperature - meanTemperature) + square(tint - meanTint);
    spread.addSample(
      sum,
      Math.abs(temperature - meanTemperature),
      Math.abs(tint - meanTint),
      balancedSquared,
    );
    neutral.addSample(
      sum,
      1 / square(1 + chromaSquared / 0.001),
      1 / square(1 + chromaSquared / 0.006),
      1 / square(1 + balancedSquared / 0.001),
    );
    deviation.addSample(1, Math.abs(red - meanRed), Math.abs(green - meanGreen), Math.abs(blue - meanBlue));
    saturation.addSample(
      sum,
      square(Math.max(temperature, 0)),
      square(Math.min(temperature, 0)),
      square(tint),
    );
  });
  const [temperatureSpread, tintSpread, variance] = spread.getMean();
  return [
    ...[temperatureSpread, tintSpread, Math.sqrt(variance), ...neutral.getMean()].map(toLogValue),
    // The extent of the gamut: under a cast, no colour lies on the far side of neutral (Forsyth, 1990).
    ...[temperatures, tints].flatMap((histogram) =>
      findQuantiles(histogram, [0.01, 0.08, 0.3, 0.7, 0.92, 0.99]).map((value) =>
        Math.asinh(40 * (value - 0.5)),
      ),
    ),
    ...saturation.getMean().map((value) => toLogValue(Math.sqrt(value))),
    ...toLogChromaticity(deviation.getMean().map((value) => value / offset)),
  ];
}

/** The colour and magnitude of the gradients between pixels `distance` apart, overall and by brightness. */
export function computeGradientFeatures(
  thumbnail: ColorThumbnail,
  meanColor: Rgb,
  distance: number,
): number[] {
  const { width, height, sums } = thumbnail;
  const [absolute, squared, dark, bright] = createMeans(4);
  const meanLuma = computeLuma(meanColor[0], meanColor[1], meanColor[2]) + 0.01;
  const addGradient = (red: number, green: number, blue: number, neighborOffset: number): void => {
    const count = sums[neighborOffset + 3];
    if (count === 0) return;
    const otherRed = sums[neighborOffset] / count;
    const otherGreen = sums[neighborOffset + 1] / count;
    const otherBlue = sums[neighborOffset + 2] / count;
    const dr = Math.abs(red - otherRed) / meanLuma;
    const dg = Math.abs(green - otherGreen) / meanLuma;
    const db = Math.abs(blue - otherBlue) / meanLuma;
    absolute.addSample(1, dr, dg, db);
    squared.addSample(1, dr * dr, dg * dg, db * db);
    const level = (computeLuma(red + otherRed, green + otherGreen, blue + otherBlue) / 2 + 0.01) / meanLuma;
    const contrast = computeLuma(dr, dg, db) / level;
    const smoothness = 1 / (1 + square(contrast / 0.03));
    const brightWeight = square(level) / (1 + square(level));
    dark.addSample(square(1 - brightWeight), contrast, smoothness, 0);
    bright.addSample(square(brightWeight), contrast, smoothness, 0);
  };
  forEachPixel(thumbnail, (red, green, blue, x, y) => {
    if (x + distance < width) addGradient(red, green, blue, 4 * (y * width + x + distance));
    if (y + distance < height) addGradient(red, green, blue, 4 * ((y + distance) * width + x));
  });
  return [
    ...[absolute.getMean(), squared.getMean().map(Math.sqrt)].flatMap((color) => [
      toLogValue(computeLuma(color[0], color[1], color[2])),
      ...toLogChromaticity(color),
    ]),
    ...[dark, bright].flatMap((band) => {
      const [contrast, smoothFraction] = band.getMean();
      return [toLogValue(contrast), smoothFraction];
    }),
  ];
}

/**
 * The fractions of the shadows, the highlights and the border that have fine detail, at three thresholds of relative
 * contrast. A deliberately dark or coloured background is usually out of focus.
 */
export function computeDetailFeatures(thumbnail: ColorThumbnail, meanColor: Rgb): number[] {
  const { width, height, sums, detailSums } = thumbnail;
  const regions = createMeans(3);
  const [dark, bright, border] = regions;
  const meanLuma = computeLuma(meanColor[0], meanColor[1], meanColor[2]) + 0.01;
  forEachPixel(thumbnail, (red, green, blue, x, y) => {
    const pixel = y * width + x;
    const contrast = square(detailSums[pixel] / sums[4 * pixel + 3] / (green + 0.2 * meanLuma + 0.02));
    const faint = contrast / (contrast + 0.03 ** 2);
    const medium = contrast / (contrast + 0.08 ** 2);
    const strong = contrast / (contrast + 0.2 ** 2);
    const brightWeight = 1 - 1 / (1 + square(computeLuma(red, green, blue) / meanLuma));
    dark.addSample(square(1 - brightWeight), faint, medium, strong);
    bright.addSample(square(brightWeight), faint, medium, strong);
    border.addSample(
      square(square((2 * x + 1) / width - 1) + square((2 * y + 1) / height - 1)),
      faint,
      medium,
      strong,
    );
  });
  return regions.flatMap((region) => region.getMean());
}

/** The lower quartile of the detail of a subset of the pixels. */
export function estimateNoiseLevel({ sums, detailSums }: ColorThumbnail): number {
  const levels = [];
  for (let pixel = 0; pixel < detailSums.length; pixel += 5)
    if (sums[4 * pixel + 3] > 0) levels.push(detailSums[pixel] / sums[4 * pixel + 3]);
  return levels.length > 0 ? quantile(levels, 0.25) : 0;
}
