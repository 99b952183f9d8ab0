import type { ValuesOf } from '../settings/setting.ts';
import { autoEffect } from './auto.ts';
import { claheEffect } from './clahe.ts';
import { cropEffect } from './crop.ts';
import { deflickerEffect } from './deflicker.ts';
import { denoiseEffect } from './denoise.ts';
import { dehazeEffect } from './dehaze.ts';
import { commonSettings, type Effect } from './effect.ts';
import { equalizeEffect } from './equalize.ts';
import { filterEffect } from './filter.ts';
import { followEffect } from './follow.ts';
import { fpsEffect } from './fps.ts';
import { liftShadowsEffect } from './lift-shadows.ts';
import { lutEffect } from './lut.ts';
import { matchEffect } from './match.ts';
import { pinEffect } from './pin.ts';
import { redactEffect } from './redact.ts';
import { resizeEffect } from './resize.ts';
import { flipEffect, rotateEffect } from './rotate.ts';
import { stabilizeEffect } from './stabilize.ts';
import { watermarkEffect } from './watermark.ts';

/** Every effect, in order of application. A new one needs its own file and an entry here. */
const effectList = [
  // First, so that no other effect receives what it hides.
  redactEffect,
  pinEffect,
  // Before the other edits, so that their pixels are those of the input.
  followEffect,
  cropEffect,
  rotateEffect,
  flipEffect,
  resizeEffect,
  denoiseEffect,
  stabilizeEffect,
  deflickerEffect,
  dehazeEffect,
  liftShadowsEffect,
  autoEffect,
  equalizeEffect,
  claheEffect,
  matchEffect,
  lutEffect,
  filterEffect,
  fpsEffect,
  // Last, so that nothing grades it.
  watermarkEffect,
] as const;

/** The effect that is applied when the user specifies none. */
export const defaultEffect = { auto: true } as const;

type SettingsOfAll<List> = List extends readonly [{ settings: infer First }, ...infer Rest]
  ? First & SettingsOfAll<Rest>
  : typeof commonSettings;

export const effects: readonly Effect[] = effectList;

export const effectSettings = Object.assign(
  {},
  commonSettings,
  ...effects.map(({ settings }) => settings),
) as SettingsOfAll<typeof effectList>;

export type EffectValues = ValuesOf<typeof effectSettings>;

/** The name of the setting that enables `effect`. */
export function getSwitchName(effect: Effect): string {
  return Object.keys(effect.settings)[0];
}

/** The effects that `values` enable, in order of application. */
export function getEnabledEffects(values: EffectValues): Effect[] {
  const valuesByName = new Map<string, unknown>(Object.entries(values));
  // A LUT that converts to SDR precedes every effect that changes or measures colours.
  const ordered =
    values.lutOutput === undefined
      ? effects
      : effects
          .filter((effect) => effect !== lutEffect)
          .toSpliced(effects.indexOf(resizeEffect) + 1, 0, lutEffect);
  const enabled = ordered.filter((effect) => (valuesByName.get(getSwitchName(effect)) ?? false) !== false);
  // `follow` makes the crop itself.
  return enabled.includes(followEffect) ? enabled.filter((effect) => effect !== cropEffect) : enabled;
}

export function hasEffect(values: EffectValues): boolean {
  return getEnabledEffects(values).length > 0;
}
