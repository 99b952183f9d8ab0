import { enableCompileCache } from 'node:module';
import { join } from 'node:path';
import { getCacheDirectory } from '../../src/files/cache-directory.ts';

/**
 * Makes Node keep the compiled code of the modules that are loaded from now on, here and in child processes. Its default
 * directory is not used, since other users could put code there. Node ignores a directory that it cannot write.
 */
export function cacheCompiledCode(): void {
  const cacheDirectory = getCacheDirectory(process.env);
  if (cacheDirectory)
    enableCompileCache((process.env.NODE_COMPILE_CACHE ??= join(cacheDirectory, 'compile-cache')));
}
