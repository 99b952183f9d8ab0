import type { ColorTransform } from '../../image/color-space.ts';
import type { Region } from '../../image/region.ts';
import { OptionError } from '../../support/errors.ts';
import { HdrToneMapper, toSignalCurve } from '../curves/hdr-tone-mapper.ts';
import { createCurve, type ToneCurve } from '../curves/tone-curve.ts';
import { identityColorTransform, type ColorStage } from './color-stages.ts';
import { interleaveChannels } from './lattice.ts';
import { createMongeKantorovichStages, createReinhardStages, createTableStages } from './method-stages.ts';

/**
 * How colours are matched: `histogram` by a curve for each of red, green and blue; `reinhard` by the mean and standard
 * deviation of lightness and two colour axes; `mkl` by the mean and covariance of RGB; `features` by comparing the
 * parts of the scene that both images show.
 */
export type GradeMethod = 'histogram' | 'reinhard' | 'mkl' | 'features';

/** A fitted colour transform, which applies to frames of any size and format. */
export interface ColorGrade {
  readonly method: GradeMethod;
  /** Columns and rows of tiles with curves of their own. */
  readonly tiles: readonly [columns: number, rows: number];
  /** What the tiles cover, in fractions of the frame's width and height. The nearest tiles hold outside it. */
  readonly area: Region;
  /** The fitted coefficients. Their layout may change between versions; store a grade with {@link gradeToCube}. */
  readonly parameters: Float64Array;
  /** A mix of red, green and blue that follows the curves of a `histogram` grade: three rows of three weights and an offset. */
  readonly mix?: readonly number[];
  /**
   * For a grade fitted to HDR frames: their transfer function and peak luminance. It suits only frames with the same.
   */
  readonly transfer?: { readonly colorTransfer?: string; readonly peakLuminance?: number };
}

/** Returns `value` if it has the shape of a grade. */
export function checkGrade(value: ColorGrade): ColorGrade {
  if ((value as Partial<ColorGrade> | null | undefined)?.parameters instanceof Float64Array) return value;
  throw new OptionError('grade', 'a grade from fitGrade or matchColor', value);
}

export function isTiled({ tiles: [columns, rows] }: Pick<ColorGrade, 'tiles'>): boolean {
  return columns * rows > 1;
}

/** The red, green and blue curves of a `histogram` grade, for each tile in turn. */
export function getGradeCurves({
  parameters,
  tiles: [columns, rows],
  transfer = {},
}: ColorGrade): ToneCurve[] {
  const count = 3 * columns * rows;
  const knotCount = parameters.length / count;
  return Array.from({ length: count }, (_, index) =>
    toSignalCurve(parameters.subarray(index * knotCount, (index + 1) * knotCount), transfer),
  );
}

/** The stages, from RGB to RGB, of a grade that is not made of curves. */
export function getGradeStages({ method, parameters, transfer = {} }: ColorGrade): ColorStage[] {
  const stageFactories = {
    reinhard: createReinhardStages,
    mkl: createMongeKantorovichStages,
    features: createTableStages,
  };
  const stages = stageFactories[method as keyof typeof stageFactories](parameters);
  const hdr = HdrToneMapper.fromTransfer(transfer);
  if (!hdr) return stages;
  const [toSdrStage, toSignalStage] = [
    (signal: number) => hdr.toSdr(signal),
    (sdr: number) => hdr.toSignal(sdr),
  ]
    .map((convert) => createCurve(hdrKnotCount, convert))
    .map((curve) => createCurvesStage([curve, curve, curve]));
  return [toSdrStage, ...stages, toSignalStage];
}

const hdrKnotCount = 2048;

/** The stage that puts red, green and blue each through its curve. */
export function createCurvesStage(curves: readonly ToneCurve[]): ColorStage {
  return {
    transform: identityColorTransform,
    finish: 'curves',
    table: { size: curves[0].length, values: interleaveChannels(curves) },
  };
}

/** The grade's channel mix, if it has one, blended with the identity by `strength`. */
export function getGradeMix({ mix }: ColorGrade, strength: number): ColorTransform | undefined {
  return mix?.map(
    (weight, index) => identityColorTransform[index] + strength * (weight - identityColorTransform[index]),
  );
}
