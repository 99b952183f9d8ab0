import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { createReadError } from '../../files/errors.ts';
import { holdFile } from '../../files/held-file.ts';
import { createFileInput, type MediaInput } from '../../ffmpeg/input/media-input.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';

/** Opens the file that an output takes its audio from, and holds it until `signal` aborts. */
export function holdAudioFile(path: string, signal: AbortSignal): MediaInput {
  const name = quoteName(path);
  try {
    const file = holdFile(resolve(path));
    if (!file) {
      statSync(path);
      throw new VideoError('unreadable', `${name} has no audio that can be read.`);
    }
    const input = createFileInput(file, name);
    signal.addEventListener('abort', () => input.close?.());
    return input;
  } catch (error) {
    throw createReadError(name, error);
  }
}
