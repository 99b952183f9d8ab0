import { join, resolve } from 'node:path';

/** The directory of rxframes in the user's cache. Undefined if the user has no home directory. */
export function getCacheDirectory({
  XDG_CACHE_HOME,
  LOCALAPPDATA,
  HOME,
}: NodeJS.ProcessEnv): string | undefined {
  const cacheRoot = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'));
  return cacheRoot ? resolve(cacheRoot, 'rxframes') : undefined;
}
