import type { ExampleGroup } from './examples.ts';
import { simulateDusk, simulateSlide } from './good-images.ts';
import { drawBackdropReference, drawReference } from './sources.ts';

/** The training set. The counts of the kinds are the classifier's priors. */
export const exampleGroups: readonly ExampleGroup[] = [
  { kind: null, count: 20_000, seed: 0 },
  { kind: 'underexposure', count: 6000, seed: 1 },
  { kind: 'overexposure', count: 600, seed: 2 },
  { kind: 'backlight', count: 5000, seed: 3 },
  { kind: 'haze', count: 5000, seed: 4 },
  { kind: 'warmCast', count: 2600, seed: 5 },
  { kind: 'coolCast', count: 3600, seed: 6 },
  { kind: 'underwater', count: 2500, seed: 7 },
  { kind: 'logCurve', count: 3500, seed: 8 },
  { kind: 'lowContrast', count: 3200, seed: 9 },
  {
    kind: null,
    count: 600,
    seed: 10,
    drawScene: (random, sources) => simulateDusk(random, drawReference(random, sources)),
  },
  { kind: null, count: 800, seed: 11, drawScene: drawBackdropReference },
  { kind: 'underexposure', count: 1200, seed: 12, drawScene: drawBackdropReference },
  { kind: 'warmCast', count: 600, seed: 13, drawScene: drawBackdropReference },
  { kind: 'coolCast', count: 900, seed: 14, drawScene: drawBackdropReference },
  { kind: null, count: 700, seed: 15, drawScene: simulateSlide },
];
