import type { CorrectionOptions } from 'rxframes';
import { createListKind, booleanKind, createEnumKind } from '../settings/kinds.ts';
import type { ValuesOf } from '../settings/setting.ts';
import { defineEffect, splitWithBlend } from './effect.ts';

const parts = [
  'levels',
  'exposure',
  'contrast',
  'shadows',
  'white-balance',
  'saturation',
  'denoise',
] as const;

const settings = {
  auto: {
    kind: booleanKind,
    help: 'correct levels, exposure and colour as far as needed (the default effect)',
  },
  autoSkip: {
    kind: createListKind(createEnumKind(parts)),
    placeholder: 'part',
    help: `leave out a part of --auto; may be repeated: ${parts.join(', ')}`,
  },
  fullWhiteBalance: {
    kind: booleanKind,
    help: 'make --auto remove every colour cast, whatever its cause',
    needs: '--auto with its white balance',
  },
};

/** Converts these settings to the options of `autoCorrect` and `CorrectionFitter`. */
export function toCorrectionOptions({
  autoSkip = [],
  fullWhiteBalance,
}: ValuesOf<typeof settings>): CorrectionOptions {
  const isEnabled = (part: (typeof parts)[number]): boolean => !autoSkip.includes(part);
  return {
    levels: isEnabled('levels'),
    exposure: isEnabled('exposure'),
    contrast: isEnabled('contrast'),
    shadows: isEnabled('shadows'),
    whiteBalance: isEnabled('white-balance') && (fullWhiteBalance ? 'full' : true),
    saturation: isEnabled('saturation'),
  };
}

export const autoEffect = defineEffect({
  settings,
  ignores: (name, { autoSkip = [] }) => name === 'fullWhiteBalance' && autoSkip.includes('white-balance'),
  split: splitWithBlend,
  async create(values, common, { causal }) {
    const { autoCorrect } = await import('rxframes/operators');
    // A live source would drop frames whenever its scene became dark, so there it takes --denoise.
    const denoise = !causal && !values.autoSkip?.includes('denoise');
    return autoCorrect({ ...common, ...toCorrectionOptions(values), denoise });
  },
});
