import { withScratch } from '../compute/memory.ts';
import { getGrayPlane } from '../image/convert.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { checkRegion, cropPlane, type Region } from '../image/region.ts';
import { clamp } from '../support/numbers.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { detectCellCorners } from './detection/cells.ts';
import { CornerRecords } from './detection/corner-records.ts';
import { OccupancyGrid } from './detection/occupancy-grid.ts';
import { buildScalePyramid, fromScale } from './detection/scale-pyramid.ts';
import { distributeCorners } from './detection/distribute-corners.ts';
import type { Corners, Features } from './features.ts';

/** A frame, or just its 8-bit luma plane. */
export type Picture = Frame | Plane<Uint8Array>;

/** Options of feature detection. */
export interface FeatureOptions {
  /** From 1 to 1,000,000. Fewer are found where there is little texture. Default: 1000. */
  readonly maxFeatures?: number;
  /** The number of scale pyramid levels, from 1 to 32. Default: 8. */
  readonly levels?: number;
  /** The size ratio of consecutive pyramid levels, from 1.05 to 2. Default: 1.25. */
  readonly scaleFactor?: number;
  /**
   * The minimum FAST contrast of a corner, in grey levels from 1 to 255. Textured regions of the image use a higher
   * threshold. Default: 7.
   */
  readonly threshold?: number;
  /** The region to search. Positions are still relative to the image's top left. Default: the whole image. */
  readonly region?: Region;
}

/** Options of corner detection without descriptors. */
export interface CornerOptions extends Pick<FeatureOptions, 'threshold' | 'region'> {
  /** From 0 to 1,000,000. Default: 500. */
  readonly maxCorners?: number;
  /** Between corners, in pixels, before each is refined by up to 3. At least 1. Default: 8. */
  readonly minDistance?: number;
  /** Existing points that new corners also keep `minDistance` from, as interleaved x and y. Default: none. */
  readonly avoid?: ArrayLike<number>;
}

/** {@link FeatureOptions} with the defaults filled in. */
type FeatureSettings = Required<Omit<FeatureOptions, 'region'>> & Pick<FeatureOptions, 'region'>;

const featureOptionNames = ['maxFeatures', 'levels', 'scaleFactor', 'threshold', 'region'] as const;

/** Enough pyramid levels to reach thumbnail size from any image. */
export const maxLevelCount = 32;

const defaultThreshold = 7;
const thresholdLimits = { min: 1, max: 255, integer: true };
const maxCornerCount = 1_000_000;
/** Nearer corners would be refined to the same peak. */
const featureSpacingPixels = 4;

/** Validates the options and fills in the defaults. `functionName` names the caller in error messages. */
export function resolveFeatureOptions(functionName: string, options: FeatureOptions): FeatureSettings {
  checkOptionNames(functionName, options, featureOptionNames);
  const {
    maxFeatures = 1000,
    levels = 8,
    scaleFactor = 1.25,
    threshold = defaultThreshold,
    region,
  } = options;
  return {
    maxFeatures: checkNumber('maxFeatures', maxFeatures, { min: 1, max: maxCornerCount, integer: true }),
    levels: checkNumber('levels', levels, { min: 1, max: maxLevelCount, integer: true }),
    scaleFactor: checkNumber('scaleFactor', scaleFactor, { min: 1.05, max: 2 }),
    threshold: checkNumber('threshold', threshold, thresholdLimits),
    region: region === undefined ? undefined : checkRegion('region', region),
  };
}

/**
 * Detects FAST corners at several scales, distributed over the image, and computes ORB-style binary descriptors that
 * are invariant to rotation and illumination. They are ordered so that the first n are well distributed too, for any n.
 */
export function findFeatures(image: Picture, options: FeatureOptions = {}): Features {
  const settings = resolveFeatureOptions('findFeatures', options);
  const { maxFeatures: targetCount, threshold, region } = settings;
  const plane = getLumaPlane(image, region);
  return withScratch((scratch) => {
    const pyramid = buildScalePyramid(scratch, plane, settings);
    const cellCorners = detectCellCorners(scratch, pyramid, {
      targetCount,
      threshold,
      spacing: featureSpacingPixels,
    });
    const records = new CornerRecords(scratch, distributeCorners(cellCorners, targetCount)).refinePositions();
    return { ...records.toCorners(image, region), ...records.computeDescriptors() };
  });
}

/** Detects well-distributed corners at full size only, without descriptors: points for optical flow. */
export function findCorners(image: Picture, options: CornerOptions = {}): Corners {
  checkOptionNames('findCorners', options, ['maxCorners', 'minDistance', 'threshold', 'region', 'avoid']);
  const { maxCorners = 500, minDistance = 8, threshold = defaultThreshold, region, avoid = [] } = options;
  checkNumber('maxCorners', maxCorners, { min: 0, max: maxCornerCount, integer: true });
  checkNumber('minDistance', minDistance, { min: 1 });
  checkNumber('threshold', threshold, thresholdLimits);
  const plane = getLumaPlane(image, region);

  const occupancy = new OccupancyGrid(minDistance);
  for (let start = 0; start < avoid.length; start += 2) {
    occupancy.add(avoid[start] - (region?.left ?? 0), avoid[start + 1] - (region?.top ?? 0));
  }
  return withScratch((scratch) => {
    const pyramid = buildScalePyramid(scratch, plane, { levels: 1, scaleFactor: 1 });
    const targetCount = maxCorners + avoid.length / 2;
    const cellCorners = detectCellCorners(scratch, pyramid, { targetCount, threshold, spacing: minDistance });
    const corners = distributeCorners(cellCorners, maxCorners, ({ x, y }) => occupancy.tryAdd(x, y));
    return new CornerRecords(scratch, corners).refinePositions().toCorners(image, region);
  });
}

/**
 * Computes descriptors at known points, given as interleaved x and y, as if they had been detected in the image
 * downsampled by `scale`. Their order is kept and their scores are 0.
 */
export function describePoints(image: Picture, positions: ArrayLike<number>, { scale = 1 } = {}): Features {
  const downsampleCount = Math.ceil(
    Math.log(checkNumber('scale', scale, { min: 1 })) / Math.log(1.25) - 1e-6,
  );
  const plane = getLumaPlane(image);
  return withScratch((scratch) => {
    const scaleFactor = scale ** (1 / downsampleCount);
    const [level] = buildScalePyramid(scratch, plane, { levels: downsampleCount + 1, scaleFactor }).slice(-1);
    const toLevelCoordinate = (coordinate: number, side: number): number =>
      clamp(fromScale(coordinate, 1 / level.scale) || 0, 0, side - 1);
    const corners = Array.from({ length: positions.length / 2 }, (_, index) => {
      const x = toLevelCoordinate(positions[2 * index], level.width);
      return { level, x, y: toLevelCoordinate(positions[2 * index + 1], level.height), score: 0 };
    });
    const records = new CornerRecords(scratch, corners);
    return {
      ...records.toCorners(image),
      positions: Float32Array.from(positions),
      ...records.computeDescriptors(),
    };
  });
}

/** The 8-bit luma of an image, or of a region of it. */
export function getLumaPlane(image: Picture, region?: Region): Plane<Uint8Array> {
  const plane = isBytePlane(image) ? image : getGrayPlane(checkFrame('the image', image));
  return region ? cropPlane(plane, checkRegion('region', region, plane)) : plane;
}

function isBytePlane(value: unknown): value is Plane<Uint8Array> {
  const plane = value as Partial<Plane> | null | undefined;
  return plane?.data instanceof Uint8Array && plane.channels === 1 && plane.stride !== undefined;
}
