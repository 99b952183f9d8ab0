import { crc32 } from 'node:zlib';
import { frameSequence } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { createSegmentEffects, getOverlapSeconds } from '../../../../jobs/batch/segments/segment-effects.ts';
import { createEffects } from '../../../../jobs/effects/create-effects.ts';
import { createHandheldPath, renderFromPath } from '../../../stabilization/synthetic-video.ts';
import { applyOperators, computeLumaRmse, mapLuma } from '../../../support/luma-scenes.ts';

const context = { onWarning: () => undefined };
const frameRate = 10;
const boundaryIndex = 55;
const boundary = { time: (boundaryIndex - 0.4) / frameRate, isCut: false };

/** Shaky and noisy, with an exposure that keeps changing, so that no effect's state converges. */
const frames = frameSequence(
  renderFromPath(createHandheldPath(boundaryIndex + 15), { width: 160, height: 96 }).map((frame, index) => {
    let seed = index;
    const getNoise = () => ((seed = (seed * 1103515245 + 12345) % 2 ** 31) >> 16) % 9;
    return mapLuma(frame, (level) => 20 + level * (0.3 + 0.1 * Math.sin(index / 4)) + getNoise());
  }),
  { frameRate },
);

const getChecksums = (outputs) => outputs.map(({ planes }) => crc32(planes[0].data));

describe('the effects of two segments', () => {
  it.each([
    { auto: true },
    { equalize: true },
    { denoise: true, stabilize: true, deflicker: true, auto: true },
  ])(
    'give identical frames from their boundary on, and start as a serial run does, for %o',
    async (values) => {
      const applySegment = async (inputs, position) =>
        applyOperators(
          inputs,
          await createSegmentEffects(values, context, { originTime: 0, ...position }, () => undefined),
        );
      const overlapIndex = Math.ceil((boundary.time - getOverlapSeconds(values)) * frameRate);
      const serial = applyOperators(frames, await createEffects(values, context));
      const first = await applySegment(frames, { tail: boundary });
      const second = await applySegment(frames.slice(overlapIndex - 1), { head: boundary });

      expect(first.map(({ time }) => time)).toEqual(frames.map(({ time }) => time));
      expect(getChecksums(first.slice(0, 3))).toEqual(getChecksums(serial.slice(0, 3)));
      expect(getChecksums(second.slice(-15))).toEqual(getChecksums(first.slice(boundaryIndex)));
      // Without the blend there would be a seam.
      expect(computeLumaRmse(first[boundaryIndex], serial[boundaryIndex])).toBeGreaterThan(0);
    },
  );
});
