import * as fc from 'fast-check';

// A fixed seed makes a failure repeatable. Set FC_SEED to explore other cases.
fc.configureGlobal({ seed: Number(import.meta.env.FC_SEED ?? 1), numRuns: 50 });
