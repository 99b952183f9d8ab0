// npm run demo              renders a dull, shaky clip and enhances it, then renders a poster and tracks it
// npm run demo -- my.mp4    enhances a video of yours
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { toVideo, writeImage, type Frame } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { renderDullScene } from './support/dull-scene.ts';
import { addHandheldShake } from './support/handheld.ts';
import { fieldOfViewDegrees, renderPosterFlight } from './support/poster-flight.ts';

const cli = fileURLToPath(new URL('dist/cli.js', import.meta.resolve('rxframes/package.json')));
// npm runs scripts in the package's directory, and sets INIT_CWD to the caller's.
const userVideo = process.argv.at(2) && resolve(process.env.INIT_CWD ?? '.', process.argv[2]);
mkdirSync('demo-output', { recursive: true });
process.chdir('demo-output');

async function renderClip(name: string, frames: Iterable<Frame>): Promise<string> {
  console.log(`Rendering ${name}`);
  await lastValueFrom(from(frames).pipe(toVideo(name, { crf: 14, overwrite: true })));
  return name;
}

function runCli(...args: string[]): void {
  console.log(`rxframes ${args.join(' ')}`);
  const { status } = spawnSync(process.execPath, [cli, ...args, '--overwrite'], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const scene = renderDullScene({ width: 704, height: 396, flicker: 0.04 });
const video =
  userVideo ?? (await renderClip('dull.mp4', addHandheldShake(scene, { width: 640, height: 360 })));
runCli('enhance', video, '-o', 'before-after.mp4', '--stabilize', '--deflicker', '--auto', '--compare');
const results = [`Before and after: ${resolve('before-after.mp4')}`];

if (!userVideo) {
  const poster = texturedFrame({ format: 'rgb24' });
  await writeImage('poster.png', poster, { overwrite: true });
  const flight = await renderClip(
    'poster.mp4',
    renderPosterFlight(poster, renderDullScene({ frameCount: 60 })),
  );
  const outputs = ['-o', 'poses.jsonl', '--overlay', 'tracked.mp4'];
  runCli('track', flight, '--target', 'poster.png', '--fov', String(fieldOfViewDegrees), ...outputs);
  results.push(`Tracking:         ${resolve('tracked.mp4')}`);
}
console.log(`\n${results.join('\n')}`);
