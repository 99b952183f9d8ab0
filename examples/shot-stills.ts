// Saves the first frame of every shot. While an image is being written, mapAsync pauses the decoder.
//
//   node examples/shot-stills.ts VIDEO DIRECTORY
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fromVideo, writeImage } from 'rxframes';
import { detectCuts, mapAsync } from 'rxframes/operators';
import { filter } from 'rxjs';

if (process.argv.length !== 4) {
  console.error(`Usage: node ${process.argv[1]} VIDEO DIRECTORY`);
  process.exit(2);
}
const [video, outputDirectory] = process.argv.slice(2);
mkdirSync(outputDirectory, { recursive: true });

await fromVideo(video)
  .pipe(
    detectCuts(),
    filter(({ cut, index }) => cut || index === 0),
    mapAsync(async (frame) => {
      const path = join(outputDirectory, `frame-${frame.index}.jpg`);
      await writeImage(path, frame);
      return `${frame.time.toFixed(2)} s: ${path}`;
    }),
  )
  .forEach((line) => console.log(line));
