import type * as Tinyglobby from 'tinyglobby';
import { loadTinyglobby } from './generated/tinyglobby.ts';
import { createPackageRequire } from './require-installed.ts';

let library: typeof Tinyglobby | undefined;

/** tinyglobby, which is loaded on first use. */
export function loadGlobLibrary(): typeof Tinyglobby {
  return (library ??= loadTinyglobby(createPackageRequire()) as typeof Tinyglobby);
}
