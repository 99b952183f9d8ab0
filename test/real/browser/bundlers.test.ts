import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import webpack from 'webpack';
import { openPage } from '../../support/chromium.ts';
import { projectRoot } from '../../support/paths.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';

const root = createSuiteDirectory();
const sources = {
  'work.js': `
    import { Histogram } from 'rxframes';
    import { toCanvas } from 'rxframes/browser';
    import { equalize } from 'rxframes/operators';
    import { gradientFrame } from 'rxframes/testing';
    import { of } from 'rxjs';
    export let spread;
    of(gradientFrame(100, 150, { format: 'gray' })).pipe(equalize(), toCanvas(new OffscreenCanvas(1, 1))).subscribe((frame) => {
      const histogram = Histogram.of(frame);
      spread = histogram.percentile(99) - histogram.percentile(1);
    });`,
  'worker.js': `import { spread } from './work.js'; postMessage(spread);`,
  'main.js': `
    import { spread } from './work.js';
    new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }).onmessage = ({ data }) => {
      document.body.textContent = JSON.stringify([spread, data]);
    };`,
  'index.html': '<!doctype html><body><script type="module" src="./main.js"></script>',
};

// As a user has it, without the optional peers.
beforeAll(() => {
  for (const [name, text] of Object.entries(sources)) writeFileSync(join(root, name), text);
  writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(root, 'node_modules'));
  for (const part of ['package.json', 'dist/browser'])
    cpSync(join(projectRoot, part), join(root, 'node_modules/rxframes', part), { recursive: true });
  for (const name of ['rxjs', 'gl-matrix'])
    symlinkSync(join(projectRoot, 'node_modules', name), join(root, 'node_modules', name));
});

const bundlers = {
  vite: (outDir) => vite.build({ root, configFile: false, logLevel: 'error', build: { outDir } }),
  async webpack(path) {
    const stats = await promisify(webpack)({
      context: root,
      mode: 'production',
      entry: './main.js',
      output: { path },
    });
    expect(stats.toJson().errors).toEqual([]);
    writeFileSync(join(path, 'index.html'), '<!doctype html><body><script src="main.js"></script>');
  },
  async esbuild(outdir) {
    await esbuild.build({
      absWorkingDir: root,
      entryPoints: ['main.js', 'worker.js'],
      bundle: true,
      minify: true,
      format: 'esm',
      outdir,
    });
    cpSync(join(root, 'index.html'), join(outdir, 'index.html'));
  },
};

it.each(Object.keys(bundlers))(
  '%s bundles a page and a worker that equalize, and leaves out the rest',
  async (name) => {
    const outDir = join(root, `by-${name}`);
    await bundlers[name](outDir);
    const server = await vite.preview({
      root,
      configFile: false,
      build: { outDir },
      preview: { host: '127.0.0.1', port: 0 },
    });
    onTestFinished(() => server.close());
    const { page, problems } = await openPage(server.resolvedUrls.local[0]);
    const [inPage, inWorker] = JSON.parse(await page.getByText('[').innerText());
    expect([problems, inWorker]).toEqual([[], inPage]);
    expect(inPage).toBeGreaterThan(75);

    const scripts = readdirSync(outDir, { recursive: true }).filter((file) => file.endsWith('.js'));
    const code = scripts.map((file) => readFileSync(join(outDir, file), 'utf8')).join();
    expect(code).toContain('equalize');
    expect(code.match(/trackPose|PinholeCamera|YAML|findFeatures|node:/)?.[0]).toBeUndefined();
  },
);
