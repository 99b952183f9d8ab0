// Removes a video's flicker and corrects its colour, keeping its timing and audio.
//
//   node examples/enhance.ts VIDEO OUTPUT
import { fromVideo, toVideo } from 'rxframes';
import { autoCorrect, deflicker } from 'rxframes/operators';
import { lastValueFrom } from 'rxjs';

if (process.argv.length !== 4) {
  console.error(`Usage: node ${process.argv[1]} VIDEO OUTPUT`);
  process.exit(2);
}
const [video, output] = process.argv.slice(2);

const { frames, path } = await lastValueFrom(
  fromVideo(video).pipe(deflicker(), autoCorrect(), toVideo(output)),
);
console.log(`Wrote ${frames} frames to ${String(path)}`);
