// Opens Vitest's page in the system's own Chromium or Firefox, with a fake camera. Playwright drives only its own Firefox.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineBrowserProvider } from '@vitest/browser';
import { chromiumFlags } from '../../support/browsers.ts';
import { findProgram } from '../../support/prerequisites.ts';

const firefoxSettings = {
  'media.navigator.streams.fake': true,
  'media.navigator.permission.disabled': true,
  'media.autoplay.default': 0,
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.max_script_run_time': 0,
};

function buildBrowserArguments(name, profile) {
  if (name === 'chromium') {
    const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
    const camera = [
      '--use-fake-device-for-media-stream',
      '--use-fake-ui-for-media-stream',
      '--autoplay-policy=no-user-gesture-required',
    ];
    return [
      '--headless',
      '--no-first-run',
      `--user-data-dir=${profile}`,
      ...chromiumFlags,
      ...camera,
      ...asRoot,
    ];
  }
  const lines = Object.entries(firefoxSettings).map(([key, value]) => `user_pref("${key}", ${value});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  return ['--headless', '--no-remote', '--profile', profile];
}

export const createSystemBrowserProvider = () =>
  defineBrowserProvider({
    name: 'system',
    supportedBrowser: ['chromium', 'firefox'],
    providerFactory(project) {
      const { name } = project.config.browser;
      let running;
      // Vitest resizes the window before each file. No test depends on its size.
      project.browser.registerCommand('__vitest_viewport', () => undefined);
      return {
        name: 'system',
        supportsParallelism: false,
        getCommandsContext: () => ({}),
        async openPage(_, url) {
          const profile = mkdtempSync(join(tmpdir(), 'rxframes-browser-'));
          const child = spawn(findProgram(name), [...buildBrowserArguments(name, profile), url], {
            stdio: 'ignore',
            detached: true,
          });
          running = { child, profile };
        },
        async close() {
          if (!running) return;
          const { child, profile } = running;
          running = undefined;
          process.kill(-child.pid, 'SIGKILL');
          await once(child, 'exit');
          rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
        },
      };
    },
  });
