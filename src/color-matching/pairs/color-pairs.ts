// Corners locate the overlap, but have the least reliable colours, and walls and skies have no corners. So small
// windows are sampled over the whole overlap, each is warped by its nearest corner's homography, and those that
// correlate are kept.
import type { Colors } from '../../color/grading/color-stages.ts';
import { computeRec601Luma } from '../../color/grading/grade-fitting.ts';
import {
  applyHomography,
  computeProjectiveDepth,
  invertHomography,
  computeHomographyJacobian,
} from '../../geometry/algebra/homography.ts';
import type { Plane } from '../../image/frame.ts';
import { median } from '../../support/numbers.ts';
import { findAnchors, type Anchor } from './anchors.ts';
import type { SceneView } from './scene-view.ts';

/** The colours of corresponding points in two images, and the weight of each pair. */
export interface ColorPairs {
  readonly source: Colors;
  readonly reference: Colors;
  readonly weights: Float32Array;
}

const windowCount = 2500;
/** A window is this many samples to either side of its centre. */
const windowRadius = 2;
/**
 * The standard deviation of luma up to which a window is flat. It matches any other flat one, so it verifies nothing.
 */
const maxFlatDeviation = 0.02;
const minCorrelation = 0.7;
/** Of the textured windows. With fewer matches, the overlap is a logo or a caption, not the scene. */
const minMatchedFraction = 0.2;
const minMatchedCount = 20;

/** Null if the images overlap too little. */
export function findColorPairs(source: SceneView, reference: SceneView): ColorPairs | null {
  const anchors = findAnchors(source.features, reference.features);
  if (anchors.length === 0) return null;
  // The windows are laid over the closer view, more of which is in the overlap.
  const zoom = median(anchors.map(computeLocalScale));
  const isSourceCloser = zoom <= 1;
  const pairs = isSourceCloser
    ? pairWindows(source.pixels, reference.pixels, anchors, zoom)
    : pairWindows(reference.pixels, source.pixels, anchors.map(invertAnchor), 1 / zoom);
  if (!pairs) return null;
  return {
    source: source.toSdrColors(isSourceCloser ? pairs.near : pairs.far, source.gamut),
    reference: reference.toSdrColors(isSourceCloser ? pairs.far : pairs.near, source.gamut),
    weights: pairs.weights,
  };
}

function computeLocalScale({ x, y, homography }: Anchor): number {
  const jacobian = computeHomographyJacobian(homography, x, y);
  return Math.sqrt(Math.abs(jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2]));
}

function invertAnchor({ x, y, homography }: Anchor): Anchor {
  const [farX, farY] = applyHomography(homography, x, y);
  return { x: farX, y: farY, homography: invertHomography(homography) };
}

function pairWindows(
  near: Plane,
  far: Plane,
  anchors: readonly Anchor[],
  zoom: number,
): { near: Colors; far: Colors; weights: Float32Array } | null {
  const pitch = Math.sqrt((near.width * near.height) / windowCount);
  const spacing = Math.max(pitch / (2 * windowRadius + 1), 1 / zoom);
  const rows: number[][] = [];
  let [matchedCount, mismatchedCount] = [0, 0];
  for (let y = pitch / 2; y < near.height; y += pitch) {
    for (let x = pitch / 2; x < near.width; x += pitch) {
      const anchor = findNearestAnchor(anchors, x, y);
      const { homography } = anchor;
      if (
        computeProjectiveDepth(homography, x, y) * computeProjectiveDepth(homography, anchor.x, anchor.y) <=
        0
      )
        continue;
      const first = readWindow(near, [x, y], [1, 0, 0, 1], spacing);
      const second = readWindow(
        far,
        applyHomography(homography, x, y),
        computeHomographyJacobian(homography, x, y),
        spacing,
      );
      if (!first || !second) continue;
      const deviation = Math.max(first.deviation, second.deviation);
      if (deviation > maxFlatDeviation) {
        if (computeCorrelation(first, second) >= minCorrelation) matchedCount++;
        else {
          mismatchedCount++;
          continue;
        }
      }
      // The mean of a textured window is sensitive to misalignment, and a flat one far from any corner may be a
      // mismatch.
      const distance = Math.hypot(anchor.x - x, anchor.y - y) / (8 * pitch);
      rows.push([...first.color, ...second.color, 1 / (1 + (deviation / 0.05) ** 2) / (1 + distance ** 2)]);
    }
  }
  if (matchedCount < Math.max(minMatchedCount, minMatchedFraction * (matchedCount + mismatchedCount)))
    return null;
  const columns = rows[0].map((_, column) => Float32Array.from(rows, (row) => row[column]));
  return { near: columns.slice(0, 3), far: columns.slice(3, 6), weights: columns[6] };
}

function findNearestAnchor(anchors: readonly Anchor[], x: number, y: number): Anchor {
  let nearest = anchors[0];
  let minDistance = Infinity;
  for (const anchor of anchors) {
    const distance = (anchor.x - x) ** 2 + (anchor.y - y) ** 2;
    if (distance >= minDistance) continue;
    minDistance = distance;
    nearest = anchor;
  }
  return nearest;
}

interface ColorWindow {
  /** The mean red, green and blue. */
  readonly color: readonly number[];
  /** Zero-mean luma. */
  readonly pattern: readonly number[];
  readonly deviation: number;
}

/** Reads samples `spacing` apart, with offsets mapped through the 2×2 `jacobian`. Null if any is outside the image. */
function readWindow(
  { data, stride, width, height }: Plane,
  centre: readonly number[],
  jacobian: readonly number[],
  spacing: number,
): ColorWindow | null {
  const unit = 1 / 255 / (2 * windowRadius + 1) ** 2;
  const color = [0, 0, 0];
  const lumas: number[] = [];
  for (let row = -windowRadius; row <= windowRadius; row++) {
    for (let column = -windowRadius; column <= windowRadius; column++) {
      const x = Math.round(centre[0] + spacing * (jacobian[0] * column + jacobian[1] * row));
      const y = Math.round(centre[1] + spacing * (jacobian[2] * column + jacobian[3] * row));
      if (!(x >= 0 && y >= 0 && x < width && y < height)) return null;
      const index = y * stride + 3 * x;
      for (let channel = 0; channel < 3; channel++) color[channel] += unit * data[index + channel];
      lumas.push(computeRec601Luma(data[index], data[index + 1], data[index + 2]) / 255);
    }
  }
  const mean = computeRec601Luma(color[0], color[1], color[2]);
  const pattern = lumas.map((luma) => luma - mean);
  return { color, pattern, deviation: Math.sqrt(computeMeanProduct(pattern, pattern)) };
}

function computeCorrelation(first: ColorWindow, second: ColorWindow): number {
  return computeMeanProduct(first.pattern, second.pattern) / (first.deviation * second.deviation);
}

function computeMeanProduct(first: readonly number[], second: readonly number[]): number {
  return first.reduce((sum, value, index) => sum + value * second[index], 0) / first.length;
}
