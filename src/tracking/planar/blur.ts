// Blur is estimated from the image: the exposure time is unknown, and a newly detected target has no known velocity.
// Patches that are blurred like the frame match it as well as sharp ones match a sharp frame.
import { alignPatches, type AlignedPatch, type ReferencePatch } from '../../features/patch-alignment.ts';
import type { Vector2 } from '../../geometry/types.ts';
import type { Pyramid } from '../../image/pyramid.ts';

/** The image motion during the exposure, as a similarity about a centre, and the defocus. */
export interface BlurModel {
  readonly center: Vector2;
  /** The translation along x and y in pixels, the relative change of scale, and the rotation in radians. */
  readonly motion: readonly [x: number, y: number, zoom: number, rotation: number];
  /** Isotropic blur from the lens: the size of the finest detail, in pixels. */
  readonly defocusScale: number;
}

export const noBlur: BlurModel = { center: [0, 0], motion: [0, 0, 0, 0], defocusScale: 1 };

/** Matched patches, against which blur hypotheses are scored. */
interface BlurProbe {
  readonly reference: Pyramid;
  readonly frame: Pyramid;
  readonly level: number;
  readonly patches: readonly ReferencePatch[];
}

/** In pixels of the level. A shorter motion blur has little effect. */
const searchStep = 3;
const maxSearchRounds = 4;
/** In pixels of a level. A window retains little detail under a longer motion blur. */
const maxBlurLength = 12;
/** The increase in the patches' mean score that justifies the cost of a blur. */
const minScoreGain = 0.03;
/** Patches with this score, a correlation of 0.97, have little to gain. */
const sufficientScore = 2.8;

/** Whether the blur leaves a level of the frame's pyramid nothing that the next coarser one lacks. */
export function isLevelBlurredOut({ motion, defocusScale }: BlurModel, level: number): boolean {
  return Math.hypot(motion[0], motion[1]) > maxBlurLength * 2 ** level || defocusScale > 2 * 2 ** level;
}

export function computeMotionBlur({ center, motion }: BlurModel, pixel: Vector2): Vector2 {
  const [x, y] = [pixel[0] - center[0], pixel[1] - center[1]];
  return [motion[0] + motion[2] * x - motion[3] * y, motion[1] + motion[3] * x + motion[2] * y];
}

/**
 * The least-squares similarity from one list of pixels to another, as the blur of an exposure that lasts the whole
 * interval.
 */
export function fitMotionBlur(from: readonly Vector2[], to: readonly Vector2[]): BlurModel {
  const [startCenter, center] = [computeCentroid(from), computeCentroid(to)];
  let [squaredRadiusSum, zoom, rotation] = [0, 0, 0];
  to.forEach((pixel, index) => {
    const [x, y] = [pixel[0] - center[0], pixel[1] - center[1]];
    const [stepX, stepY] = [pixel[0] - from[index][0], pixel[1] - from[index][1]];
    squaredRadiusSum += x * x + y * y;
    zoom += x * stepX + y * stepY;
    rotation += x * stepY - y * stepX;
  });
  if (!(squaredRadiusSum > 0)) return noBlur;
  return {
    center,
    motion: [
      center[0] - startCenter[0],
      center[1] - startCenter[1],
      zoom / squaredRadiusSum,
      rotation / squaredRadiusSum,
    ],
    defocusScale: 1,
  };
}

export function scaleBlur(blur: BlurModel, factor: number): BlurModel {
  const [x, y, zoom, rotation] = blur.motion;
  return { ...blur, motion: [factor * x, factor * y, factor * zoom, factor * rotation] };
}

/**
 * The best of `initial` and `hypotheses`, refined by a pattern search over translation and defocus. Returns `initial`
 * itself if none is better.
 */
export function estimateBlur(
  probe: BlurProbe,
  initial: BlurModel,
  hypotheses: readonly BlurModel[],
): BlurModel {
  let best = { blur: initial, score: scoreBlur(probe, initial) };
  const tryCandidates = (candidates: readonly BlurModel[]): boolean => {
    if (best.score > sufficientScore) return false;
    const minScore = best.score + minScoreGain;
    for (const blur of candidates) {
      const score = scoreBlur(probe, blur);
      if (score > Math.max(minScore, best.score)) best = { blur, score };
    }
    return best.score > minScore;
  };
  tryCandidates(hypotheses);
  for (let round = 0; round < maxSearchRounds; round++) {
    if (!tryCandidates(listNeighbourBlurs(best.blur, 2 ** probe.level))) break;
  }
  return best.blur;
}

function listNeighbourBlurs(blur: BlurModel, pixelSize: number): BlurModel[] {
  const {
    motion: [x, y, zoom, rotation],
    defocusScale,
  } = blur;
  const step = searchStep * pixelSize;
  // Motion blur is symmetric, so from zero the diagonals replace the opposite steps.
  const angles = x === 0 && y === 0 ? [0, 45, 90, 135] : [0, 90, 180, 270];
  const shifted = angles.map((degrees): BlurModel => {
    const angle = (degrees * Math.PI) / 180;
    return { ...blur, motion: [x + step * Math.cos(angle), y + step * Math.sin(angle), zoom, rotation] };
  });
  const defocusScales = defocusScale > pixelSize ? [defocusScale / 2, 2 * defocusScale] : [2 * pixelSize];
  return [...shifted, ...defocusScales.map((scale) => ({ ...blur, defocusScale: scale }))];
}

/** The mean logarithm of the patches' signal-to-residual ratio. */
function scoreBlur({ reference, frame, level, patches }: BlurProbe, blur: BlurModel): number {
  const blurredPatches = patches.map(({ source, predictedPixel, warp }) => ({
    source,
    predictedPixel,
    warp,
    motionBlur: computeMotionBlur(blur, predictedPixel),
    defocusScale: blur.defocusScale,
  }));
  const scorePatch = (aligned: AlignedPatch | null): number =>
    aligned ? -Math.log(1.005 - Math.max(aligned.correlation, 0) ** 2) : 0;
  return (
    alignPatches(reference, frame, blurredPatches, { level }).reduce(
      (sum, aligned) => sum + scorePatch(aligned),
      0,
    ) / patches.length
  );
}

function computeCentroid(pixels: readonly Vector2[]): Vector2 {
  const computeMean = (axis: 0 | 1): number =>
    pixels.reduce((sum, pixel) => sum + pixel[axis], 0) / pixels.length;
  return [computeMean(0), computeMean(1)];
}
