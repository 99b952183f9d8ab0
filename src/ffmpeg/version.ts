import { quoteName } from '../support/quote-name.ts';
import { VideoError } from '../support/video-error.ts';
import { buildCache, type FfmpegBuild } from './build-cache.ts';
import type { FfmpegLogLine } from './log.ts';
import { FfmpegProcess } from './process.ts';

/** The build at `path`, if it has run before. */
export function getCachedBuild(path: string): FfmpegBuild | undefined {
  return buildCache.get(path);
}

/** Returns a log listener that parses the banner and caches the build at `path`. */
export function createBannerParser(path: string): (line: FfmpegLogLine) => void {
  let version = 'unknown';
  let libraries = new Set<string>();
  return ({ text }) => {
    if (buildCache.has(path)) return;
    version = /^ffmpeg version (\S+)/.exec(text)?.[1] ?? version;
    if (/^\s*configuration:/.test(text))
      libraries = new Set(text.match(/(?<=--enable-)(lib[\w-]+|openssl)/g));
    const formatVersion = parseFormatVersion(text);
    if (formatVersion) buildCache.set(path, { version, libraries, formatVersion });
  };
}

/** Returns the build at `path`, running it if it is not cached. */
export async function queryBuild(path: string, signal?: AbortSignal): Promise<FfmpegBuild> {
  if (!buildCache.has(path)) {
    const ffmpeg = new FfmpegProcess(path, [], { signal, onLine: createBannerParser(path) });
    await ffmpeg.succeeded;
    const error = ffmpeg.getAbnormalExitError('starting');
    if (error) throw error;
  }
  return requireBuild(path);
}

/** The build at `path`, which has run. */
export function requireBuild(path: string): FfmpegBuild {
  const build = buildCache.get(path);
  if (build) return build;
  throw new VideoError('ffmpeg-not-found', `${quoteName(path)} does not answer as ffmpeg does.`);
}

/** Parses the banner's line for libavformat to a {@link FfmpegBuild.formatVersion}. Undefined for any other line. */
export function parseFormatVersion(line: string): number | undefined {
  const match = /^\s*libavformat\s+(\d+)\.\s*(\d+)\.\s*(\d+)/.exec(line);
  return match ? 1e6 * +match[1] + 1e3 * +match[2] + +match[3] : undefined;
}
