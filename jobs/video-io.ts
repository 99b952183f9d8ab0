import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import {
  fromVideo,
  toVideo,
  type Frame,
  type ToVideoOptions,
  type VideoInfo,
  type VideoProgress,
  type VideoResult,
  type VideoWarning,
} from 'rxframes';
import type { Observable, OperatorFunction } from 'rxjs';
import { getSourceOptions, type LutValues } from './effects/lut.ts';
import { markWithoutOriginals } from './effects/original.ts';
import { UsageError } from './failure.ts';
import { encodingSettings, playlistSettings, type EncodingValues } from './settings/encoding.ts';
import { inputSettings, type InputValues } from './settings/input.ts';
import { pickValues } from './settings/setting.ts';
import { createStdoutSink } from './standard-output.ts';

/** A job's video. */
export interface JobInput {
  readonly frames: Observable<Frame>;
  /** The duration that will be decoded, in seconds, if it is known. For a progress bar. */
  readonly getDuration: () => number | undefined;
  /** What `probeVideo` would give, from the first frame on. */
  readonly getInfo: () => VideoInfo | undefined;
}

/** How a job is stopped, and where its warnings go. */
interface VideoContext {
  readonly signal?: AbortSignal;
  readonly onWarning: (warning: VideoWarning) => void;
}

/** Opens a video as the settings say. The name `-` is stdin. */
export function openInput(
  name: string,
  values: InputValues & LutValues,
  { onWarning }: VideoContext,
): JobInput {
  if (name === '-' && process.stdin.isTTY)
    throw new UsageError('The input "-" is stdin, which is a terminal. Pipe a video into it.');
  const { start = 0, duration } = values;
  let info: VideoInfo | undefined;
  const options = { ...pickValues(inputSettings, values), ...getSourceOptions(values, onWarning) };
  return {
    frames: markWithoutOriginals(
      fromVideo(name === '-' ? process.stdin : name, {
        ...options,
        onInfo: (videoInfo) => (info = videoInfo),
      }),
    ),
    getInfo: () => info,
    getDuration: () => (info?.duration ? Math.min(info.duration - start, duration ?? Infinity) : duration),
  };
}

/**
 * The same frames for an additional pass, without repeating the warnings. Undefined for a pipe or a live stream, which
 * cannot be read twice.
 */
export function reopenInput(name: string, values: InputValues & LutValues): Observable<Frame> | undefined {
  const isPipe = name === '-' || (existsSync(name) && statSync(name).isFIFO());
  const isStream = isNetworkUrl(name) && !/^https?:/i.test(name);
  return isPipe || isStream ? undefined : openInput(name, values, { onWarning: () => undefined }).frames;
}

/** Whether `name` is a network URL rather than a path. It may contain a stream key. */
export function isNetworkUrl(name: string): boolean {
  return /^(?!file:)[a-z][a-z\d+.-]+:\/\//i.test(name);
}

/** The input's name for a report. Of a URL it shows the host alone, or the file name for HTTP: the rest may be secret. */
export function getInputTitle(name: string): string {
  if (!isNetworkUrl(name)) return name === '-' ? 'Standard input' : basename(name);
  const url = URL.parse(name);
  const fileName = url?.protocol.startsWith('http')
    ? /\/([^/=@]+\.\w{2,4})$/.exec(url.pathname)?.[1]
    : undefined;
  return fileName ?? url?.hostname ?? 'Network stream';
}

/** Converts the encoding settings to options of `toVideo`. */
export function toEncodingOptions(values: EncodingValues): ToVideoOptions {
  const { pixelFormat: format, ...encoding } = pickValues(encodingSettings, values);
  return { ...encoding, format };
}

/** The sink for the video that the settings describe. The name `-` is stdout. */
export function writeVideo(
  name: string,
  values: EncodingValues & { readonly reconnectAttempts?: number },
  { signal, onWarning }: VideoContext,
  onProgress?: (progress: VideoProgress) => void,
): OperatorFunction<Frame, VideoResult> {
  if (name === '-' && process.stdout.isTTY)
    throw new UsageError('The output "-" is stdout, which is a terminal. Pipe it somewhere.');
  const { overwrite, reconnectAttempts } = values;
  const options = {
    ...toEncodingOptions(values),
    ...pickValues(playlistSettings, values),
    onProgress,
    overwrite,
    reconnectAttempts,
    signal,
    onWarning,
  };
  return toVideo(name === '-' ? createStdoutSink() : name, options);
}
