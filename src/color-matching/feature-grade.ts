import { HdrToneMapper } from '../color/curves/hdr-tone-mapper.ts';
import type { ColorGrade } from '../color/grading/color-grade.ts';
import { createLatticeColors, interleaveChannels } from '../color/grading/lattice.ts';
import type { Frame } from '../image/frame.ts';
import { gradeTableSize } from './pairs/fit-table.ts';

const identityTable = interleaveChannels(createLatticeColors(gradeTableSize));

/** The `transfer` of a grade that is fitted to `frame`: undefined for SDR. */
export function getGradeTransfer(frame: Frame): ColorGrade['transfer'] {
  const { colorTransfer, peakLuminance } = frame;
  return HdrToneMapper.fromTransfer(frame) ? { colorTransfer, peakLuminance } : undefined;
}

/** The `features` grade with the LUT `parameters`. */
export function createFeatureGrade(parameters: Float64Array, transfer?: ColorGrade['transfer']): ColorGrade {
  const area = { left: 0, top: 0, width: 1, height: 1 };
  return { method: 'features', tiles: [1, 1], area, parameters, ...(transfer && { transfer }) };
}

/** The result of the `features` method without any overlap: a grade that changes no colour. */
export function createIdentityGrade(): ColorGrade {
  return createFeatureGrade(new Float64Array(identityTable));
}

export function isIdentityGrade({ method, parameters }: ColorGrade): boolean {
  return method === 'features' && parameters.every((value, index) => value === identityTable[index]);
}
