import { nonNegativeNumber, createNumberKind, booleanKind } from '../settings/kinds.ts';
import { defineEffect } from './effect.ts';

const positiveFraction = createNumberKind(
  'a number above 0, up to 1',
  (value) => value > 0 && value <= 1,
  '0..1',
);

export const stabilizeEffect = defineEffect({
  settings: {
    stabilize: { kind: booleanKind, help: 'remove camera shake and wobble' },
    keepArea: {
      kind: positiveFraction,
      help: 'the fraction of the frame that --stabilize keeps (default: 0.8)',
    },
    tripod: { kind: booleanKind, help: 'let --stabilize hold the view still' },
    lookAhead: {
      kind: nonNegativeNumber,
      placeholder: 'seconds',
      help: 'how long --stabilize delays each frame (default: 1, or 0 for live)',
    },
  },
  // A handover over two time constants moves the view about as fast as the path does. A tripod's view must not move.
  split: ({ tripod, lookAhead = 1, smoothing = Math.min(0.25 + lookAhead / 4, 1) }) =>
    tripod ? undefined : { blendSeconds: Math.max(1, 2 * smoothing), hasHandover: true },
  async create({ keepArea, tripod, lookAhead }, common, { causal, handover }) {
    const { stabilize } = await import('rxframes/operators');
    return stabilize({
      ...common,
      keepArea,
      tripod,
      handover,
      lookAhead: lookAhead ?? (causal ? 0 : undefined),
    });
  },
});
