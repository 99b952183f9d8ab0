import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hasContinuousTimestamps } from '../../src/containers/timestamp-continuity.ts';
import { DiscontinuityCorrector } from '../../src/timing/discontinuity-corrector.ts';

const packetDurations = [0.04, 0.024];

/** The packets of a recording in file order, with the audio interleaved `skew` seconds late. Track 0 is the video. */
function createRecording({ startTime, seconds, skew = 0, pauses }) {
  return packetDurations
    .flatMap((duration, track) =>
      Array.from({ length: Math.round(seconds / duration) }, (_, index) => ({
        ...{ track, duration, isVideo: track === 0, elapsed: index * duration },
        ...{ dts: startTime + index * duration, pts: startTime + index * duration },
      })),
    )
    .filter(({ track, elapsed }) => track !== pauses || elapsed < 1 || elapsed > seconds - 1)
    .sort((first, second) => first.dts + skew * first.track - (second.dts + skew * second.track));
}

/** Adds a `corrected` timestamp to each packet. */
function correctTimestamps(packets) {
  const corrector = new DiscontinuityCorrector(10);
  const mappers = packetDurations.map((_, track) => corrector.createTimestampMapper(track));
  for (const packet of packets) corrector.addPacket(packet);
  return {
    corrector,
    packets: packets.map((packet) => ({ ...packet, corrected: mappers[packet.track](packet.pts, true) })),
  };
}

describe('DiscontinuityCorrector', () => {
  it('concatenates recordings without a gap, offsetting both tracks of each equally', async () => {
    const part = fc.record({
      startTime: fc.constantFrom(0, 100, 5000),
      seconds: fc.constantFrom(6, 18),
      skew: fc.constantFrom(0, 0.7, -0.3),
      pauses: fc.constantFrom(undefined, 0, 1),
    });
    await fc.assert(
      fc.property(fc.array(part, { minLength: 1, maxLength: 5 }), (parts) => {
        let start = parts[0].startTime;
        const file = parts.flatMap((recording) => {
          start += recording.seconds;
          return createRecording(recording).map((packet) => ({
            ...packet,
            truth: start - recording.seconds + packet.elapsed,
          }));
        });
        const errors = correctTimestamps(file).packets.map(({ corrected, truth }) =>
          Math.abs(corrected - truth),
        );
        expect(Math.max(...errors)).toBeLessThan(1e-6);
      }),
    );
  });

  it('does not treat a gap in one track as a discontinuity, however long', () => {
    const { corrector } = correctTimestamps(createRecording({ startTime: 0, seconds: 60, pauses: 1 }));
    expect([corrector.hasDiscontinuity, corrector.hasAudioGapsOrOverlaps]).toEqual([false, true]);
  });

  it.each([
    ['one packet has a corrupt timestamp', (index) => (index === 100 ? 9000 : 0)],
    ['the audio steps back and the video does not', (index) => (index >= 100 ? -0.3 : 0)],
  ])('moves nothing else when %s', (_name, getTimestampError) => {
    let count = 0;
    const file = createRecording({ startTime: 0, seconds: 12, skew: 0.5 }).map((packet) => {
      const pts = packet.pts + (packet.track === 1 ? getTimestampError(count++) : 0);
      return { ...packet, pts, dts: pts };
    });
    const moved = correctTimestamps(file).packets.filter(
      ({ corrected, pts }) => pts < 9000 && Math.abs(corrected - pts) > 1e-6,
    );
    expect(moved).toEqual([]);
  });
});

describe('hasContinuousTimestamps', () => {
  /** A stream with a PES header every 32 KB, whose timestamp is `getSeconds(index)`. */
  function createStream(count, getSeconds) {
    const spacing = 2 ** 15;
    const read = (position, length) => {
      const bytes = Buffer.alloc(length);
      for (let index = Math.ceil(position / spacing); index < count; index++) {
        const offset = index * spacing - position;
        if (offset + 14 > length) break;
        const ticks = Math.round(90_000 * getSeconds(index)) % 2 ** 33;
        bytes.write('000001e00000808005', offset, 'hex');
        bytes[offset + 9] = 0x21 | (Math.floor(ticks / 2 ** 30) << 1);
        bytes.writeUInt16BE(((Math.floor(ticks / 2 ** 15) % 2 ** 15) << 1) | 1, offset + 10);
        bytes.writeUInt16BE(((ticks % 2 ** 15) << 1) | 1, offset + 12);
      }
      return bytes;
    };
    return { size: count * spacing, read };
  }

  it.each([100, 90_000])(
    'distinguishes continuous from discontinuous timestamps, among %i frames',
    (count) => {
      const timestampFunctions = [
        (index) => index / 25,
        (index) => 95_442 + index / 25,
        (index) => (index % (count / 2)) / 25,
        (index) => index / 25 + (index > count / 3 ? 1000 : 0),
      ];
      expect(
        timestampFunctions.map((getSeconds) => hasContinuousTimestamps(createStream(count, getSeconds))),
      ).toEqual([true, true, false, false]);
    },
  );
});
