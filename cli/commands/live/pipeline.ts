import type { Frame, LiveFrame } from 'rxframes';
import { BehaviorSubject, filter, identity, map, type OperatorFunction } from 'rxjs';
import { createEffects, warnOfUnusedSettings } from '../../../jobs/effects/create-effects.ts';
import { defaultEffect, hasEffect } from '../../../jobs/effects/list.ts';
import { UsageError } from '../../../jobs/failure.ts';
import { printWarning } from '../../support/terminal.ts';
import { hasTracking, type LiveFlags } from './flags.ts';
import { drawOverlay } from '../../../jobs/track/overlay.ts';
import { createTracking, type TargetWithImage, type TrackedFrame } from '../../../jobs/track/tracking.ts';

/** A frame after the effects, with the unprocessed frame as `original`. */
export type ProcessedFrame = LiveFrame & { readonly original: Frame };

/** The parameters that the page's sliders control. With a `smoothing` of null, each effect uses its own default. */
export interface EffectControls {
  readonly strength: BehaviorSubject<number>;
  readonly smoothing: BehaviorSubject<number | null>;
}

/** The processing that the flags specify. */
export interface LivePipeline {
  readonly operator: OperatorFunction<LiveFrame, ProcessedFrame>;
  /** Null if there are no effects. */
  readonly controls: EffectControls | null;
  readonly targets: readonly TargetWithImage[];
  /** Returns the frame with the tracking overlay, or unchanged if tracking is off. */
  readonly renderOverlay: (frame: ProcessedFrame) => ProcessedFrame;
}

export async function createPipeline(flags: LiveFlags): Promise<LivePipeline> {
  const distortingFlag = (['flip', 'filter'] as const).find((name) => flags[name] !== undefined);
  if (distortingFlag && hasTracking(flags))
    throw new UsageError(
      `--${distortingFlag} cannot be used with tracking, since poses do not match its output frames.`,
    );
  const effectFlags = hasEffect(flags) || hasTracking(flags) ? flags : { ...flags, ...defaultEffect };
  const strength = new BehaviorSubject(flags.strength ?? 1);
  const smoothing = new BehaviorSubject(flags.smoothing ?? null);
  warnOfUnusedSettings(effectFlags, printWarning);
  const effects = await createEffects(effectFlags, {
    onWarning: printWarning,
    causal: true,
    strength,
    smoothing: smoothing.pipe(filter((seconds) => seconds !== null)),
  });
  const tracking = hasTracking(flags) ? await createTracking(flags, { onWarning: printWarning }) : undefined;
  const targets = tracking?.targets ?? [];
  return {
    operator: (frames) =>
      frames.pipe(
        map((frame): ProcessedFrame => ({ ...frame, original: frame })),
        // Tracking comes first, so that moving a slider does not disturb it.
        tracking?.operator ?? identity,
        effects,
      ),
    controls: hasEffect(effectFlags) ? { strength, smoothing } : null,
    targets,
    renderOverlay: (frame) => (isTracked(frame) ? drawOverlay(frame, targets) : frame),
  };
}

export function isTracked<F extends Frame>(frame: F): frame is F & TrackedFrame {
  return 'pose' in frame;
}
