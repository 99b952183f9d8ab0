import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseJsonLines, runCli } from '../../support/run-cli.ts';
import { skipOnWindows } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { startMjpegServer } from '../../io/capture/support/mjpeg-server.ts';
import { waitUntil } from '../../io/capture/support/watch-camera.ts';
import { buildPatternInput, fastH264Options, renderMedia } from '../../io/support/clips.ts';
import { getProcesses } from '../../io/support/child-processes.ts';
import { decodeReferenceVideo } from '../../io/support/playback.ts';
import { startLive } from './start-live.ts';

describe('rxframes live', () => {
  it('plays a file to its end into all the outputs', async () => {
    const directory = createTemporaryDirectory();
    const clip = await renderMedia(
      directory,
      'clip.mp4',
      buildPatternInput({ size: '160x120' }),
      fastH264Options,
    );
    const [output, overlay] = ['out.mp4', 'overlay.mkv'].map((name) => join(directory, name));
    const flags = ['--clahe', '-o', output, '--compare', '--overlay', overlay, '--poses', '-', '--fov', '60'];
    const { code, stdout, stderr } = await runCli(['live', clip, '--port', '0', ...flags]);
    expect(code, stderr).toBe(0);
    const lines = parseJsonLines(stdout);
    expect(lines.at(-1)).toMatchObject({ index: 9, state: expect.any(String) });
    expect(stderr).toContain(`${lines.length} frames, ${10 - lines.length} dropped.`);
    expect(await decodeReferenceVideo(output)).toMatchObject({ width: 320, times: { length: lines.length } });
    expect(await decodeReferenceVideo(overlay)).toMatchObject({
      width: 160,
      times: { length: lines.length },
    });
  });

  it('serves only its own page, tolerates a stalled client, and finalizes the recording at Ctrl-C', async () => {
    const [camera, directory] = [
      await startMjpegServer({ credentials: 'admin:hunter2' }),
      createTemporaryDirectory(),
    ];
    const live = await startLive(
      camera.url('/video?<b>', 'admin:hunter2'),
      '-o',
      join(directory, 'take.mp4'),
    );
    const { hostname, port, search } = new URL(live.url);
    expect(hostname).toBe('127.0.0.1');
    const page = await (await fetch(live.url)).text();
    expect(page).toContain('admin:***@');
    expect(page).not.toMatch(/hunter2|\?<b>/);

    const [rebound] = await once(get(live.url, { headers: { host: 'elsewhere.test' } }), 'response');
    expect(rebound.resume().statusCode).toBe(403);
    const postSettings = async (body, headers = {}) =>
      (await fetch(live.getRouteUrl('settings'), { method: 'POST', body, headers })).status;
    expect(await postSettings('{"strength":0}', { origin: 'http://elsewhere.test' })).toBe(403);
    for (const body of ['{"strength":2}', '{"smoothing":"1"}', '{}', 'null', '{'])
      expect(await postSettings(body)).toBe(400);
    expect(await postSettings('{"smoothing":2}')).toBe(204);
    expect((await live.getStatus()).settings).toEqual({ strength: 1, smoothing: 2 });

    const stalledSocket = connect(port, hostname)
      .on('error', () => undefined)
      .pause();
    onTestFinished(() => stalledSocket.destroy());
    stalledSocket.write(`GET /picture${search} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    for (let count = 0; count < 3; count++) {
      expect((await (await fetch(live.getRouteUrl('picture'))).arrayBuffer()).byteLength).toBeGreaterThan(
        3 * 64 * 48,
      );
    }

    skipOnWindows('signals');
    live.child.kill('SIGINT');
    const { code, stderr } = await live.finished;
    expect(code, stderr).toBe(0);
    expect(stderr).not.toContain('hunter2');
    expect(readdirSync(directory)).toEqual(['take.mp4']);
    expect((await decodeReferenceVideo(join(directory, 'take.mp4'))).times).toHaveLength(
      Number(/(\d+) frames/.exec(stderr)[1]),
    );
  });

  it('requires its own random token on every route, and takes the source from the environment', async () => {
    const camera = await startMjpegServer({ credentials: 'admin:hunter2' });
    vi.stubEnv('CAMERA_URL', camera.url('/video', 'admin:hunter2'));
    const [live, other] = [await startLive('env:CAMERA_URL'), await startLive('env:CAMERA_URL')];
    const [token, otherToken] = [live, other].map(({ url }) => new URL(url).searchParams.get('token'));
    expect(token).toMatch(/^[\da-f]{48}$/);
    for (const query of ['', '?token=', `?token=${otherToken}`, `?token=${'é'.repeat(48)}`]) {
      for (const route of ['/', '/status', '/events', '/picture', '/settings', '/unknown']) {
        const options = route === '/settings' ? { method: 'POST', body: '{"strength":0}' } : {};
        expect((await fetch(new URL(route + query, live.url), options)).status).toBe(403);
      }
    }
    expect((await live.getStatus()).settings.strength).toBe(1);
    const processes = getProcesses();
    expect(processes.filter(({ command }) => command.includes(token))).toEqual([]);
    expect(processes.find(({ pid }) => pid === live.child.pid).command).not.toContain('hunter2');
  });

  it('leaves a partial recording that plays, the older file, and no process, after SIGKILL', async () => {
    skipOnWindows('signals');
    const [camera, directory] = [await startMjpegServer(), createTemporaryDirectory()];
    const [path, partial] = ['take.mp4', 'take.partial.mp4'].map((name) => join(directory, name));
    writeFileSync(path, 'older', { mode: 0o600 });
    const live = await startLive(camera.url(), '-o', path, '--overwrite');
    await waitUntil(() => expect(statSync(partial).size).toBeGreaterThan(0));
    const isTestProcess = ({ command }) => command.includes(directory) || command.includes(camera.url());
    expect(
      getProcesses().filter((entry) => isTestProcess(entry) && entry.parent === live.child.pid),
    ).not.toEqual([]);
    live.child.kill('SIGKILL');
    await waitUntil(() => expect(getProcesses().filter(isTestProcess)).toEqual([]));
    expect(readdirSync(directory)).toEqual(['take.mp4', 'take.partial.mp4']);
    expect(readFileSync(path, 'utf8')).toBe('older');
    expect(statSync(partial).mode & 0o777).toBe(0o600);
    expect((await decodeReferenceVideo(partial)).times.length).toBeGreaterThan(1);
  });

  describe('with a file of two frames and --loop', () => {
    const renderTwoFrameClip = () =>
      renderMedia(
        createTemporaryDirectory(),
        'clip.mp4',
        buildPatternInput({ seconds: 0.08 }),
        fastH264Options,
      );

    it('plays it repeatedly', async () => {
      const { child, output } = await startLive(
        await renderTwoFrameClip(),
        '--loop',
        '--poses',
        '-',
        '--fov',
        '60',
      );
      // A busy machine may drop a first frame, but never the last.
      const getIndices = () =>
        [...output.stdout.matchAll(/"index":(\d+)/g)].map(([, index]) => index).join('');
      await waitUntil(() => expect(getIndices()).toMatch(/^(0?1){3}/));
      expect(child.exitCode).toBeNull();
    });

    it("stops after --duration, playing at the file's frame rate", async () => {
      const [clip, startMs] = [await renderTwoFrameClip(), performance.now()];
      const { code, stderr } = await runCli(['live', clip, '--port', '0', '--loop', '--duration', '1.5']);
      const seconds = (performance.now() - startMs) / 1000;
      const frames = Number(/(\d+) frames/.exec(stderr)[1]);
      expect(code).toBe(0);
      expect(seconds).toBeGreaterThan(1.5);
      expect(frames).toBeGreaterThan(0);
      expect(frames).toBeLessThanOrEqual(25 * seconds);
    });
  });

  it('reports why it cannot start', async () => {
    const camera = await startMjpegServer();
    const runFailingCommand = async (...args) => {
      const { code, stderr } = await runCli(['live', ...args]);
      return `${code} ${stderr.trim().split('\n').at(-1)}`;
    };
    expect(await runFailingCommand(camera.url(), '--port', String(camera.port))).toMatch(
      /^1 error: .*the port is in use/,
    );
    expect(await runFailingCommand(camera.url('/wrong'), '--port', '0')).toMatch(
      /^1 error: .*404.*Check the path/,
    );
    expect(await runFailingCommand(camera.url(), '-o', 'poses.jsonl')).toMatch(/^2 error: .*--poses/);
  });
});
