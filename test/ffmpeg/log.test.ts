import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createWriteError } from '../../src/files/errors.ts';
import { FfmpegLog } from '../../src/ffmpeg/log.ts';

function parseLog(chunks) {
  const lines = [];
  const log = new FfmpegLog((line) => lines.push(line));
  for (const chunk of chunks) log.write(chunk);
  log.end();
  return { lines, cause: log.cause };
}

const connectionErrorLog = [
  '[info] Input #0',
  '[tcp @ 0x5e1f] [error] Connection to tcp://camera:554 failed: Connection refused',
  '[error] rtsp://camera/main: Connection refused',
].join('\n');

describe('the cause of a failure', () => {
  it.each([
    [connectionErrorLog, 'Connection to tcp://camera:554 failed: Connection refused'],
    [
      '[error] Bad header.\n[error] Second\n[error] Cannot go on!\n[fatal] Conversion failed!',
      'Bad header; Cannot go on',
    ],
    ['[fatal] Conversion failed!', 'Conversion failed'],
    ['[warning] Only a warning', 'it gave no reason'],
  ])('is taken from %j', (text, cause) => {
    expect(parseLog([text]).cause).toBe(cause);
  });

  it('does not depend on where the chunks of the log end', async () => {
    const checkChunking = (noise, cuts) => {
      const text = `${noise}\r\n${connectionErrorLog}`;
      const edges = [0, ...cuts.map((cut) => cut % text.length).sort((a, b) => a - b)];
      expect(parseLog(edges.map((edge, index) => text.slice(edge, edges[index + 1])))).toEqual(
        parseLog([text]),
      );
    };
    await fc.assert(fc.property(fc.string({ unit: 'binary' }), fc.array(fc.nat()), checkChunking));
  });

  it.each([
    ['ENOENT', /does not exist\. Create it first\.$/],
    ['EACCES', /permission denied\. Choose a directory/],
    ['EROFS', /read-only\. Choose another directory\.$/],
    ['ENOSPC', /no space left.*choose another disk\.$/],
  ])('includes a remedy when a write fails with %s', (code, message) => {
    expect(createWriteError('"a.mp4"', Object.assign(new Error(code), { code })).message).toMatch(message);
  });
});
