// Writes each shot of a video to a file of its own, with its part of the audio.
//
//   node examples/split-shots.ts VIDEO DIRECTORY
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fromVideo, toVideo } from 'rxframes';
import { detectCuts, mapAsync } from 'rxframes/operators';
import { endWith, filter, map, pairwise } from 'rxjs';

if (process.argv.length !== 4) {
  console.error(`Usage: node ${process.argv[1]} VIDEO DIRECTORY`);
  process.exit(2);
}
const [video, outputDirectory] = process.argv.slice(2);
mkdirSync(outputDirectory, { recursive: true });

await fromVideo(video)
  .pipe(
    detectCuts(),
    filter(({ cut }) => cut),
    map(({ time }) => time),
    endWith(Infinity),
    pairwise(),
    mapAsync(([start, end], { index }) =>
      fromVideo(video, { start, duration: end - start }).pipe(
        toVideo(join(outputDirectory, `shot-${index + 1}.mp4`)),
      ),
    ),
  )
  .forEach(({ path, frames }) => console.log(`${frames} frames: ${String(path)}`));
