import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type BuildOptions } from 'esbuild';
import { chromium, type Browser, type Page } from 'playwright-core';
import { preview } from 'vite';
import { chromiumFlags } from '../../test/support/browsers.ts';
import { findProgram } from '../../test/support/prerequisites.ts';

export const benchDirectory = fileURLToPath(new URL('..', import.meta.url));

/** The built package, as a page gets it. */
export async function bundlePage(options: BuildOptions): Promise<Uint8Array> {
  const settings = { bundle: true, minify: true, format: 'esm', tsconfigRaw: {}, logLevel: 'error' } as const;
  return (
    await build({
      ...options,
      ...settings,
      external: ['mediabunny'],
      absWorkingDir: benchDirectory,
      write: false,
    })
  ).outputFiles[0].contents;
}

/** Runs `work` in headless Chromium, on a page that is served from `directory` with the script `entryPoint` of bench/. */
export async function withPage<Result>(
  { entryPoint, directory, flags = [] }: { entryPoint: string; directory: string; flags?: readonly string[] },
  work: (page: Page, browser: Browser) => Promise<Result>,
): Promise<Result> {
  writeFileSync(
    join(directory, 'index.html'),
    '<!doctype html><body><script type="module" src="page.js"></script>',
  );
  writeFileSync(join(directory, 'page.js'), await bundlePage({ entryPoints: [entryPoint] }));
  const server = await preview({
    configFile: false,
    build: { outDir: directory },
    preview: { host: '127.0.0.1', port: 0 },
  });
  const browser = await chromium.launch({
    executablePath: findProgram('chromium'),
    args: [...chromiumFlags, ...flags],
  });
  try {
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls?.local[0] ?? '');
    return await work(page, browser);
  } finally {
    await browser.close();
    await server.close();
  }
}
