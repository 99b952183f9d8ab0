import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

/** The base URL for package resolution: this module's, or the main program's if a bundler removed `import.meta.url`. */
export function getModuleUrl(): string {
  const { url } = import.meta as { url?: string };
  return url ?? pathToFileURL(process.argv.at(1) ?? 'main').href;
}

/** A `require` for Node's own modules and for the packages that are installed beside rxframes. */
export function createPackageRequire(): NodeJS.Require {
  return createRequire(getModuleUrl());
}
