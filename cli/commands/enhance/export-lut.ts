import { resolve } from 'node:path';
import {
  applyGrade,
  CorrectionFitter,
  GradeFitter,
  gradeToCube,
  type ColorGrade,
  type Frame,
  type Lut,
} from 'rxframes';
import { applyLut } from 'rxframes/operators';
import { map, pipe, type Observable } from 'rxjs';
import { autoEffect, toCorrectionOptions } from '../../../jobs/effects/auto.ts';
import { checkEffectValues, createEffects, type EffectChain } from '../../../jobs/effects/create-effects.ts';
import type { Effect } from '../../../jobs/effects/effect.ts';
import { effects, effectSettings, getEnabledEffects } from '../../../jobs/effects/list.ts';
import { lutEffect, readLut } from '../../../jobs/effects/lut.ts';
import { matchEffect, loadMatchReference } from '../../../jobs/effects/match.ts';
import { UsageError } from '../../../jobs/failure.ts';
import { getFlag, getInputFiles, pickValues } from '../../../jobs/settings/setting.ts';
import { untilAborted } from '../../../jobs/until-aborted.ts';
import { openInput, reopenInput } from '../../../jobs/video-io.ts';
import { OutputFile } from '../../../src/files/output-file.ts';
import { showProgress } from '../../support/progress.ts';
import { printWarning } from '../../support/terminal.ts';
import type { EnhanceFlags } from './flags.ts';

/** One grade for a whole video, as an effect and as a file. */
interface ExportedGrade {
  readonly effects: EffectChain;
  /** The LUT file, written but not yet committed. */
  readonly file: OutputFile;
}

/** The effects that are baked into the LUT. Those before and after them are geometric, and are applied as usual. */
const bakeableEffects: readonly Effect[] = [autoEffect, matchEffect, lutEffect];
/** Settings whose colour mapping varies, or may vary, spatially or temporally. */
const varyingSettings = [
  'deflicker',
  'dehaze',
  'liftShadows',
  'equalize',
  'clahe',
  'tiles',
  'freeze',
  'filter',
] as const;

/**
 * Decodes the input once per fitted grade, and returns effects that apply the exported LUT itself, so that the output
 * video matches it. Returns undefined if `signal` aborts.
 */
export async function exportLut(
  inputName: string,
  path: string,
  flags: EnhanceFlags,
  signal: AbortSignal,
): Promise<ExportedGrade | undefined> {
  const inputFrames = validateLutExport(inputName, path, flags);
  const { region, strength, overwrite, toneMap } = flags;
  const file = new OutputFile(path, {
    overwrite,
    inputs: [inputName, ...getInputFiles(effectSettings, flags)],
  });
  const context = { signal, toneMap, onWarning: printWarning, input: { name: inputName, values: flags } };
  const createEffectChain = (
    selected: readonly Effect[],
    frames?: Observable<Frame>,
  ): Promise<EffectChain> => {
    const values = selected.flatMap(({ settings }) => Object.entries(pickValues(settings, { ...flags })));
    return createEffects(
      { ...Object.fromEntries(values), strength, region, smoothing: flags.smoothing },
      { ...context, readAgain: frames },
    );
  };
  const before = await createEffectChain(effects.slice(0, effects.indexOf(autoEffect)), inputFrames);
  const after = await createEffectChain(effects.slice(effects.indexOf(lutEffect) + 1));
  // The LUT and reference files are read first, so that an invalid one fails before a long pass.
  const luts: Lut[] = flags.lut === undefined ? [] : [await readLut(flags.lut)];
  const matching = flags.match === undefined ? undefined : await loadMatchReference(flags, context);
  const fitters = [
    flags.auto && new CorrectionFitter({ ...toCorrectionOptions(flags), region }),
    matching && new GradeFitter(matching.reference, { ...matching.options, region }),
  ].filter((fitter) => typeof fitter === 'object');

  const grades: ColorGrade[] = [];
  for (const fitter of fitters) {
    // The final pass emits the same warnings.
    const input = openInput(inputName, flags, { onWarning: () => undefined });
    const applyFittedGrades = map((frame: Frame) =>
      grades.reduce((graded, grade) => applyGrade(graded, grade, { strength }), frame),
    );
    await input.frames
      .pipe(showProgress(input.getDuration), before, applyFittedGrades, untilAborted(signal))
      .forEach((frame) => void fitter.add(frame));
    if (signal.aborted) return undefined;
    grades.push(fitter.fit());
  }

  const cubeText = gradeToCube([...grades, ...luts], { strength });
  file.write(cubeText);
  return { file, effects: pipe(before, applyLut(cubeText), after) };
}

/** Throws if `flags` cannot be exported as a LUT. Returns the input's frames for an additional pass. */
function validateLutExport(inputName: string, path: string, flags: EnhanceFlags): Observable<Frame> {
  checkEffectValues(flags);
  if (flags.lutOutput !== undefined) {
    throw new UsageError(
      '--export-lut cannot be used with --lut-output, since the exported table would leave out the conversion to SDR. Leave out one of them.',
    );
  }
  const varying = varyingSettings.find((name) => flags[name]);
  if (varying) {
    throw new UsageError(
      `--export-lut writes one table for all pixels of all frames, which cannot hold ${getFlag(varying, effectSettings[varying])}. Leave out one of them.`,
    );
  }
  if (!getEnabledEffects(flags).some((effect) => bakeableEffects.includes(effect))) {
    throw new UsageError('--export-lut has no change of colour to write. Add --match, --auto or --lut.');
  }
  if (resolve(path) === resolve(flags.output)) {
    throw new UsageError(
      '--export-lut and --output name the same file. Choose another name for one of them.',
    );
  }
  const frames = reopenInput(inputName, flags);
  if (frames) return frames;
  throw new UsageError(
    '--export-lut reads the input twice, which a pipe cannot do. Save it to a file first.',
  );
}
