import { loadClip } from '../color/clips.ts';
import { measurePumping } from '../color/pumping.ts';
import { printTable, printTarget } from '../support/report.ts';

const clips = [
  'lowcontrast/venice_haze.mp4',
  'lowcontrast/fog_road.mp4',
  'lowcontrast/fog_highway.mp4',
  'flicker/bedroom_original.mp4',
  'shaky/patio.mp4',
];
/** In frames. */
const halfPeriods = [1, 5, 15];

export async function run(): Promise<void> {
  const rows = [];
  for (const clip of clips) {
    for (const [index, { plain, ours, jumpRatio, contrast }] of measurePumping(
      await loadClip(clip, 90),
      halfPeriods,
    ).entries()) {
      rows.push({
        clip,
        'blinks a second': 15 / halfPeriods[index],
        'pumping per frame': plain,
        'with equalize()': ours,
        'times less': plain / ours,
        'at the switch': jumpRatio,
        'contrast kept, %': 100 * contrast,
      });
    }
  }
  printTable('A light blinks over a tenth of a clip that uses 40% of the range (levels a frame)', rows);
  printTarget(
    'times less when the light switches, worst',
    Math.min(...rows.map((row) => row['at the switch'])),
    { atLeast: 10 },
  );
  printTarget('times less over all frames, worst', Math.min(...rows.map((row) => row['times less'])), {
    atLeast: 10,
  });
  printTarget('% of contrast kept, worst', Math.min(...rows.map((row) => row['contrast kept, %'])), {
    atLeast: 85,
  });
}
