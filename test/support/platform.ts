// What lets the unit tests run on Linux, macOS and Windows. A skipped test's reason is shown at the end of the run.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TestRunner } from 'vitest';
import { createTemporaryDirectory } from './temporary-directory.ts';

export const isWindows = process.platform === 'win32';

/** Skips the running test on Windows, which lacks `feature`. */
export function skipOnWindows(feature: string): void {
  if (isWindows) TestRunner.getCurrentTest().context.skip(`Windows has no ${feature}.`);
}

/** Writes a program that stands in for ffmpeg in the running test, and gives its path. */
export function writeMockFfmpeg(script: string): string {
  skipOnWindows('shell scripts to stand in for ffmpeg');
  const path = join(createTemporaryDirectory(), 'ffmpeg');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

/** Makes a symbolic link, or skips the running test if this user may not. */
export function createSymlink(target: string, path: string): void {
  try {
    symlinkSync(target, path);
  } catch (error) {
    if (error.code === 'EPERM') skipOnWindows('symbolic links outside Developer Mode');
    throw error;
  }
}

/** Replaces the characters of `name` that this platform forbids in file names. */
export const sanitizeFileName = (name: string) => (isWindows ? name.replace(/[<>:"|?*\n]/g, '_') : name);
