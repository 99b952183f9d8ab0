import { chmodSync, mkdirSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { getRealPath } from '../../src/files/path-encoding.ts';

type StatePart = 'grades' | 'receipts' | 'segments' | 'work';

export function getStateDirectory(outDir: string, part: StatePart): string {
  return join(outDir, '.rxframes', part);
}

/** Creates it if necessary, and returns its path. Every account that may write to `outDir` may write there too. */
export function createStateDirectory(outDir: string, part: StatePart): string {
  const path = getStateDirectory(outDir, part);
  for (const directory of [dirname(path), path]) {
    const isNew = mkdirSync(directory, { recursive: true }) !== undefined;
    const { mode } = statSync(outDir);
    // File systems without modes report the same one for all directories.
    if (isNew && statSync(directory).mode !== mode) chmodSync(directory, mode & 0o7777);
  }
  return path;
}

/** Resolves the symbolic links in `path`. Its last components need not exist yet. */
export function resolveRealPath(path: string): string {
  try {
    return getRealPath(path);
  } catch {
    return dirname(path) === path ? path : join(resolveRealPath(dirname(path)), basename(path));
  }
}

/** Whether `path` is `directory` or a descendant of it. The comparison is lexical. */
export function isWithinDirectory(directory: string, path: string): boolean {
  const relativePath = relative(directory, path);
  return relativePath !== '..' && !relativePath.startsWith(`..${sep}`) && !isAbsolute(relativePath);
}
