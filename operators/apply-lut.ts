import { map, type MonoTypeOperatorFunction } from 'rxjs';
import { applyStages, type ApplyGradeOptions } from '../src/color/grading/apply-grade.ts';
import { createLutStages, isLut, type Lut } from '../src/color/grading/lut.ts';
import { applySdrLut } from '../src/color/hdr/apply-sdr-lut.ts';
import { parseCube } from '../src/formats/parse-cube.ts';
import type { Frame } from '../src/image/frame.ts';
import { OptionError } from '../src/support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../src/support/options.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';

/**
 * Options of {@link applyLut}. `strength` may be an observable.
 * @interface
 */
export type ApplyLutOptions = WithAdjustable<ApplyGradeOptions, 'strength'> & {
  /**
   * `sdr` declares that the table converts to BT.709, and tags the frames so. Read HDR for it with `toneMap: false`. A
   * `strength` below 1 then blends with the tone-mapped frame. Default: the frames keep their tags.
   */
  readonly output?: 'sdr';
};

/**
 * Applies a colour lookup table to every pixel: the bytes or the text of a `.cube` file, or the result of `parseCube`.
 * It may be 1D, 3D or both; 3D tables are interpolated tetrahedrally. Frames keep their format and alpha.
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises';
 * import { fromVideo, toVideo } from 'rxframes';
 * import { applyLut } from 'rxframes/operators';
 *
 * const look = await readFile('look.cube');
 * fromVideo('log.mov').pipe(applyLut(look), toVideo('graded.mp4')).subscribe();
 * ```
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises';
 * import { fromVideo, toVideo } from 'rxframes';
 * import { applyLut } from 'rxframes/operators';
 *
 * const convertToSdr = applyLut(await readFile('hlg-to-bt709.cube'), { output: 'sdr' });
 * fromVideo('hlg.mov', { toneMap: false }).pipe(convertToSdr, toVideo('sdr.mp4')).subscribe();
 * ```
 */
export function applyLut<F extends Frame>(
  lut: Lut | Uint8Array | string,
  options: ApplyLutOptions = {},
): MonoTypeOperatorFunction<F> {
  checkOptionNames('applyLut', options, ['strength', 'output']);
  const { output } = options;
  if (output !== undefined) checkChoice('output', output, ['sdr']);
  const stages = createLutStages(toLut(lut));
  const gradeFrame = (frame: F, strength: number): F => {
    if (output === 'sdr') return applySdrLut(frame, stages, strength);
    return { ...frame, planes: strength === 0 ? frame.planes : applyStages(frame, stages, strength) };
  };
  return withSettings(
    options,
    ({ strength = 1 }: ApplyGradeOptions) => checkNumber('strength', strength, { min: 0, max: 1 }),
    (getStrength) => map((frame: F) => gradeFrame(frame, getStrength())),
  );
}

function toLut(value: unknown): Lut {
  if (isLut(value)) return value;
  // A string of one line is most likely a path.
  if (value instanceof Uint8Array || (typeof value === 'string' && /[\r\n]/.test(value)))
    return parseCube(value);
  throw new OptionError('lut', 'the contents of a .cube file, such as await readFile(path)', value);
}
