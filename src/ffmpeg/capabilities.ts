import { text } from 'node:stream/consumers';
import { checkOptionNames } from '../support/options.ts';
import { checkFfmpegOptions, createWarn, type FfmpegOptions } from './warnings.ts';
import { chooseFfmpeg, type FfmpegOrigin } from './locate.ts';
import { FfmpegProcess } from './process.ts';
import { queryBuild } from './version.ts';

/** An ffmpeg executable and its capabilities. */
export interface Ffmpeg {
  /** The absolute path of the program. */
  readonly path: string;
  readonly origin: FfmpegOrigin;
  /** Such as `7.0.2`, or `N-47683-g0e8eb07980` for a build between releases. */
  readonly version: string;
  /** Its video, audio and subtitle encoders, such as `libx264`. */
  readonly encoders: readonly string[];
  /** Its decoders, such as `hevc`. */
  readonly decoders: readonly string[];
  /** Its filters, such as `bwdif`, which deinterlacing needs. */
  readonly filters: readonly string[];
  /** The kinds of capture device that it reads, such as `v4l2`. */
  readonly devices: readonly string[];
}

/**
 * Locates the ffmpeg that sources and sinks use, and queries its capabilities. Rejects with installation advice if
 * there is none.
 */
export async function findFfmpeg(options: FfmpegOptions = {}): Promise<Ffmpeg> {
  checkOptionNames('findFfmpeg', options, ['ffmpegPath', 'onWarning']);
  const { path, origin } = chooseFfmpeg(checkFfmpegOptions(options), createWarn(options));
  const { version } = await queryBuild(path);
  const queryList = async (option: string, entryPattern: RegExp): Promise<string[]> =>
    [...(await queryFfmpeg(path, [option])).matchAll(entryPattern)].flatMap((match) => match[1].split(','));
  const codecPattern = /^ [VAS][A-Z.]{5} (\w\S*)/gm;
  const [encoders, decoders, filters, devices] = await Promise.all([
    queryList('-encoders', codecPattern),
    queryList('-decoders', codecPattern),
    queryList('-filters', /^ [A-Z.]{2,3} (\w+) +\S+->/gm),
    queryList('-devices', /^ D[E ]d? +(\w\S*)/gm),
  ]);
  return { path, origin, version, encoders, decoders, filters, devices };
}

/** The pixel formats that `encoder` supports: empty if it accepts any, and null if the encoder does not exist. */
export async function getEncoderPixelFormats(path: string, encoder: string): Promise<string[] | null> {
  const help = await queryFfmpeg(path, ['-h', `encoder=${encoder}`]);
  if (!/^Encoder /m.test(help)) return null;
  return /Supported pixel formats: (.*)/.exec(help)?.[1].trim().split(' ') ?? [];
}

/** Whether `encoder` has a private option named `option`. */
export async function encoderHasOption(path: string, encoder: string, option: string): Promise<boolean> {
  return (await queryFfmpeg(path, ['-h', `encoder=${encoder}`])).includes(`\n  -${option} `);
}

const queryCache = new Map<string, string>();

/** What ffmpeg prints for a query such as `-encoders`, cached for the life of the process. */
export async function queryFfmpeg(path: string, args: readonly string[]): Promise<string> {
  const key = JSON.stringify([path, args]);
  const cached = queryCache.get(key);
  if (cached !== undefined) return cached;
  const ffmpeg = new FfmpegProcess(path, args, { stdout: 'pipe' });
  const output = ffmpeg.stdout ? await text(ffmpeg.stdout) : '';
  if (!(await ffmpeg.succeeded)) throw ffmpeg.createFailureError(`answering ${args.join(' ')}`);
  queryCache.set(key, output);
  return output;
}
