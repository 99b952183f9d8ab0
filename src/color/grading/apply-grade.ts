import { withScratch, type Allocator } from '../../compute/memory.ts';
import { composeColorTransforms, getSampleLevels } from '../../image/color-space.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import {
  checkGrade,
  getGradeCurves,
  createCurvesStage,
  isTiled,
  getGradeMix,
  getGradeStages,
  type ColorGrade,
} from './color-grade.ts';
import {
  getColorChannels,
  createDecodingStage,
  createEncodingStage,
  transformChannels,
  transformColors,
  type Colors,
  type ColorStage,
} from './color-stages.ts';
import { applyRgbCurves, hasYuvCurveKernel } from '../curves/rgb-curves.ts';
import { blendWithIdentity } from '../curves/tone-curve.ts';
import { applyTiledCurves } from './tiled-curves.ts';

/** How much of a grade to use. */
export interface ApplyGradeOptions {
  /** From 0, which leaves the pixels as they are, to 1. Default: 1. */
  readonly strength?: number;
}

/** Applies a grade to every pixel of `frame`. The result keeps the frame's format, opacity and other fields. */
export function applyGrade<F extends Frame>(frame: F, grade: ColorGrade, options: ApplyGradeOptions = {}): F {
  checkOptionNames('applyGrade', options, ['strength']);
  const strength = checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 });
  return { ...frame, planes: gradePlanes(checkFrame('frame', frame), checkGrade(grade), strength) };
}

/**
 * Grades are defined per RGB channel, so they apply in RGB even to YUV frames. One kernel does so without converting
 * the frame.
 */
export function gradePlanes(frame: Frame, grade: ColorGrade, strength: number): readonly Plane[] {
  if (strength === 0) return frame.planes;
  if (isTiled(grade))
    return transformColorPlanes(frame, (scratch, copy) => applyTiledCurves(scratch, copy, grade, strength));
  if (grade.method !== 'histogram') return applyStages(frame, getGradeStages(grade), strength);
  const mix = getGradeMix(grade, strength);
  const curves = getGradeCurves(grade);
  const { family } = pixelFormats[frame.format];
  const planes =
    family === 'yuv' && !hasYuvCurveKernel(frame)
      ? applyStages(frame, [createCurvesStage(curves.map((curve) => blendWithIdentity(curve, strength)))], 1)
      : applyRgbCurves(frame, curves, { strength, clip: true, mix });
  if (!mix || hasYuvCurveKernel(frame) || family === 'gray') return planes;
  return applyStages({ ...frame, planes }, [{ transform: mix, finish: 'clip' }], 1);
}

/** A list of colours after a grade without tiles. */
export function gradeColors(colors: Colors, grade: ColorGrade, strength = 1): Colors {
  if (grade.method !== 'histogram') return transformColors(colors, getGradeStages(grade), strength);
  const curved = transformColors(colors, [createCurvesStage(getGradeCurves(grade))], strength);
  const mix = getGradeMix(grade, strength);
  return mix ? transformColors(curved, [{ transform: mix, finish: 'clip' }]) : curved;
}

/** The planes of `frame` after stages from RGB to RGB, encoded with `colorMatrix`. */
export function applyStages(
  frame: Frame,
  stages: readonly ColorStage[],
  strength: number,
  colorMatrix = frame.colorMatrix,
): Plane[] {
  const allStages = [...prependDecoding(frame, stages), createEncodingStage({ ...frame, colorMatrix })];
  return transformColorPlanes(frame, (scratch, copy) => {
    const channels = getColorChannels(copy);
    transformChannels(scratch, channels, channels, allStages, { max: getSampleLevels(frame).max, strength });
  });
}

/** A LUT clips its own input, which saves a stage and lets one with a wider domain see values beyond white. */
function prependDecoding(frame: Frame, [first, ...others]: readonly ColorStage[]): ColorStage[] {
  const decoding = createDecodingStage(frame);
  if (!('table' in first)) return [decoding, first, ...others];
  return [{ ...first, transform: composeColorTransforms(decoding.transform, first.transform) }, ...others];
}

/** Runs `transform` in place on a copy in the kernels' memory. An alpha plane is shared, not copied. */
function transformColorPlanes(frame: Frame, transform: (scratch: Allocator, copy: Frame) => void): Plane[] {
  const count = pixelFormats[frame.format].family === 'yuv' ? 3 : 1;
  return withScratch((scratch) => {
    const colors = frame.planes.slice(0, count).map((plane) => uploadPlane(scratch, plane));
    const alphaPlanes = frame.planes.slice(count);
    transform(scratch, { ...frame, planes: [...colors, ...alphaPlanes] });
    return [...colors.map(clonePlane), ...alphaPlanes];
  });
}
