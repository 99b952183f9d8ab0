import { fromCamera, fromVideo, resizeFrame } from 'rxframes';
import { resize } from 'rxframes/operators';
import { solidFrame } from 'rxframes/testing';
import { lastValueFrom, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { buildPatternInput, fastH264Options, readAllFrames, renderMedia } from '../io/support/clips.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const size = { width: 30_000, height: 30_000 };
const frame = solidFrame(100, { width: 64, height: 48 });
const limitMessage = /at most 32768 pixels a side and 134 megapixels/;

describe('a requested size beyond the limits', () => {
  it.each([
    ['fromVideo', () => fromVideo('clip.mp4', { size })],
    ['fromCamera', () => fromCamera('clip.mp4', { size })],
    ['resize', () => resize(size)],
    ['resizeFrame', () => resizeFrame(frame, size)],
  ])('is rejected when %s is called', (_, call) => {
    expect(call).toThrow(limitMessage);
  });

  it.each([
    { width: 30_000 },
    { height: 30_000 },
    { ...size, fit: 'inside' },
    { width: 30_000, height: 2, fit: 'outside' },
  ])('is rejected at the first frame of resize(%j)', (options) =>
    expect(lastValueFrom(of(frame).pipe(resize(options)))).rejects.toThrow(limitMessage),
  );

  it('is rejected before decoding if only one side is given', async () => {
    const clip = await renderMedia(
      createTemporaryDirectory(),
      'clip.mp4',
      buildPatternInput(),
      fastH264Options,
    );
    await expect(readAllFrames(clip, { size: { width: 30_000 } })).rejects.toThrow(limitMessage);
  });

  it('is allowed as an upper bound', async () => {
    const resized = await lastValueFrom(of(frame).pipe(resize({ ...size, withoutEnlargement: true })));
    expect(resized.width).toBe(64);
  });
});
