import { accessSync, chmodSync, constants, statSync } from 'node:fs';
import { basename, delimiter, join, resolve } from 'node:path';
import { getCacheDirectory } from '../files/cache-directory.ts';
import { createPackageRequire } from '../files/require-installed.ts';
import { quoteName } from '../support/quote-name.ts';
import { VideoError } from '../support/video-error.ts';
import type { WarningReporter } from '../support/warnings.ts';
import type { FfmpegOptions } from './warnings.ts';

/** Where an ffmpeg was found, in search order. */
export type FfmpegOrigin =
  'option' | 'FFMPEG_PATH' | 'FFMPEG_BIN' | 'ffmpeg-static' | 'PATH' | '@ffmpeg-installer/ffmpeg';

interface FfmpegLocation {
  /** The absolute path of the program. */
  readonly path: string;
  readonly origin: FfmpegOrigin;
}

/** The sources to search, apart from the `ffmpegPath` option. */
interface FfmpegSearchContext {
  readonly environment: NodeJS.ProcessEnv;
  /** The path that an npm package gives for its binary, if the package is installed. */
  getPackagedPath(name: 'ffmpeg-static' | '@ffmpeg-installer/ffmpeg'): string | undefined;
}

/** How to get a good ffmpeg, for the end of a message. */
export const installAdvice =
  'Install a current ffmpeg (npx rxframes doctor --install, or with apt, brew or winget) or set FFMPEG_PATH.';

/** The package whose outdated build is used only when no other is found. */
const fallbackOrigin = '@ffmpeg-installer/ffmpeg';

const defaultSearchContext: FfmpegSearchContext = { environment: process.env, getPackagedPath };

let hasWarnedOfOldVersion = false;

/** Selects the ffmpeg to run. Warns once per process if it is the outdated fallback. */
export function chooseFfmpeg({ ffmpegPath }: FfmpegOptions, warn: WarningReporter): FfmpegLocation {
  const { path, origin } = locateFfmpeg(ffmpegPath);
  if (origin === fallbackOrigin && !hasWarnedOfOldVersion) {
    hasWarnedOfOldVersion = true;
    warn(
      'old-ffmpeg',
      `Using the old ffmpeg of @ffmpeg-installer/ffmpeg, which dates from 2018 and lacks newer codecs and security fixes. ${installAdvice}`,
    );
  }
  return { path, origin };
}

/**
 * Throws if the outdated fallback would parse data from `sourceName`: a network peer, a stream or a queue. It lacks
 * years of security fixes, so it may do so only if the user has named its path.
 */
export function rejectFallbackFfmpeg(sourceName: string, { ffmpegPath }: FfmpegOptions = {}): void {
  const { path, origin } = locateFfmpeg(ffmpegPath);
  if (origin !== fallbackOrigin) return;
  throw new VideoError(
    'ffmpeg-not-found',
    `The only ffmpeg here dates from 2018 and lacks security fixes, so it may not parse data from ${sourceName}. ` +
      `${installAdvice} To accept the risk, set it to ${path}`,
  );
}

/** Where `rxframes doctor --install` stores ffmpeg-static's binary. Undefined if the user has no home directory. */
export function getDownloadPath(environment: NodeJS.ProcessEnv): string | undefined {
  const cacheDirectory = getCacheDirectory(environment);
  return cacheDirectory && join(cacheDirectory, toProgramFileName('ffmpeg'));
}

/** The binary of ffmpeg-static, as its install script or `rxframes doctor --install` has downloaded it. */
export function findStaticFfmpeg(context = defaultSearchContext): FfmpegLocation | undefined {
  const origin = 'ffmpeg-static';
  const path = getDownloadPath(context.environment);
  return findInPackage(origin, context) ?? (path && isExecutable(path) ? { path, origin } : undefined);
}

/** Locates ffmpeg without running it. An explicit path that does not exist is an error, with no fallback. */
export function locateFfmpeg(option?: string, context = defaultSearchContext): FfmpegLocation {
  const { environment } = context;
  if (option !== undefined) return resolveExplicitPath('option', option, environment);
  if (environment.FFMPEG_PATH)
    return resolveExplicitPath('FFMPEG_PATH', environment.FFMPEG_PATH, environment);
  if (environment.FFMPEG_BIN) return resolveExplicitPath('FFMPEG_BIN', environment.FFMPEG_BIN, environment);

  const location =
    findStaticFfmpeg(context) ?? findOnPath('ffmpeg', environment) ?? findInPackage(fallbackOrigin, context);
  if (location) return location;
  throw new VideoError('ffmpeg-not-found', `ffmpeg was not found. ${installAdvice}`);
}

function resolveExplicitPath(
  origin: FfmpegOrigin,
  name: string,
  environment: NodeJS.ProcessEnv,
): FfmpegLocation {
  const path = (basename(name) === name ? findOnPath(name, environment)?.path : undefined) ?? resolve(name);
  if (isExecutable(path)) return { path, origin };
  const setting = origin === 'option' ? 'The ffmpegPath option' : origin;
  throw new VideoError(
    'ffmpeg-not-found',
    `${setting} names ${quoteName(name)}, which is not a program that can be run. Correct it or leave it unset.`,
  );
}

function findOnPath(name: string, environment: NodeJS.ProcessEnv): FfmpegLocation | undefined {
  const file = toProgramFileName(name);
  const directories = (environment.PATH ?? '').split(delimiter).filter((directory) => directory !== '');
  const path = directories.map((directory) => resolve(join(directory, file))).find(isExecutable);
  return path === undefined ? undefined : { path, origin: 'PATH' };
}

function toProgramFileName(name: string): string {
  return process.platform === 'win32' && !/\.exe$/i.test(name) ? `${name}.exe` : name;
}

function findInPackage(
  origin: 'ffmpeg-static' | '@ffmpeg-installer/ffmpeg',
  context: FfmpegSearchContext,
): FfmpegLocation | undefined {
  const path = context.getPackagedPath(origin);
  if (path === undefined) return undefined;
  try {
    // The package's install script sets this bit, unless the package manager blocks scripts.
    if (!isExecutable(path)) chmodSync(path, 0o755);
  } catch {
    return undefined;
  }
  return isExecutable(path) ? { path, origin } : undefined;
}

function getPackagedPath(name: string): string | undefined {
  try {
    const exported = createPackageRequire()(name) as string | { path: string } | null;
    return typeof exported === 'string' ? exported : exported?.path;
  } catch {
    return undefined;
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
