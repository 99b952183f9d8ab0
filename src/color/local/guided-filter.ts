// The guided filter (He, Sun and Tang, "Guided image filtering", 2010) fits a map, in every window, as a linear function
// of luma. Averaging those fits equally would spread an edge's slope into the flat areas beside it as a halo, so they
// are weighted by how flat their windows are (Ochotorena and Yamashita, "Anisotropic guided filtering", 2020).
import { blurMap, createMap, dilateMap, erodeMap, type ThumbnailMap } from './thumbnail-maps.ts';

/** The map at a pixel of any size is `slopes · luma + offsets`. */
export interface GuidedMap {
  readonly slopes: ThumbnailMap;
  readonly offsets: ThumbnailMap;
}

export interface GuidedFilterSettings {
  /** The half-width of a window, in cells of the map. */
  readonly radius: number;
  /** The standard deviation of luma below which a window is texture, and above which it holds an edge. */
  readonly edgeContrast: number;
}

const pureCellTolerance = 0.02;
/** Small windows that follow even faint edges. */
const upsamplingFilter = { radius: 2, edgeContrast: 0.01 };

/**
 * Filters `map`, and fits the result again for upsampling. The weighted fits have no slope beside an edge, so
 * interpolating those would blur the edge over a cell.
 */
export function fitGuidedMap(
  map: ThumbnailMap,
  luma: ThumbnailMap,
  settings: GuidedFilterSettings,
): GuidedMap {
  const { slopes, offsets, weights } = fitWindows(
    map,
    luma,
    settings,
    createMap(() => 1),
  );
  const [meanWeight, meanSlope, meanOffset] = [
    weights,
    multiplyMaps(slopes, weights),
    multiplyMaps(offsets, weights),
  ].map((values) => blurMap(values, settings.radius));
  const filtered = createMap(
    (index) => (meanSlope[index] * luma[index] + meanOffset[index]) / meanWeight[index],
  );
  return fitWindows(filtered, luma, upsamplingFilter, weighPureCells(luma));
}

/** A cell that straddles an edge has a luma between its neighbours', which no pixel has, and gets little weight. */
function weighPureCells(luma: ThumbnailMap): ThumbnailMap {
  const [min, max] = [erodeMap(luma, 1), dilateMap(luma, 1)];
  return createMap(
    (index) =>
      1 / (1 + (Math.min(luma[index] - min[index], max[index] - luma[index]) / pureCellTolerance) ** 2),
  );
}

function multiplyMaps(first: ThumbnailMap, second: ThumbnailMap): ThumbnailMap {
  const product = new Float32Array(first.length);
  for (let index = 0; index < product.length; index++) product[index] = first[index] * second[index];
  return product;
}

/** The ridge regression in the window around each cell, and its weight. */
function fitWindows(
  map: ThumbnailMap,
  luma: ThumbnailMap,
  { radius, edgeContrast }: GuidedFilterSettings,
  cellWeights: ThumbnailMap,
): GuidedMap & { readonly weights: ThumbnailMap } {
  const normalization = blurMap(cellWeights, radius).map((weight) => 1 / weight);
  const [meanLuma, meanMap, meanSquare, meanProduct] = [
    luma,
    map,
    multiplyMaps(luma, luma),
    multiplyMaps(luma, map),
  ].map((values) => multiplyMaps(blurMap(multiplyMaps(values, cellWeights), radius), normalization));
  const [slopes, offsets, weights] = [0, 1, 2].map(() => new Float32Array(map.length));
  for (let index = 0; index < map.length; index++) {
    weights[index] =
      1 / (meanSquare[index] - meanLuma[index] * meanLuma[index] + edgeContrast * edgeContrast);
    slopes[index] = weights[index] * (meanProduct[index] - meanLuma[index] * meanMap[index]);
    offsets[index] = meanMap[index] - slopes[index] * meanLuma[index];
  }
  return { slopes, offsets, weights };
}
