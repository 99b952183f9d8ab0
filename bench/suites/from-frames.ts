// Peak memory while frames are generated faster than they are consumed, at one length and at ten times it.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createScratchDirectory } from '../support/media.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';

const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
const lengths = [600, 6000];

const stages = {
  toVideo: "toVideo(output, { overwrite: true, preset: 'ultrafast' })",
  'mapAsync, 5 ms a frame': 'mapAsync((frame) => setTimeout(5, frame))',
};

/** It runs on the built package, in a process of its own, so that no compiler is counted. */
const createProgram = (stage: string): string => `
  import { setTimeout } from 'node:timers/promises';
  import { createFrame, fromFrames, toVideo } from 'rxframes';
  import { mapAsync } from 'rxframes/operators';
  import { lastValueFrom } from 'rxjs';
  const [length, output] = process.argv.slice(1);
  let frames = 0;
  function* paint() {
    for (; frames < Number(length); frames++) {
      const data = [new Uint8ClampedArray(1280 * 720 * 4).fill(frames % 256)];
      yield createFrame({ width: 1280, height: 720, format: 'rgba', data });
    }
  }
  await lastValueFrom(fromFrames(paint(), { frameRate: 25 }).pipe(${stage}));
  console.log(JSON.stringify({ frames, kibibytes: process.resourceUsage().maxRSS }));`;

export function run(): void {
  for (const [name, stage] of Object.entries(stages)) {
    const rows = lengths.map((frames) => ({ frames, MB: measurePeakMemory(stage, frames) }));
    printTable(`720p RGBA from a generator, then ${name}: Node's peak memory`, rows);
    printTarget("Node's peak in MB", Math.max(...rows.map(({ MB }) => MB)), { atMost: 350 });
  }
}

function measurePeakMemory(stage: string, length: number): number {
  const args = [
    '--no-warnings',
    '--input-type=module',
    '-e',
    createProgram(stage),
    String(length),
    join(createScratchDirectory(), 'out.mp4'),
  ];
  const report = execFileSync(process.execPath, args, { cwd: projectRoot, encoding: 'utf8' });
  const { frames, kibibytes } = JSON.parse(report) as { frames: number; kibibytes: number };
  requireSameWork(frames === length, `${frames} frames were made, not ${length}`);
  return (kibibytes * 1024) / 1e6;
}
