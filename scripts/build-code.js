// Builds the JavaScript of `dist/`, which is all that the tests, the benchmarks and the demos need.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundlePackage } from './bundle.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Runs a script, and exits if it fails. */
export function runNode(...args) {
  // Standard output stays clean for `npm pack --json`.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

runNode('scripts/build-kernels.js');
await import('./build-pages.js');
const { embeddedFiles } = await import('./build-embedded.js');
const written = await bundlePackage(embeddedFiles);
// Chunks are named by their contents, so those of earlier builds would pile up.
const isWritten = (path) => written.some((file) => file === path || file.startsWith(`${path}/`));
for (const directory of ['dist', 'dist/browser', 'dist/cli', 'dist/examples']) {
  for (const path of readdirSync(directory).map((name) => `${directory}/${name}`))
    if (path !== 'dist/types' && !isWritten(path)) rmSync(path, { recursive: true });
}
chmodSync('dist/cli.js', 0o755);
