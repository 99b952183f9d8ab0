import { isTiled, type GradeMethod } from '../color/grading/color-grade.ts';
import type { FitSettings } from '../color/grading/grade-fitting.ts';
import { checkTiles, type Tiles } from '../color/tiles/tile-axis.ts';
import type { Region } from '../image/region.ts';
import { checkMeteringRegion } from '../metering/metering.ts';
import { OptionError } from '../support/errors.ts';
import { checkBoolean, checkChoice, checkNumber } from '../support/options.ts';

/** Reports that the `features` method found no overlap with the reference in a range of frames. */
export interface MatchWarning {
  readonly code: 'nothing-shared';
  /** One line. */
  readonly message: string;
  /** The time of the range's first frame, in seconds. */
  readonly startTime: number;
  /** The time at which its last frame ends, in seconds. */
  readonly endTime: number;
}

/** How a grade is fitted. */
export interface FitGradeOptions {
  /** Default: `histogram`. */
  readonly method?: GradeMethod;
  /**
   * For `histogram`: matches each tile to the same tile of the reference, and blends between them. From 1 to 32
   * in each direction. Default: 1.
   */
  readonly tiles?: Tiles;
  /** The maximum gain in contrast, and with it in noise: at least 1. Default: 6. */
  readonly maxSlope?: number;
  /** The part of each frame to measure, in pixels. The whole reference counts. Default: all but letterbox bars. */
  readonly region?: Region;
  /** Whether skin and highlights are protected from a reference that shows another scene. Default: true. */
  readonly protect?: boolean;
  /** Receives warnings. Default: `console.warn`. */
  readonly onWarning?: (warning: MatchWarning) => void;
}

export interface GradeSettings extends FitSettings {
  readonly method: GradeMethod;
  readonly region: Region | undefined;
  readonly protect: boolean;
  readonly onWarning: (warning: MatchWarning) => void;
}

export const fitOptionNames = ['method', 'tiles', 'maxSlope', 'region', 'protect', 'onWarning'] as const;
const methods = ['histogram', 'reinhard', 'mkl', 'features'] as const;
/** Beyond this a tile has too few samples to fit a curve to. */
const maxTilesPerAxis = 32;

export function resolveFitOptions(options: FitGradeOptions): GradeSettings {
  const method = checkChoice('method', options.method ?? 'histogram', methods);
  const tiles = checkTiles(options.tiles ?? 1, [maxTilesPerAxis, maxTilesPerAxis]);
  if (method !== 'histogram' && isTiled({ tiles })) {
    throw new OptionError(
      'tiles',
      `1 with the ${method} method, as only "histogram" has tiles`,
      options.tiles,
    );
  }
  const { onWarning = ({ message }) => console.warn(message) } = options;
  if (typeof onWarning !== 'function') throw new OptionError('onWarning', 'a function', onWarning);
  return {
    method,
    tiles,
    maxSlope: checkNumber('maxSlope', options.maxSlope ?? 6, { min: 1 }),
    region: checkMeteringRegion(options.region),
    protect: checkBoolean('protect', options.protect ?? true),
    onWarning,
  };
}
