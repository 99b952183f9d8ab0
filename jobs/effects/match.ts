import type { ColorReference, FitGradeOptions } from 'rxframes';
import { booleanKind, createEnumKind, path } from '../settings/kinds.ts';
import type { ValuesOf } from '../settings/setting.ts';
import { defineEffect, splitWithBlend, tilesSetting, type EffectContext } from './effect.ts';
import { readLut } from './lut.ts';

export const methods = ['histogram', 'reinhard', 'mkl', 'features'] as const;

const settings = {
  match: { kind: path, isInputFile: true, help: 'match the colours of an image or a video' },
  method: {
    kind: createEnumKind(methods),
    help: 'how --match works; features is for two cameras on one scene (default: histogram)',
  },
  freeze: { kind: booleanKind, help: 'make --match use one fixed grade for each shot' },
  unprotected: { kind: booleanKind, help: 'let --match change skin and highlights freely' },
  tiles: tilesSetting,
};

/** Reads the reference, and converts these settings to the fit's options. */
export async function loadMatchReference(
  { match = '', method = 'histogram', unprotected, tiles }: ValuesOf<typeof settings>,
  { onWarning, toneMap }: EffectContext,
): Promise<{ reference: ColorReference; options: FitGradeOptions }> {
  const { readReference } = await import('rxframes');
  return {
    reference: await readReference(match, { onWarning, toneMap }),
    options: { method, protect: !unprotected, onWarning, tiles: method === 'histogram' ? tiles : undefined },
  };
}

export const matchEffect = defineEffect({
  settings,
  ignores: (name, { method = 'histogram' }) => name === 'tiles' && method !== 'histogram',
  // A frozen grade depends on its whole shot, and one from features on every earlier overlap with the reference.
  split: ({ freeze, method }) => (freeze || method === 'features' ? undefined : splitWithBlend()),
  async create(values, common, context) {
    const [{ ShotFitter }, { applyLut, matchColor }, { catchError, EMPTY }, { untilAborted }] =
      await Promise.all([
        import('rxframes'),
        import('rxframes/operators'),
        import('rxjs'),
        import('../until-aborted.ts'),
      ]);
    if (context.isMatchFitted)
      return applyLut(await readLut(values.match ?? ''), { strength: common.strength });
    const { reference, options } = await loadMatchReference(values, context);
    const { freeze } = values;
    if (!freeze || !context.readAgain) return matchColor(reference, { ...common, ...options, freeze });

    const shots = new ShotFitter(reference, { ...options, region: common.region });
    // The main pass hits the same input error, and keeps the frames before it.
    await context.readAgain
      .pipe(
        catchError(() => EMPTY),
        untilAborted(context.signal),
      )
      .forEach((frame) => void shots.add(frame));
    return matchColor(reference, { ...common, ...options, freeze: shots.fit() });
  },
});
