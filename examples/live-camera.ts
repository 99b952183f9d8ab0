// Equalizes a live source for a consumer that is too slow for it, and shows that the frames stay fresh.
// With no source named, a rendered clip stands in for the camera.
//
//   node examples/live-camera.ts [INDEX | NAME | URL | FILE]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromCamera, iterate, toVideo } from 'rxframes';
import { equalize, histogram } from 'rxframes/operators';
import { distinctUntilKeyChanged, from, lastValueFrom, take } from 'rxjs';
import { renderDullScene } from './support/dull-scene.ts';

async function renderClip(): Promise<string> {
  const directory = mkdtempSync(join(tmpdir(), 'rxframes-example-'));
  process.once('exit', () => rmSync(directory, { recursive: true }));
  const path = join(directory, 'lake.mp4');
  await lastValueFrom(from(renderDullScene({ width: 320, height: 180 })).pipe(toVideo(path)));
  return path;
}

const camera = fromCamera(process.argv.at(2) ?? (await renderClip()));
camera.status.pipe(distinctUntilKeyChanged('state')).subscribe(({ state }) => console.log(`[${state}]`));

for await (const frame of iterate(camera.pipe(equalize(), histogram(), take(20)))) {
  const spread = frame.histogram.percentile(99) - frame.histogram.percentile(1);
  const age = (performance.now() - frame.arrivedAt).toFixed(0);
  console.log(
    `frame ${frame.index}: ${age} ms old, ${frame.dropped} dropped so far, ${spread} levels in use`,
  );
  await sleep(100);
}
