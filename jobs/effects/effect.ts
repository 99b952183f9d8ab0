import type { Frame, VideoWarning } from 'rxframes';
import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import type { InputValues } from '../settings/input.ts';
import { fraction, nonNegativeNumber, region, tiles } from '../settings/kinds.ts';
import type { Setting, Settings, ValuesOf } from '../settings/setting.ts';

/** The settings that any effect may use. */
export const commonSettings = {
  strength: { kind: fraction, help: 'how strongly each effect acts; 0 changes nothing (default: 1)' },
  smoothing: {
    kind: nonNegativeNumber,
    placeholder: 'seconds',
    help: 'how slowly the effects adapt to the video',
  },
  region: { kind: region, help: 'the pixels that the effects measure (default: all)' },
} satisfies Settings;

export const isCommonSetting = (name: string): boolean => name in commonSettings;

/** Two effects share this one. */
export const tilesSetting = {
  kind: tiles,
  help: 'tiles for --clahe (default: 8) and --match (default: 1)',
  needs: '--clahe, or --match with the histogram method',
};

/** The context that a command or job passes to its effects besides their settings. */
export interface EffectContext {
  readonly onWarning: (warning: VideoWarning) => void;
  /** Aborts any preliminary pass of an effect. */
  readonly signal?: AbortSignal;
  /** The input's setting, which also applies to a reference. */
  readonly toneMap?: boolean;
  /** The effect's input frames, for an additional pass. Undefined for live sources and pipes. */
  readonly readAgain?: Observable<Frame>;
  /** The input's name and settings, for a pass over a part of it. Undefined for live sources. */
  readonly input?: { readonly name: string; readonly values: InputValues };
  /** Whether the setting `match` names the LUT of an already fitted grade, instead of a reference. */
  readonly isMatchFitted?: boolean;
  /** Disables lookahead, so that each frame is emitted without delay. */
  readonly causal?: boolean;
  /** Replaces the setting `strength`. Each value holds from the next frame on. */
  readonly strength?: Observable<number>;
  /** Replaces the setting `smoothing`. Each effect has its own default until the first value. */
  readonly smoothing?: Observable<number>;
  /** For a segment other than the first: the time of the whole video's first frame, in seconds. */
  readonly originTime?: number;
  /** For an effect with `hasHandover`: the source times of its blend to the next segment, in seconds. */
  readonly handover?: { readonly start: number; readonly end: number };
}

/**
 * How an effect passes from one segment to the next, whose subscription starts without any state. Before their boundary
 * the earlier segment starts such a subscription too, and blends over to it. A stateless effect needs nothing.
 */
export interface EffectOverlap {
  /** How long the new subscription runs before its output is used, in seconds. */
  readonly prerollSeconds?: number;
  /** How long the blend takes, in seconds. It is a crossfade of the pixels, frame by frame, unless `hasHandover` is set. */
  readonly blendSeconds?: number;
  /** Whether the effect blends by itself, during `EffectContext.handover`. One that moves pixels must. */
  readonly hasHandover?: boolean;
}

/** For an effect whose output depends only on the current frame. */
export const splitAnywhere = (): EffectOverlap => ({});

/** For a colour effect that smooths its correction over time. A crossfade this slow looks like that smoothing. */
export const splitWithBlend = (): EffectOverlap => ({ blendSeconds: 1 });

/** The common settings, as the options of an operator. */
interface CommonOptions {
  readonly strength?: number | Observable<number>;
  readonly smoothing?: number | Observable<number>;
  readonly region?: ValuesOf<typeof commonSettings>['region'];
}

/** One step that `enhance`, `live` and `batch` can apply. */
export interface Effect<Declared = EffectSettings> {
  /** The first enables the effect. The others are rejected without it, unless another effect uses them. */
  readonly settings: Declared;
  /** Whether the setting `name`, its own or a common one, is unused given `values`. */
  ignores?(name: string, values: ValuesOf<Declared>): boolean;
  /** How it is applied to segments of a video. Without this, or if it returns undefined, the video is not split. */
  split?(values: ValuesOf<Declared & typeof commonSettings>): EffectOverlap | undefined;
  create(
    values: ValuesOf<Declared>,
    common: CommonOptions,
    context: EffectContext,
  ): Promise<MonoTypeOperatorFunction<Frame>>;
  /** Builds an operator that runs before every effect, and adds to the unedited frames what this one measures in them. */
  measure?(values: ValuesOf<Declared>, context: EffectContext): Promise<MonoTypeOperatorFunction<Frame>>;
}

/** `needs` completes "has no effect without ...", where that is more than the effect's own flag. */
type EffectSettings = Readonly<Record<string, Setting<unknown> & { readonly needs?: string }>>;

/** Only infers the type of the values that `create` gets. */
export function defineEffect<Declared extends EffectSettings>(effect: Effect<Declared>): Effect<Declared> {
  return effect;
}
