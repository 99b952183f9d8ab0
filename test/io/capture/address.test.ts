import * as fc from 'fast-check';
import { fromCamera } from 'rxframes';
import { expect, it } from 'vitest';

it.each([
  [2, 'camera 2'],
  ['2', 'camera 2'],
  ['Integrated Camera: Integrated C', 'Integrated Camera: Integrated C'],
  ['C:\\clips\\me@home.mp4', 'C:\\clips\\me@home.mp4'],
  ['rtsp://host:554/stream', 'rtsp://host:554/stream'],
  [new URL('rtsp://admin:p%40ss@host/stream'), 'rtsp://admin:***@host/stream'],
  ['rtsp://admin:p@ss@host/stream', 'rtsp://admin:***@host/stream'],
  ['rtsp://admin:12/34@host/stream', 'rtsp://admin:***@host/stream'],
  ['admin:secret@host/stream', 'admin:***@host/stream'],
  ['rtsp:/admin:secret@host/stream', 'rtsp:/admin:***@host/stream'],
  ['http://host/video?usr=admin&pwd=secret&size=2', 'http://host/video?usr=admin&pwd=***&size=2'],
  ['rtmp://host/live/a-stream-key', 'rtmp://host/live/***'],
  ['srt://:9000?mode=listener&passphrase=0123456789', 'srt://:9000?mode=listener&passphrase=***'],
])('names %s without its password', (source, name) => {
  expect(fromCamera(source).name).toBe(name);
});

it('shows no part of any password, whether the URL is accepted or rejected', async () => {
  await fc.assert(
    fc.property(fc.string(), (middle) => {
      let text;
      try {
        text = fromCamera(`rtsp://admin:HEAD${middle}TAIL@host/stream`).name;
      } catch (error) {
        text = error.message;
      }
      expect(text).toContain('admin:***@host');
      expect(text).not.toMatch(/HEAD|TAIL/);
    }),
  );
});
