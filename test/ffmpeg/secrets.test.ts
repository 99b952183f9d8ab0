import * as fc from 'fast-check';
import { fromCamera, fromVideo, toVideo } from 'rxframes';
import { expect, it } from 'vitest';
import { FfmpegLog } from '../../src/ffmpeg/log.ts';
import { resolveWriteOptions } from '../../src/io/encode/write-options.ts';
import { formatAddress } from '../../src/io/capture/address.ts';
import { quoteName } from '../../src/support/quote-name.ts';

function getLoggedText(args, line) {
  const log = new FfmpegLog(undefined, args);
  log.write(`[error] ${line}\n`);
  return log.text;
}

it.each([
  [
    ['-headers', 'Authorization: Bearer abc.def\r\nCookie: id=0f3a; n=1\r\n'],
    'No abc.def or 0f3a',
    'No *** or ***',
  ],
  [['rtmp://host/live/abcd-1234?sig=9f9f'], 'abcd-1234 is in use, 9f9f', '*** is in use, ***'],
  [['rtmp://host/live/k'], 'rtmp://host/live/k: Broken pipe', 'rtmp://host/live/***: Broken pipe'],
  [['rtsp://me:p%40ssword@host/abcd'], 'p@ssword for abcd', '*** for ***'],
  [
    ['-i', 'http://abcd1234@host/a.mp4'],
    'No abcd1234 at http://abcd1234@host/a.mp4',
    'No *** at http://***@host/a.mp4',
  ],
  [['-i', 'rtsp://host/porch'], 'No porch', 'No porch'],
  [['srt://host:9000?streamid=#!::r=abcd&latency=2000'], 'abcd at 2000', '*** at 2000'],
  [['-decryption_key', '00ff00ff', '-preset', 'slow'], 'Bad 00ff00ff, slow', 'Bad ***, slow'],
])('masks the secrets of %j wherever a server quotes them', (args, line, message) => {
  expect(getLoggedText(args, line)).toBe(message);
});

it.each([
  ['http://SECRET@host/a.mp4', 'http://***@host/a.mp4'],
  ['https://SECRET:@host/a.mp4', 'https://***@host/a.mp4'],
  ['https://SECRET:x-oauth-basic@host/a', 'https://***@host/a'],
  ['rtsp://AKIASECRETSECRETSECRET:SECRET@host/a', 'rtsp://***@host/a'],
  ['rtsp://admin:SEC@RET@host/a', 'rtsp://admin:***@host/a'],
  [
    'https://host/a?X-Amz-Credential=SECRET&jwt=SECRET&t=1',
    'https://host/a?X-Amz-Credential=***&jwt=***&t=1',
  ],
  ['https://host/a;jsessionid=SECRET', 'https://host/a;jsessionid=***'],
  ['https://host/eyJhbGc.SECRET.SECRET/a.m3u8', 'https://host/***/a.m3u8'],
  ['https://host/@me/a.mp4', 'https://host/@me/a.mp4'],
])('names the input or camera %s without its secrets', (url, name) => {
  expect(quoteName(url)).toBe(`"${name}"`);
  expect(quoteName(formatAddress({ kind: 'url', url }))).toBe(`"${name}"`);
});

it("shows no part of an output's stream key, whether the URL is accepted or rejected", async () => {
  const urlBuilders = [
    (key) => `rtmp://host/live/${key}`,
    (key) => `rtmps://host/${key.replaceAll('/', '')}`,
    (key) => `rtsp://me:${key}@host/${key}`,
    (key) => `srt://host:9000?streamid=${key}`,
    (key) => `https://host/${key}`,
  ];
  const checkRedaction = (buildUrl, middle) => {
    let message;
    try {
      message = resolveWriteOptions(buildUrl(`HEAD${middle}TAIL`), {}).name;
    } catch (error) {
      message = error.message;
    }
    expect(message).not.toMatch(/HEAD|TAIL/);
  };
  await fc.assert(fc.property(fc.constantFrom(...urlBuilders), fc.string(), checkRedaction), {
    numRuns: 1000,
  });
});

it.each([
  () => fromVideo('a.mp4', { headers: 'Authorization: hunter2' }),
  () => fromVideo('a.mp4', { headers: ['Authorization: hunter2'] }),
  () => fromVideo('a.mp4', { headers: { 'Authorization: hunter2': '' } }),
  () => fromCamera(0, { headers: { Authorization: 'hunter2\r\nHost: other' } }),
  () => fromCamera(0, { inputOptions: { 'passphrase=hunter2': '' } }),
  () => toVideo('a.mp4', { encoderOptions: { key: ['hunter2'] } }),
])('rejects a malformed option without showing its value: %s', (call) => {
  expect(call).toThrow(
    expect.objectContaining({ code: 'invalid-option', message: expect.not.stringContaining('hunter2') }),
  );
});
