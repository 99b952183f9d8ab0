import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fromCamera, readImage, toVideo } from 'rxframes';
import { frameSequence } from 'rxframes/testing';
import { firstValueFrom, from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import {
  createGraySteps,
  getToneMappedSteps,
  measureSteps,
  stepCodes,
  transfers,
} from '../color/hdr/reference.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import { expectClose, quietOptions, readAllFrames } from './support/clips.ts';

const directory = createSuiteDirectory();
const sdrTags = { colorMatrix: 'bt709', colorPrimaries: 'bt709', colorTransfer: 'bt709' };

/** Serves a file on loopback until the test ends, and returns its URL. */
async function serveFile(path) {
  const server = createServer((_, response) => response.end(readFileSync(path))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/video.mkv`;
}

describe.each(['hlg', 'pq'])('%s', (kind) => {
  const path = join(directory, `${kind}.mkv`);
  const expectToneMapped = (frame, format = 'yuv420p') => {
    expect(frame).toMatchObject({ ...sdrTags, format });
    expectClose(measureSteps(frame), getToneMappedSteps(kind), 1.5);
  };
  beforeAll(() => {
    const frames = frameSequence(Array(3).fill(createGraySteps(stepCodes, kind)));
    return lastValueFrom(from(frames).pipe(toVideo(path, { ...quietOptions, codec: 'ffv1' })));
  });

  it('is tone-mapped by readImage, into the requested format', async () => {
    expectToneMapped(await readImage(path, { ...quietOptions, format: 'yuv444p10' }), 'yuv444p10');
  });

  it.each([undefined, { width: 128, height: 16 }])(
    'is tone-mapped by fromVideo with size %j',
    async (size) => {
      expectToneMapped((await readAllFrames(path, { size }))[0]);
    },
  );

  describe.each(['file', 'stream'])('from a live %s', (sourceKind) => {
    const openSource = async (options) =>
      fromCamera(sourceKind === 'file' ? path : await serveFile(path), options);

    it.each([undefined, { width: 128, height: 16 }])('is tone-mapped with size %j', async (size) => {
      const warningCodes = [];
      const onWarning = ({ code }) => warningCodes.push(code);
      expectToneMapped(await lastValueFrom(await openSource({ size, onWarning })));
      expect(warningCodes.filter((code) => code === 'tone-mapped')).toHaveLength(1);
    });

    it('keeps its samples and tags with toneMap: false', async () => {
      const frame = await firstValueFrom(await openSource({ ...quietOptions, toneMap: false }));
      expect(frame).toMatchObject({ colorTransfer: transfers[kind], colorPrimaries: 'bt2020' });
      expect(measureSteps(frame)).toEqual(stepCodes);
    });
  });
});
