import { defineConfig } from 'vitest/config';
import { createSystemBrowserProvider } from './test/browser/support/provider.js';
import { findMissingPrerequisite, requireTools } from './test/support/prerequisites.ts';
import { createPackageAliases, testSettings } from './vitest.config.js';

const browsers = [
  { browser: 'chromium', include: ['test/browser/*.test.ts'] },
  // Chromium has Node's engine, so the operators' own tests tell more in Firefox.
  {
    browser: 'firefox',
    include: ['test/{browser,operators,testing}/*.test.ts'],
    // It reads a fixture from disk.
    exclude: ['test/operators/clahe.test.ts'],
  },
];

const instances = browsers.filter(({ browser }) => {
  const missing = findMissingPrerequisite(() => requireTools(browser, 'ffmpeg'));
  if (missing) console.log(`Skipped the tests in ${browser}: ${missing}`);
  return !missing;
});
if (instances.length === 0) process.exit(0);

export default defineConfig({
  resolve: { alias: createPackageAliases({ main: 'src/portable.ts' }) },
  // A missing file must be missing, not the index page.
  appType: 'mpa',
  optimizeDeps: {
    include: ['fast-check', 'gl-matrix', 'mediabunny', 'ml-matrix', 'rxjs', 'rxjs/testing', 'yaml'],
  },
  test: {
    ...testSettings,
    // Loading the library anew for each file would take longer than most tests do.
    isolate: false,
    api: { host: '127.0.0.1' },
    globalSetup: 'test/browser/support/set-up.ts',
    browser: {
      enabled: true,
      headless: true,
      ui: false,
      screenshotFailures: false,
      connectTimeout: 180_000,

      provider: createSystemBrowserProvider(),
      instances,
    },
  },
});
