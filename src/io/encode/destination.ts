import { createWriteStream, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { createWriteError } from '../../files/errors.ts';
import {
  checkNotInput,
  checkOutputPath,
  createExistsError,
  findPartialPath,
  commitStagedFile,
  type OutputTarget,
} from '../../files/atomic-commit.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { createTemporaryDirectory } from '../../files/exit-cleanup.ts';
import { parseNumberedName, type NumberedName } from '../../files/numbered-names.ts';
import { copyPermissions } from '../../files/permissions.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { isImageContainer } from '../../containers/containers.ts';
import { removeIfEmpty, reserveRecording } from './recording.ts';
import type { WriteSettings } from './write-options.ts';

/** What ffmpeg has written to a destination's staging directory. */
interface StagedOutput {
  /** The file's name there. The images of a sequence are named 1, 2 and so on. */
  readonly file: string;
  readonly frameCount: number;
  readonly isPartial: boolean;
}

/** Where the output goes. Nothing appears under a final name before `commit`. */
export interface OutputDestination {
  /** A private staging directory for ffmpeg, on the same file system as the output. Absent for a stream. */
  readonly directory?: string;
  readonly stream?: Writable;
  /** Call it when the first bytes go to `stream`. */
  beginStreaming?(): void;
  /** Whether it is a single image, and so cannot take a second frame. */
  readonly isSingleImage: boolean;
  /** Throws if it would replace one of these files. */
  checkNotOverwriting(inputs: readonly string[]): void;
  /**
   * For a file, reserves a staging path outside `directory`. What is written there is kept even if it is never
   * committed.
   */
  beginRecording?(): string;
  /** The path from `beginRecording`, if anything has been written to it. */
  findRecording?(): string | undefined;
  /**
   * Moves the staged output to its final path, and returns that. On failure, the error names where the output is kept.
   */
  commit(staged: StagedOutput): string | null;
  /** Removes whatever has not been committed. */
  close(): void;
}

/** Checks at once that the output may and can be written, so that no work is wasted. */
export function openDestination(
  settings: WriteSettings,
  inputs: readonly string[],
  warn: WarningReporter,
): OutputDestination {
  const { target, name, container } = settings;
  if (typeof target !== 'string') return createStreamDestination(target, null);
  try {
    const isSequence =
      isImageContainer(container) && !settings.isStill && parseNumberedName(basename(target));
    if (isSequence) return createSequenceDestination(settings, target, inputs, warn);
    const outputPath = checkOutputPath(target, { name, overwrite: settings.overwrite, inputs });
    return outputPath.isStream
      ? createStreamDestination(createWriteStream(target), target)
      : createFileDestination(settings, outputPath);
  } catch (error) {
    throw createWriteError(name, error);
  }
}

/** Returns `failure` with the path of the partial output. `subject` is a phrase such as "The video is". */
export function withPartialPath(failure: VideoError, subject: string, partialPath: string): VideoError {
  const message = `${failure.message} ${subject} kept as ${quoteName(partialPath)}.`;
  return new VideoError(failure.code, message, { log: failure.log, cause: failure, partialPath });
}

function createStreamDestination(stream: Writable, path: string | null): OutputDestination {
  let isCommitted = false;
  // A stream of the caller's that is still unwritten stays open, so that a server can answer with the error.
  let ownsStream = path !== null;
  return {
    // Its errors are reported by the writing, which may not have begun.
    stream: stream.on('error', () => undefined),
    beginStreaming: () => void (ownsStream = stream !== process.stdout),
    isSingleImage: false,
    checkNotOverwriting: () => undefined,
    commit() {
      isCommitted = true;
      return path;
    },
    close() {
      if (ownsStream && !isCommitted) stream.destroy();
    },
  };
}

function createFileDestination({ container }: WriteSettings, outputPath: OutputTarget): OutputDestination {
  const { name, path } = outputPath;
  const directory = createTemporaryDirectory(dirname(path));
  let recordingPath: string | undefined;
  return {
    directory: directory.path,
    isSingleImage: isImageContainer(container),
    checkNotOverwriting: (inputs) => checkNotInput(name, [path], inputs),
    beginRecording: () => (recordingPath = reserveRecording(path)),
    findRecording: () =>
      recordingPath && statSync(recordingPath, { throwIfNoEntry: false })?.size ? recordingPath : undefined,
    commit({ file, isPartial }) {
      const stagingPath = resolve(directory.path, isImageContainer(container) ? '1' : file);
      if (isPartial && recordingPath) {
        copyPermissions(path, stagingPath);
        renameSync(stagingPath, recordingPath);
        return recordingPath;
      }
      const committedPath = commitStagedFile(stagingPath, outputPath, { isPartial });
      if (recordingPath) rmSync(recordingPath, { force: true });
      return committedPath;
    },
    close() {
      directory.remove();
      if (recordingPath) removeIfEmpty(recordingPath);
    },
  };
}

function createSequenceDestination(
  settings: WriteSettings,
  pattern: string,
  inputs: readonly string[],
  warn: WarningReporter,
): OutputDestination {
  const { name, overwrite } = settings;
  const parent = dirname(pattern);
  const existing = listSequenceFiles(pattern);
  checkNotInput(name, existing, inputs);
  if (!overwrite && existing.length > 0) throw createExistsError(`An image of ${name}`);
  mkdirSync(parent, { recursive: true });
  const directory = createTemporaryDirectory(parent);
  return {
    directory: directory.path,
    isSingleImage: false,
    checkNotOverwriting: (moreInputs) => checkNotInput(name, existing, moreInputs),
    commit({ frameCount, isPartial }) {
      let movedCount = 0;
      const moveImages = (final: string): string => {
        const names = parseSequencePattern(final);
        for (; movedCount < frameCount; movedCount++) {
          const stagingPath = join(directory.path, String(movedCount + 1));
          const path = join(parent, names.formatName(movedCount + 1));
          // An image with a new name is as private as the sequence that it replaces.
          if (existing.length > 0) copyPermissions(existsSync(path) ? path : existing[0], stagingPath);
          renameSync(stagingPath, path);
        }
        return final;
      };
      const moveToPartial = (): string =>
        moveImages(findPartialPath(pattern, (candidate) => listSequenceFiles(candidate).length > 0));
      if (isPartial) return moveToPartial();
      try {
        if (!overwrite && listSequenceFiles(pattern).length > 0)
          throw createExistsError(`An image of ${name}`);
        moveImages(pattern);
      } catch (error) {
        throw withPartialPath(
          createWriteError(name, error),
          `The images from number ${movedCount + 1} on are`,
          moveToPartial(),
        );
      }
      const staleCount = listSequenceFiles(pattern).length - frameCount;
      if (staleCount > 0) warn('stale-files', `${name} still has ${staleCount} images from before.`);
      return pattern;
    },
    close: () => directory.remove(),
  };
}

function parseSequencePattern(pattern: string): NumberedName {
  const names = parseNumberedName(basename(pattern));
  if (!names) throw new TypeError(`${pattern} has no number in it.`);
  return names;
}

/** The files that a numbered pattern names. */
function listSequenceFiles(pattern: string): string[] {
  const [parent, names] = [dirname(pattern), parseSequencePattern(pattern)];
  const entries = existsSync(parent) ? readdirSync(parent) : [];
  return entries.filter((entry) => names.matches(entry)).map((entry) => join(parent, entry));
}
