import { readdirSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fromVideo, joinSegments, splitVideo, toSegment } from 'rxframes';
import { lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { buildPatternInput, expectFailure, fastH264Options, renderMedia } from '../support/clips.ts';

const renderPattern = (directory) =>
  renderMedia(
    directory,
    'in.mp4',
    buildPatternInput({ seconds: 3 }),
    fastH264Options,
    '-movflags +faststart',
  );

describe('splitVideo', () => {
  it('moves a boundary to a nearby cut', async () => {
    const shots = `${buildPatternInput({ seconds: 5.4 })} -f lavfi -i smptebars=size=64x48:rate=25:duration=4.6`;
    const path = await renderMedia(
      createTemporaryDirectory(),
      'in.mp4',
      shots,
      '-filter_complex concat',
      fastH264Options,
    );
    const { boundaries } = await splitVideo(path, { concurrency: 2, minSeconds: 1 });
    expect(boundaries).toEqual([{ time: expect.closeTo(5.385, 2), isCut: true }]);
  });

  it('rejects a file that is truncated in its last segment', async () => {
    const path = await renderPattern(createTemporaryDirectory());
    truncateSync(path, Math.round(0.9 * statSync(path).size));
    await expectFailure(splitVideo(path, { concurrency: 2, minSeconds: 1 }), 'truncated', /is truncated/);
  });
});

describe('joinSegments', () => {
  it('rejects segments that are missing, in the wrong order, or encoded differently', async () => {
    const directory = createTemporaryDirectory();
    const path = await renderPattern(directory);
    const split = await splitVideo(path, { concurrency: 3, minSeconds: 0.5 });
    const encodeSegment = (name, options) =>
      lastValueFrom(
        fromVideo(path).pipe(toSegment(join(directory, `it's #${name}.mp4`), { split, ...options })),
      );
    const [first, second, third] = await Promise.all(
      [0, 1, 2].map((index) => encodeSegment(index, { index })),
    );
    const different = await encodeSegment('lossless', { index: 1, crf: 0 });
    const outputDirectory = createTemporaryDirectory();
    const joinAll = (...segments) =>
      lastValueFrom(fromVideo(path).pipe(joinSegments(segments, join(outputDirectory, 'out.mp4'))));

    await expectFailure(
      joinAll(first, third),
      'segment-mismatch',
      /segment 2 begins at 2.0.. s instead of 1.0.. s/,
    );
    await expectFailure(
      joinAll(second, first),
      'segment-mismatch',
      /segment 1 begins at 1.0.. s instead of 0.000 s/,
    );
    await expectFailure(joinAll(first, different, third), 'segment-mismatch', /other codec parameters/);
    const whole = { ...second, path };
    await expectFailure(joinAll(first, whole, third), 'segment-mismatch', /has 12. frames instead of 75/);
    expect(readdirSync(outputDirectory)).toEqual([]);
    expect(await joinAll(first, second, third)).toMatchObject({
      frames: 75,
      duration: expect.closeTo(3),
      partial: false,
    });
  });
});
