import { setThreadCount, type Frame } from 'rxframes';
import { clahe, dehaze, liftShadows } from 'rxframes/operators';
import { identity, type MonoTypeOperatorFunction } from 'rxjs';
import { readPairs } from '../auto/pairs.ts';
import { applyOperator, loadClip } from '../color/clips.ts';
import { measureLumaJitter, scoreOnPairs } from '../color/local-corrections.ts';
import { printTable } from '../support/report.ts';

export async function run(): Promise<void> {
  setThreadCount(1);
  const effects = Object.entries<MonoTypeOperatorFunction<Frame>>({
    untreated: identity,
    clahe: clahe(),
    dehaze: dehaze(),
    liftShadows: liftShadows(),
  });
  for (const kind of ['haze', 'backlight', 'good'] as const) {
    const pairs = await readPairs(kind);
    printTable(
      `Real pairs: ${kind}`,
      effects.map(([effect, operator]) => ({ effect, ...scoreOnPairs(pairs, operator) })),
    );
  }

  const jitters = [];
  for (const clip of ['fog_highway', 'fog_road', 'venice_haze']) {
    const frames = await loadClip(`lowcontrast/${clip}.mp4`, 90);
    jitters.push({
      clip,
      ...Object.fromEntries(
        effects.map(([effect, operator]) => [effect, measureLumaJitter(applyOperator(frames, operator))]),
      ),
    });
  }
  printTable('Jitter of the mean luma, in levels', jitters);
}
