import { inspect } from 'node:util';
import { fromCamera, fromVideo, toVideo } from 'rxframes';
import { lastValueFrom, Subject, takeUntil } from 'rxjs';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import {
  findFlashes,
  getFlashAndBeepInputs,
  findFreePort,
  serveFlashAndBeep,
} from '../../../bench/live/flash-and-beep.ts';
import { runCli } from '../../support/run-cli.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { longTimeouts, getDeltas } from '../../io/capture/support/watch-camera.ts';
import {
  expectFailure,
  ffmpegPath,
  runFfmpeg,
  fastH264Options,
  quietOptions,
  renderMedia,
  createWarningLog,
} from '../../io/support/clips.ts';
import { expectNoChildren } from '../../io/support/child-processes.ts';
import { decodeReferenceVideo } from '../../io/support/playback.ts';
import { addresses, startReceiver } from './receiver.ts';

const renderClip = (seconds) =>
  renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    getFlashAndBeepInputs(),
    `-t ${seconds}`,
    fastH264Options,
  );

async function expectAudioInSync(path) {
  const delays = (await findFlashes(ffmpegPath, path)).map(({ audioDelay }) => Math.abs(audioDelay));
  expect(delays.length).toBeGreaterThan(0);
  // The last flash of a file that was cut off may have lost its beep.
  expect(Math.max(delays[0], ...delays.slice(0, -1))).toBeLessThan(0.05);
}

describe.each(Object.keys(addresses))('%s', (protocol) => {
  beforeEach(async ({ skip }) => {
    if (protocol !== 'srt') return;
    const { stdout } = await runFfmpeg(['-protocols'], ffmpegPath);
    skip(!/^ +srt$/m.test(String(stdout)), 'This ffmpeg has no SRT.');
  });

  it('receives a file with its audio, in real time', async () => {
    const [clip, port] = [await renderClip(3), await findFreePort()];
    const receiver = await startReceiver(protocol, port);
    const start = performance.now();
    const result = await lastValueFrom(fromVideo(clip).pipe(toVideo(addresses[protocol](port))));
    expect(performance.now() - start).toBeGreaterThan(2900);
    expect(result).toMatchObject({ path: null, partial: false });
    await receiver.ended;
    const { times, format } = await decodeReferenceVideo(receiver.path);
    // GStreamer discards what is in its buffers when the sender leaves.
    expect(times.length).toBeGreaterThanOrEqual(protocol === 'rtsp' ? 50 : result.frames);
    expect(getDeltas(times).filter((step) => Math.abs(step - 0.04) > 0.005)).toEqual([]);
    expect(format).toBe('yuv420p');
    await expectAudioInSync(receiver.path);
  });

  it.skipIf(protocol === 'udp')(
    'is synchronized after the camera and then the receiver have been lost',
    async () => {
      const [camera, port] = [await serveFlashAndBeep(ffmpegPath), await findFreePort()];
      onTestFinished(camera.close);
      const [first, stop, { onWarning, text }] = [
        await startReceiver(protocol, port),
        new Subject(),
        createWarningLog(),
      ];
      const sending = lastValueFrom(
        fromCamera(camera.url, { ...longTimeouts, audio: true }).pipe(
          takeUntil(stop),
          toVideo(addresses[protocol](port), { onWarning }),
        ),
      );
      onTestFinished(() => stop.next(null));
      await first.waitForSeconds(1);
      camera.disconnectClients();
      first.child.kill('SIGKILL');
      await first.ended;
      const second = await startReceiver(protocol, port);
      await second.waitForSeconds(3);
      stop.next(null);
      await Promise.all([sending, second.ended]);
      await expectAudioInSync(second.path);
      expect(text()).toMatch(
        /^Lost the receiver at .* Trying again in 1 s\..*Reconnected to the receiver at .*\.$/s,
      );
      expect(text()).not.toContain('hunter2');
      camera.close();
      await expectNoChildren();
    },
  );
});

describe('a receiver', () => {
  it('that never connects fails at once, without showing the stream key', async () => {
    const [clip, address] = [await renderClip(3), addresses.rtmp(await findFreePort())];
    const error = await expectFailure(
      lastValueFrom(fromVideo(clip).pipe(toVideo(address))),
      'unwritable',
      /live\/\*\*\*.*Check the host and port/,
    );
    expect(inspect(error)).not.toContain('hunter2');
    const { code, stderr } = await runCli(['live', clip, '--port', '0', '--audio', '-o', address]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Cannot send to/)]);
    expect(stderr).not.toContain('hunter2');
  });

  it('that stays down fails after reconnectAttempts', async () => {
    const [clip, port] = [await renderClip(30), await findFreePort()];
    const receiver = await startReceiver('rtmp', port);
    void receiver.waitForSeconds(0.5).then(() => receiver.child.kill('SIGKILL'));
    const sending = fromVideo(clip).pipe(
      toVideo(addresses.rtmp(port), { ...quietOptions, reconnectAttempts: 1 }),
    );
    await expectFailure(lastValueFrom(sending), 'disconnected', /Gave up after 1 attempt/);
    await expectNoChildren();
  });
});
