// Every command that ends by itself, and `enhance` with each effect, on short clips.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  fromFrames,
  resizeFrame,
  toVideo,
  writeImage,
  convertFrame,
  type Frame,
  type OutputPixelFormat,
} from 'rxframes';
import { lastValueFrom } from 'rxjs';
import { benchmarkCommands, rxframes } from '../end-to-end/commands.ts';
import { createScratchDirectory, getCachedFile } from '../support/media.ts';
import { createTranslucentImage, getObjectBox } from './operator-rows.ts';
import { createCube, cutPoster, type SweepFootage, type SweepVariant } from './time-operators.ts';

/** The fastest encoding, so that it hides little. A capital word stands for a value of `createPlaceholders`. */
const encoding = '--codec libx264 --preset ultrafast --pixel-format FORMAT';
const enhance = (flags: string): string => `enhance CANAL -o OUTPUT.mp4 ${encoding} ${flags}`;

/** By the name of the operator's row, where there is one. */
export const commandRows: Readonly<Record<string, string>> = {
  transcode: 'FFMPEG -y -i CANAL -c:v libx264 -preset ultrafast OUTPUT.mp4',
  crop: enhance('--crop HALF'),
  resize: enhance('--resize HALF'),
  rotate: enhance('--rotate 90'),
  flip: enhance('--flip horizontal'),
  overlay: enhance('--watermark LOGO'),
  resample: enhance('--fps 15'),
  ffmpegFilter: enhance('--filter hflip'),
  autoCorrect: enhance('--auto'),
  equalize: enhance('--equalize'),
  clahe: enhance('--clahe'),
  dehaze: enhance('--dehaze'),
  liftShadows: enhance('--lift-shadows'),
  deflicker: enhance('--deflicker'),
  matchColor: enhance('--match REFERENCE'),
  applyLut: enhance('--lut CUBE'),
  denoise: enhance('--denoise'),
  stabilize: enhance('--stabilize'),
  'trackObjects+redact': enhance('--redact BOX'),
  'trackObjects+reframe': enhance('--follow BOX --crop HALF'),
  cornerPin: enhance('--pin REFERENCE --pin-target POSTER'),
  analyze: 'analyze CANAL -o OUTPUT.csv',
  detectShots: 'shots CANAL -o OUTPUT.json',
  matchFeatures: 'match POSTER STILL',
  trackObjects: 'track CANAL --box BOX -o OUTPUT.jsonl',
  'trackPose:target': 'track CANAL --target POSTER -o OUTPUT.jsonl',
  trackPose: 'track MOVING -o OUTPUT.jsonl',
  batch: `batch CANAL --out-dir OUTPUT --preset ultrafast --equalize`,
  live: `live CANAL --port 0 -o OUTPUT.mp4 ${encoding} --equalize`,
  doctor: 'doctor',
};

/** The wall and CPU seconds of one run of each of the rows in `rowNames`. Those of a command that fails are NaN. */
export async function timeCommands(
  rowNames: readonly string[],
  footage: SweepFootage,
  variant: SweepVariant,
  ffmpeg: string,
): Promise<{ wall: number; cpu: number }[]> {
  const directory = createScratchDirectory();
  const placeholders = await createPlaceholders(footage, variant, directory);
  const costs = [];
  for (const [index, name] of rowNames.entries()) {
    const values: Record<string, string> = {
      ...placeholders,
      FFMPEG: ffmpeg,
      OUTPUT: join(directory, `output-${index}`),
    };
    const args = commandRows[name].split(' ').map((word) => word.replace(/^[A-Z]+/, (key) => values[key]));
    const argv = args[0] === ffmpeg ? args : [...rxframes, ...args];
    try {
      costs.push((await benchmarkCommands({ command: { argv } }, { rounds: 1, warmUp: 0 })).command);
    } catch (error) {
      console.error(`The row ${name} failed. ${String(error)}`);
      process.exitCode = 1;
      costs.push({ wall: NaN, cpu: NaN });
    }
  }
  return costs;
}

async function createPlaceholders(
  footage: SweepFootage,
  variant: SweepVariant,
  directory: string,
): Promise<Record<string, string>> {
  const { width, height, format } = variant;
  const prepareFrame = (frame: Frame): Frame =>
    resizeFrame(convertFrame(frame, { format }), { width, height });
  const prepareClip = (name: string, frames: readonly Frame[]): Promise<string> =>
    getCachedFile(`sweep-${name}-${frames.length}-${height}p-${format}.mp4`, (path) =>
      lastValueFrom(
        fromFrames(frames.values().map(prepareFrame), { frameRate: 30 }).pipe(
          toVideo(path, { format: format as OutputPixelFormat }),
        ),
      ),
    );
  const saveImage = async (name: string, image: Frame): Promise<string> => {
    await writeImage(join(directory, name), image);
    return join(directory, name);
  };
  writeFileSync(join(directory, 'look.cube'), createCube(footage));
  return {
    CANAL: await prepareClip('canal', footage.canal),
    MOVING: await prepareClip('moving', footage.moving),
    STILL: await saveImage('still.jpg', prepareFrame(footage.canal[0])),
    POSTER: await saveImage('poster.png', await cutPoster(footage)),
    REFERENCE: await saveImage('reference.jpg', footage.reference),
    LOGO: await saveImage('logo.png', createTranslucentImage(width / 4, height / 4)),
    CUBE: join(directory, 'look.cube'),
    FORMAT: format,
    HALF: `${width / 2}x${height / 2}`,
    BOX: Object.values(getObjectBox(variant)).join(),
  };
}
