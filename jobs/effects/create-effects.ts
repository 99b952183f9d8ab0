import type { Frame } from 'rxframes';
import { identity, pipe, type Observable } from 'rxjs';
import { UsageError } from '../failure.ts';
import { getFlag, pickValues } from '../settings/setting.ts';
import { commonSettings, type Effect, type EffectContext } from './effect.ts';
import { effects, getEnabledEffects, getSwitchName, type EffectValues } from './list.ts';

/** All enabled effects as one operator. */
export type EffectChain = <F extends Frame>(frames: Observable<F>) => Observable<F>;

/** Builds the operator that the settings describe, reading any file that they refer to. Throws on invalid settings. */
export async function createEffects(values: EffectValues, context: EffectContext): Promise<EffectChain> {
  checkEffectValues(values);
  return chainEffects(getEnabledEffects(values), values, context);
}

/** Builds the operator that applies `selectedEffects` in order. */
export async function chainEffects(
  selectedEffects: readonly Effect[],
  values: EffectValues,
  context: EffectContext,
): Promise<EffectChain> {
  const common = {
    strength: context.strength ?? values.strength,
    smoothing: context.smoothing ?? values.smoothing,
    region: values.region,
  };
  let chain: EffectChain = identity;
  for (const effect of selectedEffects)
    if (effect.measure) chain = pipe(chain, await effect.measure(values, context)) as EffectChain;
  for (const effect of selectedEffects) {
    const readAgain = context.readAgain?.pipe(chain);
    // Each operator preserves every field of its frames, which the type of an operator list cannot express.
    chain = pipe(chain, await effect.create(values, common, { ...context, readAgain })) as EffectChain;
  }
  return chain;
}

/** Warns of a common setting that none of the enabled effects uses. */
export function warnOfUnusedSettings(values: EffectValues, onWarning: EffectContext['onWarning']): void {
  for (const name of Object.keys(pickValues(commonSettings, values))) {
    if (getEnabledEffects(values).some((effect) => !effect.ignores?.(name, values))) continue;
    onWarning({
      code: 'dropped',
      reason: 'unused-option',
      message: `--${name} has no effect here. It is for the colour effects and --stabilize.`,
    });
  }
}

/** Rejects a setting whose effect is not enabled, which would otherwise be silently ignored. */
export function checkEffectValues(values: EffectValues): void {
  const enabledEffects = getEnabledEffects(values);
  for (const effect of effects) {
    const { settings } = effect;
    const switchName = getSwitchName(effect);
    for (const name of Object.keys(pickValues(settings, values))) {
      const isUsed = enabledEffects.some(
        (candidate) => name in candidate.settings && !candidate.ignores?.(name, values),
      );
      if (isUsed || name === switchName) continue;
      const prerequisite = settings[name].needs ?? getFlag(switchName, settings[switchName]);
      throw new UsageError(`${getFlag(name, settings[name])} has no effect without ${prerequisite}.`);
    }
  }
}
