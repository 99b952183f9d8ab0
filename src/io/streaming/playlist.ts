import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { replaceEntries } from '../../files/output-directory.ts';
import { createWriteError } from '../../files/errors.ts';
import { checkNotInput, createExistsError, pathExists } from '../../files/atomic-commit.ts';
import type { FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { formatSeconds } from '../../timing/rational.ts';
import type { WriteSettings } from '../encode/write-options.ts';
import { needsFragmentedMp4 } from '../encode/encoders.ts';
import { liveDefaults } from '../encode/address.ts';

/** How many seconds of a camera a playlist holds. Older segments are deleted, so that it can run for ever. */
const windowSeconds = 60;

/** An HLS playlist and its segments, which lie beside it: `live-000000.ts` and so on for `live.m3u8`. */
export class HlsPlaylist {
  /** ffmpeg's working directory, so that nothing in the directory's name is parsed as a pattern. */
  readonly directory: string;
  /** Limits the new files to the permissions that all replaced files had. Undefined if there are none. */
  readonly umask: number | undefined;
  readonly path: string;
  readonly #settings: WriteSettings;
  /** What the segments' names begin with. They are URLs too, so it has nothing that needs escaping. */
  readonly stem: string;
  #hasStarted = false;

  /** Checks at once that it may be written. */
  constructor(path: string, settings: WriteSettings) {
    this.path = path;
    this.#settings = settings;
    this.directory = dirname(path);
    this.stem = basename(path, extname(path)).replace(/[^\w.-]/g, '_');
    this.wrapWriteErrors(() => mkdirSync(this.directory, { recursive: true }));
    const modes = this.findReplaceableFiles([]).flatMap(
      (file) => statSync(file, { throwIfNoEntry: false })?.mode ?? [],
    );
    this.umask = modes.length > 0 ? modes.reduce((umask, mode) => umask | (~mode & 0o077), 0) : undefined;
  }

  /** Removes an older playlist with its segments, and returns the output that writes the new one. */
  createOutput(inputs: readonly string[], { isEndless }: { isEndless: boolean }): FfmpegEndpoint {
    for (const path of this.findReplaceableFiles(inputs)) this.wrapWriteErrors(() => rmSync(path));
    this.#hasStarted = true;
    const { keyframeInterval = liveDefaults.keyframeInterval } = this.#settings;
    const lengthOptions = isEndless
      ? ['-hls_list_size', String(Math.max(3, Math.ceil(windowSeconds / keyframeInterval)))]
      : ['-hls_playlist_type', 'event'];
    return {
      url: `./${basename(this.path)}`,
      options: [
        // Each key frame begins a segment.
        ...['-hls_time', formatSeconds(keyframeInterval / 2), ...lengthOptions],
        ...['-hls_flags', `temp_file+independent_segments${isEndless ? '+delete_segments' : ''}`],
        ...buildSegmentOptions(this.stem, this.#settings.codec),
      ],
    };
  }

  /** Removes what a killed ffmpeg has left half written. */
  close(): void {
    if (!this.#hasStarted) return;
    try {
      for (const path of [`${this.path}.tmp`, ...this.#listSegments([this.stem], '.tmp')])
        rmSync(path, { force: true });
    } catch {
      // The directory no longer exists.
    }
  }

  /** Replaces an older playlist and its segments with the files in `stagingPath`, or changes nothing. */
  commitStagedFiles(stagingPath: string, inputs: readonly string[]): void {
    this.wrapWriteErrors(() => {
      const stagedNames = readdirSync(stagingPath);
      const oldNames = this.findReplaceableFiles(inputs, stagedNames).map((path) => basename(path));
      // No playlist is ever in place without the files that it names.
      const getRank = (name: string): number =>
        name === basename(this.path) ? 2 : Number(name.endsWith('.m3u8'));
      const names = [...new Set([...oldNames, ...stagedNames])];
      replaceEntries(
        stagingPath,
        this.directory,
        names.sort((first, second) => getRank(first) - getRank(second)),
      );
    });
  }

  /**
   * Returns the files of an older output, including its renditions, and those that `newNames` would replace. Throws
   * unless all may be replaced.
   */
  findReplaceableFiles(inputs: readonly string[], newNames: readonly string[] = []): string[] {
    const { name, overwrite } = this.#settings;
    const existing = this.wrapWriteErrors(() => {
      const renditionNames = [...this.#listRenditions(), ...newNames].filter((entry) =>
        this.#isRendition(entry),
      );
      const stems = [this.stem, ...renditionNames.map((entry) => basename(entry, '.m3u8'))];
      const renditionPaths = renditionNames.map((entry) => join(this.directory, entry));
      return [...new Set([this.path, ...renditionPaths, ...this.#listSegments(stems)])].filter(pathExists);
    });
    checkNotInput(name, existing, inputs);
    const directory = existing.find((path) => lstatSync(path).isDirectory());
    if (directory !== undefined)
      throw new VideoError('unwritable', `Cannot write ${name}: ${quoteName(directory)} is a directory.`);
    if (overwrite || existing.length === 0) return existing;
    throw createExistsError(existing[0] === this.path ? name : `A segment of ${name}`);
  }

  /** The lines of an older master playlist. A playlist that it does not name belongs to another output. */
  #listRenditions(): string[] {
    return statSync(this.path, { throwIfNoEntry: false })?.isFile()
      ? readFileSync(this.path, 'utf8').split('\n')
      : [];
  }

  #isRendition(entry: string): boolean {
    return entry.replace(/-\d+p\.m3u8$/, '/') === `${this.stem}/`;
  }

  #listSegments(stems: readonly string[], suffix = ''): string[] {
    const isSegment = (entry: string): boolean =>
      stems.some(
        (stem) => entry.replace(/-(\d{6,}\.(ts|m4s)|init\.mp4)(?=(\.tmp)?$)/, '/') === `${stem}/${suffix}`,
      );
    return readdirSync(this.directory)
      .filter(isSegment)
      .map((entry) => join(this.directory, entry));
  }

  /** Converts system errors to errors that name the playlist. */
  wrapWriteErrors<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw createWriteError(this.#settings.name, error);
    }
  }
}

/** The muxer options that choose the segments' container for `codec`, and name them after `stem`. */
export function buildSegmentOptions(stem: string, codec: string | undefined): string[] {
  const options = needsFragmentedMp4(codec)
    ? ['-hls_segment_type', 'fmp4', '-hls_fmp4_init_filename', `${stem}-init.mp4`]
    : [];
  return [
    ...options,
    '-hls_segment_filename',
    `./${stem}-%06d.${options.length > 0 ? 'm4s' : 'ts'}`,
    '-f',
    'hls',
  ];
}
