import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { helperFfmpeg } from '../io/support/clips.ts';
import { skipOnWindows } from '../support/platform.ts';
import { runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const archive = gzipSync(`#!/bin/sh\nexec '${helperFfmpeg}' "$@"\n`);

/** Starts a mirror on loopback, and returns a function that runs `doctor` with it and with an empty cache. */
async function startMirror(respond) {
  const requestPaths = [];
  const server = createServer((request, response) => {
    requestPaths.push(request.url);
    respond(response);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const cacheDirectory = createTemporaryDirectory();
  const env = {
    FFMPEG_BINARIES_URL: `http://127.0.0.1:${server.address().port}/mirror`,
    XDG_CACHE_HOME: cacheDirectory,
    FFMPEG_PATH: '',
    no_proxy: '*',
    // For an unknown architecture, ffmpeg-static ignores the binary that its own script has downloaded.
    npm_config_arch: 'unknown',
  };
  return { requestPaths, cacheDirectory, runDoctor: (...flags) => runCli(['doctor', ...flags], { env }) };
}

describe('rxframes doctor --install', () => {
  beforeEach(() => skipOnWindows('shell scripts to stand in for ffmpeg'));

  it('downloads the binary for this platform once, and prefers it to the one on PATH', async () => {
    const { requestPaths, cacheDirectory, runDoctor } = await startMirror((response) =>
      response.end(archive),
    );
    for (let run = 0; run < 2; run++) {
      const { code, stdout } = await runDoctor('--install');
      expect([code, stdout]).toEqual([0, expect.stringContaining(join(cacheDirectory, 'rxframes/ffmpeg'))]);
    }
    expect(requestPaths).toEqual([`/mirror/b6.1.1/ffmpeg-${process.platform}-${process.arch}.gz`]);
  });

  it.each([
    ['an error status', (response) => response.writeHead(404).end(), /status 404/],
    ['a closed connection', (response) => response.destroy(), /other side closed/],
    ['a truncated archive', (response) => response.end(archive.subarray(0, -9)), /unexpected end of file/],
    ['another program', (response) => response.end(gzipSync('#!/bin/sh\n')), /does not answer as ffmpeg/],
  ])('installs nothing after %s, and names the cause and a remedy', async (_, respond, cause) => {
    const { cacheDirectory, runDoctor } = await startMirror(respond);
    const { code, stderr } = await runDoctor('--install');
    expect(code).toBe(1);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(/^error: Cannot install ffmpeg: .*apt, brew or winget\.\n$/m);
    expect(readdirSync(cacheDirectory, { recursive: true }).filter((name) => name !== 'rxframes')).toEqual(
      [],
    );
  });
});
