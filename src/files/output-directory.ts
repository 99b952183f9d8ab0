import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { quoteName } from '../support/quote-name.ts';
import { VideoError } from '../support/video-error.ts';
import { createWriteError } from './errors.ts';
import { createTemporaryDirectory } from './exit-cleanup.ts';
import { copyEntryPermissions, copyPermissions } from './permissions.ts';
import { createExistsError, findUnusedPath, pathExists, type OutputRules } from './atomic-commit.ts';

/**
 * The files that a multi-file output owns in its directory. All other contents belong to the user and are preserved.
 */
interface OutputDirectoryLayout {
  /** The last one is committed last, so it should be the one that readers open first. */
  readonly subdirectories: readonly string[];
  /**
   * Matches the relative paths, with forward slashes, that an earlier output may have written. No others are replaced.
   */
  readonly ownedFilePattern: RegExp;
}

type OutputDirectoryRules = OutputRules & { readonly layout: OutputDirectoryLayout };

/** Metadata files that file managers create in any directory they display. */
const systemFilePattern = /^(\.DS_Store|Thumbs\.db|desktop\.ini)$/i;

/** Throws unless the output can be written to the directory `path`, which need not exist. */
export function checkOutputDirectory(path: string, rules: OutputDirectoryRules): void {
  try {
    checkDirectoryContents(path, rules);
    createTemporaryDirectory(getStagingParent(path)).remove();
  } catch (error) {
    throw createWriteError(quoteName(path), error);
  }
}

/**
 * Calls `write` on an empty, hidden staging directory, then commits it. Returns the final path, which with `isPartial`
 * is an unused one like `NAME.partial`. Call {@link checkOutputDirectory} before processing starts.
 */
export async function writeOutputDirectory(
  path: string,
  rules: OutputDirectoryRules & { readonly isPartial?: boolean },
  write: (stagingPath: string) => Promise<void>,
): Promise<string> {
  try {
    using temporaryDirectory = createTemporaryDirectory(getStagingParent(path));
    const stagingPath = join(temporaryDirectory.path, 'draft');
    mkdirSync(stagingPath);
    await write(stagingPath).catch((error: unknown) => {
      // Report the final path, since the staging path means nothing to the user.
      if (error instanceof VideoError)
        error.message = error.message.replaceAll(stagingPath, () => join(path));
      throw error;
    });
    return rules.isPartial
      ? commitToFallbackPath(stagingPath, path, 'partial')
      : commitStagedDirectory(stagingPath, path, rules);
  } catch (error) {
    throw error instanceof Error && 'syscall' in error ? createWriteError(quoteName(path), error) : error;
  }
}

/**
 * Like `commitStagedFile`, for a directory: if the commit fails, it is kept at a fallback path, which the error
 * reports.
 */
export function commitStagedDirectory(
  stagingPath: string,
  path: string,
  rules: OutputDirectoryRules,
): string {
  try {
    checkDirectoryContents(path, rules);
    if (existsSync(path)) replaceSubdirectories(stagingPath, path, rules.layout);
    else renameSync(stagingPath, path);
    return path;
  } catch (error) {
    const { code, message, cause } = createWriteError(quoteName(path), error);
    const partialPath = commitToFallbackPath(stagingPath, path, 'new');
    throw new VideoError(code, `${message} The new directory is kept as ${quoteName(partialPath)}.`, {
      cause,
      partialPath,
    });
  }
}

function checkDirectoryContents(path: string, { layout, overwrite, inputs }: OutputDirectoryRules): void {
  if (!pathExists(resolve(path))) return;
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new VideoError(
      'unwritable',
      `Cannot write ${quoteName(path)}: it is not a directory. Name a directory.`,
    );
  const inputDirectories = new Set([...inputs, ...inputs.map((input) => dirname(input))]);
  const realInputs = [...inputDirectories]
    .filter((path) => existsSync(path))
    .map((path) => realpathSync(path) + sep);
  const nonEmptySubdirectories = layout.subdirectories.filter(
    (subdirectory) => listFilesRecursively(path, subdirectory).length > 0,
  );
  for (const subdirectory of nonEmptySubdirectories) {
    const name = quoteName(join(path, subdirectory));
    if (realInputs.some((input) => input.startsWith(join(realpathSync(path), subdirectory) + sep)))
      throw new VideoError(
        'output-is-input',
        `${name} holds the input, which is never overwritten. Choose another directory.`,
      );
    const foreignFile = listFilesRecursively(path, subdirectory).find(
      (file) => !layout.ownedFilePattern.test(file),
    );
    if (foreignFile !== undefined) {
      throw new VideoError(
        'output-exists',
        `${quoteName(join(path, foreignFile))} is in the way, and is no part of an earlier output, so it is never replaced. Move it, or choose another directory.`,
      );
    }
  }
  if (nonEmptySubdirectories.length > 0 && !overwrite)
    throw createExistsError(quoteName(join(path, nonEmptySubdirectories[0])));
}

/** Lists all non-directory entries at or below `entry`. Symbolic links are not followed. */
function listFilesRecursively(root: string, entry: string): string[] {
  const stats = lstatSync(join(root, entry), { throwIfNoEntry: false });
  if (!stats || systemFilePattern.test(basename(entry))) return [];
  if (!stats.isDirectory()) return [entry];
  return readdirSync(join(root, entry)).flatMap((name) => listFilesRecursively(root, `${entry}/${name}`));
}

function replaceSubdirectories(
  stagingPath: string,
  path: string,
  { subdirectories }: OutputDirectoryLayout,
): void {
  copyEntryPermissions(path, stagingPath);
  replaceEntries(stagingPath, path, subdirectories);
}

/**
 * Moves the entries `names` out of `path` in reverse order, then in from `stagingPath` in order, so that no reader sees
 * a mixture. Rolls back on failure.
 */
export function replaceEntries(stagingPath: string, path: string, names: readonly string[]): void {
  using backup = createTemporaryDirectory(path);
  const moves = [
    ...names.toReversed().map((name) => [join(path, name), join(backup.path, name)]),
    ...names.map((name) => [join(stagingPath, name), join(path, name)]),
  ].filter(([from]) => existsSync(from));
  let moveCount = 0;
  try {
    for (; moveCount < moves.length; moveCount++) renameSync(moves[moveCount][0], moves[moveCount][1]);
  } catch (error) {
    for (const [from, to] of moves.slice(0, moveCount).reverse()) renameSync(to, from);
    throw error;
  }
}

/** Commits next to `path`, or inside it if its parent is on another file system or is not writable. */
function commitToFallbackPath(stagingPath: string, path: string, label: string): string {
  copyEntryPermissions(path, stagingPath);
  copyPermissions(path, stagingPath);
  const moveToUnusedPath = (name: string): string => {
    const unusedPath = findUnusedPath(name, label, pathExists);
    renameSync(stagingPath, unusedPath);
    return unusedPath;
  };
  const nestedPath = join(path, basename(resolve(path)));
  if (['', '.', '..'].includes(basename(path))) return moveToUnusedPath(nestedPath);
  try {
    return moveToUnusedPath(join(dirname(path), basename(path)));
  } catch {
    return moveToUnusedPath(nestedPath);
  }
}

/** The staging directory must be on the same file system as its target. */
function getStagingParent(path: string): string {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? path : dirname(resolve(path));
}
