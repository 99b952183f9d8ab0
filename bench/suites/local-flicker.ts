import { deflicker } from 'rxframes/operators';
import { applyOperator, loadClip, computeLumaPsnr } from '../color/clips.ts';
import { addLocalFlicker, flickerPatterns, computeResidualFraction } from '../color/local-flicker.ts';
import { printTable, printTarget } from '../support/report.ts';

/** By how the camera moves. */
const clips = {
  'still or gliding': [
    'good/portrait.mp4',
    'flicker/bedroom_original.mp4',
    'lowcontrast/venice_haze.mp4',
    'good/road.mp4',
  ],
  shaking: ['shaky/rocking.mp4', 'shaky/meshflow-3.m4v', 'shaky/patio.mp4'],
};

export async function run(): Promise<void> {
  const [centred, causal]: Record<string, string | number>[][] = [[], []];
  const worst = new Map<string, number>();
  for (const [camera, paths] of Object.entries(clips)) {
    for (const clip of paths) {
      const clean = await loadClip(clip, 90);
      const rows: Record<string, string | number>[] = [{ clip }, { clip }];
      for (const [name, light] of Object.entries(flickerPatterns)) {
        const frames = addLocalFlicker(clean, light);
        const residualPercent =
          100 * computeResidualFraction(applyOperator(frames, deflicker()), frames, clean);
        // A causal window cannot estimate the mean lighting until it has seen some flicker.
        const [live, ...inputs] = [applyOperator(frames, deflicker({ window: 'causal' })), frames, clean].map(
          (clipFrames) => clipFrames.slice(30),
        );
        rows[0][name] = residualPercent;
        rows[1][name] = 100 * computeResidualFraction(live, inputs[0], inputs[1]);
        if (name !== 'clouds') worst.set(camera, Math.max(worst.get(camera) ?? 0, residualPercent));
      }
      centred.push({
        ...rows[0],
        'dB, no flicker': computeLumaPsnr(applyOperator(clean, deflicker()), clean),
      });
      causal.push(rows[1]);
    }
  }
  printTable('Local flicker that is left: percent of the root mean square error of luma', centred);
  for (const [camera, residualPercent] of worst)
    printTarget(`percent of a lamp or bands, worst ${camera} clip`, residualPercent, { atMost: 25 });
  printTable('The same with the causal window, after the first 30 frames', causal);
}
