import {
  copyFileSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, extname, join, resolve } from 'node:path';
import { RxFramesError } from '../support/errors.ts';
import { quoteName } from '../support/quote-name.ts';
import { getSystemErrorCode, createWriteError } from './errors.ts';
import { toSystemPath } from './path-encoding.ts';
import { copyPermissions } from './permissions.ts';
import { VideoError } from '../support/video-error.ts';

/** What an output may replace. */
export interface OutputRules {
  /** For messages. Default: the path, quoted. */
  readonly name?: string;
  readonly overwrite?: boolean;
  /** Files that the job reads. They are never replaced. */
  readonly inputs: readonly string[];
}

/** The resolved destination of an output. */
export interface OutputTarget {
  /** As it appears in messages. */
  readonly name: string;
  /** With links followed, since renaming onto a link would replace the link and not its file. */
  readonly path: string;
  readonly overwrite: boolean;
  /** A device or named pipe is written to directly, since a rename would replace it. */
  readonly isStream: boolean;
}

/** Throws unless `path` may be written. Call it before processing starts. */
export function checkOutputPath(
  path: string,
  { name = quoteName(path), overwrite = false, inputs }: OutputRules,
): OutputTarget {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory())
      throw new VideoError('unwritable', `Cannot write ${name}: it is a directory. Name a file.`);
    if (existing && !existing.isFile()) return { name, path, overwrite, isStream: true };
    checkNotInput(name, [path], inputs);
    if (!overwrite && pathExists(path)) throw createExistsError(name);
    return { name, path: existing ? realpathSync(path) : path, overwrite, isStream: false };
  } catch (error) {
    throw createWriteError(name, error);
  }
}

/** Throws if two outputs of one job resolve to the same path. */
export function checkOutputsDistinct(outputs: readonly (string | undefined)[]): void {
  const names = outputs.filter((name): name is string => name !== undefined && name !== '/dev/null');
  const duplicate = names.find((name, index) =>
    names.slice(0, index).some((other) => resolve(other) === resolve(name)),
  );
  if (duplicate !== undefined)
    throw new RxFramesError(
      'invalid-option',
      `Two outputs are named ${duplicate}. Give each a name of its own.`,
    );
}

/**
 * Moves `stagingPath` to the target path, or with `isPartial` to an unused one like `NAME.partial.EXT`, and returns
 * that path. Both must be on the same file system. A finished output is never discarded: if the target has been created
 * meanwhile or the move fails, it is kept at a fallback path, which the error reports in its message and as
 * `partialPath`. Under any name, it gets the permissions of an existing target.
 */
export function commitStagedFile(
  stagingPath: string,
  { name, path, overwrite }: OutputTarget,
  { isPartial = false } = {},
): string {
  try {
    copyPermissions(path, stagingPath);
    if (isPartial) return findPartialPath(path, (candidate) => !moveIfAbsent(stagingPath, candidate));
    if (overwrite) renameSync(stagingPath, path);
    else if (!moveIfAbsent(stagingPath, path))
      throw new VideoError(
        'output-exists',
        `${name} already exists, as it appeared during the work, and is left alone.`,
      );
    return path;
  } catch (error) {
    const { code, message, cause } = createWriteError(name, error);
    const partialPath = saveToFallbackPath(stagingPath, path);
    const fallbackMessage =
      partialPath === undefined ? '' : ` The new file is kept as ${quoteName(partialPath)}.`;
    throw new VideoError(code, message + fallbackMessage, { cause, partialPath });
  }
}

/** Tries `NAME.new.EXT` next to `path`, then the system's temporary directory. */
function saveToFallbackPath(stagingPath: string, path: string): string | undefined {
  try {
    return findUnusedPath(path, 'new', (candidate) => !moveIfAbsent(stagingPath, candidate));
  } catch {
    try {
      const fallbackPath = join(mkdtempSync(join(tmpdir(), 'rxframes-kept-')), basename(path));
      copyFileSync(stagingPath, fallbackPath);
      return fallbackPath;
    } catch {
      return undefined;
    }
  }
}

/** Runs every commit even if some fail, then throws one error with the messages of all failures. */
export function commitAll<Result>(steps: readonly (() => Result)[]): Result[] {
  const failures: unknown[] = [];
  const results = steps.flatMap((step) => {
    try {
      return [step()];
    } catch (error) {
      failures.push(error);
      return [];
    }
  });
  throwIfAnyFailed(failures);
  return results;
}

/** Throws the first failure, with the messages of all. */
export function throwIfAnyFailed(failures: readonly unknown[]): void {
  if (failures.length === 0) return;
  const [first] = failures;
  if (first instanceof Error)
    first.message = [...new Set(failures.map((error) => (error as Error).message))].join(' ');
  throw first;
}

/** The device and inode numbers, which identify a file through any links. Undefined if it does not exist. */
function getFileIdentity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** Throws if any of `outputs` is the same file as one of `inputs`. */
export function checkNotInput(name: string, outputs: readonly string[], inputs: readonly string[]): void {
  const outputIdentities = new Set(outputs.map(getFileIdentity).filter((identity) => identity !== undefined));
  if (
    outputIdentities.size === 0 ||
    !inputs.some((input) => outputIdentities.has(getFileIdentity(input) ?? ''))
  )
    return;
  throw new VideoError(
    'output-is-input',
    `${name} is the input, which is never overwritten. Choose another name.`,
  );
}

export function createExistsError(name: string): VideoError {
  return new VideoError(
    'output-exists',
    `${name} already exists. Add --overwrite to replace it (in a program, overwrite: true), or choose another name.`,
  );
}

/** Moves a file atomically, unless `to` exists. Returns whether it was moved. */
function moveIfAbsent(from: string, to: string): boolean {
  try {
    // Unlike a rename, a hard link fails if another process has created `to` meanwhile.
    linkSync(from, to);
  } catch (error) {
    if (getSystemErrorCode(error) === 'EEXIST' || existsSync(to)) return false;
    // Memory cards and some network file systems have no hard links.
    renameSync(from, to);
  }
  return true;
}

/** `clip.partial.mp4` for `clip.mp4`, or `clip.partial-2.mp4` and so on if `isInUse` says so. */
export function findPartialPath(path: string, isInUse: (path: string) => boolean): string {
  return findUnusedPath(path, 'partial', isInUse);
}

/** Like {@link findPartialPath}, with `label` before the extension. */
export function findUnusedPath(path: string, label: string, isInUse: (path: string) => boolean): string {
  const extension = extname(path);
  const stem = path.slice(0, path.length - extension.length);
  for (let attempt = 1; ; attempt++) {
    const candidate = `${stem}.${label}${attempt > 1 ? `-${attempt}` : ''}${extension}`;
    if (!isInUse(candidate)) return candidate;
  }
}

/** Whether `path` exists, even as a dangling symbolic link. */
export function pathExists(path: string): boolean {
  return lstatSync(toSystemPath(path), { throwIfNoEntry: false }) !== undefined;
}
