import type fluentFfmpeg from 'fluent-ffmpeg';
import { createPackageRequire } from '../files/require-installed.ts';
import { loadFluentFfmpeg } from './generated/fluent-ffmpeg.ts';

/** An input or output of ffmpeg, with the options that apply to it. */
export interface FfmpegEndpoint {
  /** With its protocol, such as `file:`, so that no name is taken for an option or for another protocol. */
  readonly url: string;
  readonly options: readonly string[];
  /** For an output, the video filters. */
  readonly filters?: readonly string[];
}

let createCommand: typeof fluentFfmpeg | undefined;

/**
 * Builds the arguments of an ffmpeg command. File outputs are overwritten, so they must be temporary files.
 *
 * fluent-ffmpeg only builds the arguments: its own runner rejects devices on ffmpeg 7, can ignore `kill()`, and drops
 * the cause of a failure. Its version is pinned because `_getArguments()` is private.
 */
export function buildArguments(
  inputs: readonly FfmpegEndpoint[],
  outputs: readonly FfmpegEndpoint[],
): string[] {
  // Loaded on first use, so that importing the package stays quick.
  createCommand ??= loadFluentFfmpeg(createPackageRequire()) as typeof fluentFfmpeg;
  const command = createCommand();
  // Options are spread because, given as an array, any that holds one space is split in two.
  for (const { url, options } of inputs) {
    command.input(url);
    if (options.length > 0) command.inputOptions(...options);
  }
  for (const { url, options, filters = [] } of outputs) {
    command.output(url).videoFilters([...filters]);
    if (options.length > 0) command.outputOptions(...options);
  }
  // fluent-ffmpeg adds `-y` only for plain paths, and ffmpeg 7 exits with 0 when it declines to overwrite.
  const writesFiles = outputs.some(({ url }) => url.startsWith('file:'));
  return [...(writesFiles ? ['-y'] : []), ...command._getArguments()];
}
