import { tmpdir } from 'node:os';
import { describeSystemError } from '../../files/errors.ts';
import { createTemporaryDirectory, type TemporaryDirectory } from '../../files/exit-cleanup.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';

/** Creates a private temporary directory for a copy of the input `name`. */
export function createScratchDirectory(name: string): TemporaryDirectory {
  try {
    return createTemporaryDirectory(tmpdir());
  } catch (cause) {
    const problem = `Cannot keep a copy of ${name} in the temporary directory ${quoteName(tmpdir())}`;
    const remedy = `Set ${process.platform === 'win32' ? 'TEMP' : 'TMPDIR'} to a directory that you can write to.`;
    throw new VideoError('unwritable', `${problem}: ${describeSystemError(cause)}. ${remedy}`, { cause });
  }
}
