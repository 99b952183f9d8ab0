import { closeSync, openSync, writeSync } from 'node:fs';
import type { Size } from '../../image/frame.ts';
import { withFileReader } from '../../containers/file-structure.ts';

/** Browsers show a frame for 100 ms if its delay is shorter than this. */
const minDelayCentiseconds = 2;

/** Chooses the frames that a GIF shows, so that it keeps its speed at any frame rate. */
export class GifFrameSelector {
  #lastCentiseconds = -Infinity;

  /** The time of the last selected frame, in seconds. */
  get lastTime(): number {
    return this.#lastCentiseconds / 100;
  }

  /** Whether the frame at `time` is shown. It is then shown from `lastTime`. */
  selectFrame(time: number): boolean {
    const centiseconds = Math.round(100 * time);
    if (centiseconds - this.#lastCentiseconds < minDelayCentiseconds) return false;
    this.#lastCentiseconds = centiseconds;
    return true;
  }
}

/** The muxer's options. `sourceRepeatCount` is that of a source that is a GIF too. */
export function buildGifOptions(
  loop: boolean | number | undefined,
  frameRate: number,
  sourceRepeatCount = 0,
): string[] {
  const repeatCount =
    loop === undefined ? sourceRepeatCount : loop === true || loop === 0 ? Infinity : (loop || 1) - 1;
  // ffmpeg takes -1 for no repeats, and 0 for no end.
  const loopOption = repeatCount === Infinity ? 0 : repeatCount || -1;
  return ['-loop', String(loopOption), '-final_delay', String(toDelay(1 / frameRate))];
}

function toDelay(seconds: number): number {
  return Math.min(65_535, Math.max(minDelayCentiseconds, Math.round(100 * seconds)));
}

/** A graphic control extension, whose fifth and sixth bytes are a delay, and the start of the image after it. */
function isDelayedImage(bytes: Buffer, offset: number): boolean {
  return /^21f904.{8}002c/.test(bytes.toString('hex', offset, offset + 9));
}

/** Sets how long the last frame of a GIF is shown. ffmpeg would have to be told before it has the first. */
export function setLastFrameDelay(path: string, { width, height }: Size, seconds: number): void {
  const position = withFileReader(path, (file) => {
    const tailOffset = Math.max(0, file.size - 2 * width * height - 4096);
    const bytes = file.read(tailOffset, file.size - tailOffset);
    const offset = bytes.findLastIndex((byte, index) => byte === 0x21 && isDelayedImage(bytes, index));
    return offset < 0 ? undefined : tailOffset + offset + 4;
  });
  if (position === undefined) return;
  const delay = Buffer.alloc(2);
  delay.writeUInt16LE(toDelay(seconds));
  const descriptor = openSync(path, 'r+');
  try {
    writeSync(descriptor, delay, 0, 2, position);
  } finally {
    closeSync(descriptor);
  }
}
