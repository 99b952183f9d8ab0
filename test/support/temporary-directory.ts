import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';

function createDirectoryWithCleanup(registerCleanup): string {
  // On macOS the temporary directory is behind a symbolic link, and on Windows it may have an 8.3 short name.
  const directory = realpathSync.native(mkdtempSync(join(tmpdir(), 'rxframes-test-')));
  // On Windows, removal fails while a killed process still has a file open.
  registerCleanup(() => rmSync(directory, { recursive: true, force: true, maxRetries: 5 }));
  return directory;
}

/** Creates an empty directory that is removed after the running test. */
export const createTemporaryDirectory = () => createDirectoryWithCleanup(onTestFinished);

/** Creates an empty directory that is removed after the file or `describe` block. Call it outside any test or hook. */
export const createSuiteDirectory = () => createDirectoryWithCleanup(afterAll);
