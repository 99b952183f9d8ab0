import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A part of the public test media is not on this machine. */
export class MissingMediaError extends Error {
  override readonly name = 'MissingMediaError';
}

/** A path in the public test media: `../shared/data` beside the checkout, or `RXFRAMES_DATA`. */
export function getSharedDataPath(...parts: string[]): string {
  const directory =
    process.env.RXFRAMES_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));
  const path = join(directory, ...parts);
  if (existsSync(path)) return path;
  const problem = existsSync(directory)
    ? `The test media lack ${path}.`
    : `There are no test media in ${directory}.`;
  throw new MissingMediaError(
    `${problem} "The test media" in docs/benchmarks.md tells how to get them, and RXFRAMES_DATA names their directory.`,
  );
}

const scratchDirectories: string[] = [];
process.once('exit', () => {
  for (const directory of scratchDirectories) rmSync(directory, { recursive: true, force: true });
});

/** An empty directory that is removed when the process ends. */
export function createScratchDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'rxframes-bench-'));
  scratchDirectories.push(directory);
  return directory;
}

/** The path of a prepared input that is cached between runs. `writeFile` creates it the first time. */
export async function getCachedFile(name: string, writeFile: (path: string) => unknown): Promise<string> {
  const directory = fileURLToPath(new URL('../../node_modules/.cache/rxframes-bench', import.meta.url));
  const path = join(directory, name);
  if (existsSync(path)) return path;
  mkdirSync(directory, { recursive: true });
  const temporaryPath = join(directory, `unfinished-${process.pid}-${name}`);
  await writeFile(temporaryPath);
  renameSync(temporaryPath, path);
  return path;
}
