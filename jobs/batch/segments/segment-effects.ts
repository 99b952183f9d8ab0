// A pre-roll alone would leave a seam, since an effect's state need not converge: a colour effect has a dead band, and a
// stabilizer tracks other corners. So just before a boundary, each stateful effect in turn blends over to a new
// subscription. The next segment starts the same subscriptions at the same frames and discards their output up to the
// boundary, and so continues with exactly the frames that the earlier one would have given.
import type { Frame, SegmentBoundary } from 'rxframes';
import { filter, pipe, tap, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import { chainEffects, type EffectChain } from '../../effects/create-effects.ts';
import type { Effect, EffectContext, EffectOverlap } from '../../effects/effect.ts';
import { getEnabledEffects, type EffectValues } from '../../effects/list.ts';
import { crossfadeToRestart } from './crossfade.ts';

/** Consecutive effects that are blended together. */
interface EffectStage extends Required<EffectOverlap> {
  readonly effects: readonly Effect[];
}

/** A segment's position in its video. */
interface SegmentPosition {
  /** The time of the video's first frame, in seconds. */
  readonly originTime: number;
  readonly head?: SegmentBoundary;
  readonly tail?: SegmentBoundary;
}

/** How long before its boundary a segment must start, in seconds. */
export function getOverlapSeconds(values: EffectValues): number {
  return sumOverlaps(groupEffects(values));
}

/** Builds the effects for one segment. `onFrame` gets each frame before any stateful effect does. */
export async function createSegmentEffects(
  values: EffectValues,
  context: EffectContext,
  { originTime, head, tail }: SegmentPosition,
  onFrame: (frame: Frame) => void,
): Promise<EffectChain> {
  const stages = groupEffects(values);
  const operators: MonoTypeOperatorFunction<Frame>[] = [];
  for (const [index, { effects, prerollSeconds, blendSeconds, hasHandover }] of stages.entries()) {
    const getBlendTimes = ({ time }: SegmentBoundary) => {
      const end = time - sumOverlaps(stages.slice(index + 1));
      return { prerollStart: end - blendSeconds - prerollSeconds, start: end - blendSeconds, end };
    };
    // At a cut the effects reset their state anyway.
    const blend = tail && !tail.isCut && blendSeconds > 0 ? getBlendTimes(tail) : undefined;
    const handover = hasHandover ? blend : undefined;
    const operator = await chainEffects(effects, values, {
      ...context,
      originTime: head && originTime,
      handover,
    });
    const stage = blend && !hasHandover ? crossfadeToRestart(operator, blend) : operator;
    const startTime = head && blendSeconds > 0 ? getBlendTimes(head).prerollStart : undefined;
    operators.push(
      startTime === undefined
        ? stage
        : pipe(
            filter(({ time }) => time >= startTime),
            stage,
          ),
    );
  }
  // The decoder can take over the leading edits only if they are applied directly to its frames.
  const statefulIndex = stages.findIndex((stage) => sumOverlaps([stage]) > 0);
  operators.splice(statefulIndex < 0 ? stages.length : statefulIndex, 0, tap(onFrame));
  return ((frames: Observable<Frame>) =>
    operators.reduce((piped, operator) => operator(piped), frames)) as EffectChain;
}

function groupEffects(values: EffectValues): EffectStage[] {
  const isCrossfaded = (stage: EffectStage): boolean => stage.blendSeconds > 0 && !stage.hasHandover;
  const stages: EffectStage[] = [];
  for (const effect of getEnabledEffects(values)) {
    const stage = {
      prerollSeconds: 0,
      blendSeconds: 0,
      hasHandover: false,
      ...effect.split?.(values),
      effects: [effect],
    };
    const previous = stages.at(-1);
    if (!previous || !isCrossfaded(previous) || !isCrossfaded(stage)) stages.push(stage);
    else
      stages[stages.length - 1] = {
        ...previous,
        effects: [...previous.effects, effect],
        prerollSeconds: Math.max(previous.prerollSeconds, stage.prerollSeconds),
        blendSeconds: Math.max(previous.blendSeconds, stage.blendSeconds),
      };
  }
  return stages;
}

function sumOverlaps(stages: readonly EffectStage[]): number {
  return stages.reduce((sum, { prerollSeconds, blendSeconds }) => sum + prerollSeconds + blendSeconds, 0);
}
