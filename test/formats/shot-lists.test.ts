import * as fc from 'fast-check';
import { shotsToCsv, shotsToEdl, shotsToJson, shotsToOtio, shotsToWebVtt } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { formatTimecode, parseTimecode } from '../../src/formats/timecode.ts';

const frameRate = 30_000 / 1001;
const createShot = (startIndex, endIndex, transition) => ({
  startIndex,
  endIndex,
  startTime: startIndex / frameRate,
  endTime: endIndex / frameRate,
  posterTime: (startIndex + 10) / frameRate,
  transition,
});
const shots = [
  createShot(0, 30, null),
  createShot(30, 90, { type: 'dissolve', startIndex: 25, endIndex: 35 }),
];

describe('timecode', () => {
  it.each([
    ['00:00:59;29', 29.97, 1799],
    ['00:01:00;02', 29.97, 1800],
    ['00:10:00;00', 29.97, 17_982],
    ['01:00:00;00', 29.97, 107_892],
    ['00:01:00;04', 59.94, 3600],
    ['01:00:00:00', 29.97, 108_000],
    ['10:00:00:24', 25, 900_024],
  ])('reads and writes %s at %d fps as frame %d', (timecode, rate, frameCount) => {
    const parsed = parseTimecode(timecode, rate);
    expect([parsed.frameCount, formatTimecode(frameCount, parsed)]).toEqual([frameCount, timecode]);
  });

  it('reads back the timecode of any frame of a day', async () => {
    const rates = fc.constantFrom([24, false], [25, false], [30, false], [30, true], [60, true]);
    await fc.assert(
      fc.property(rates, fc.nat(24 * 86_399), ([nominalRate, isDropFrame], frameCount) => {
        const rate = { nominalRate, isDropFrame };
        expect(parseTimecode(formatTimecode(frameCount, rate), nominalRate)).toEqual({ ...rate, frameCount });
      }),
    );
  });

  it.each(['1:00', '00:00:00:25', '00:60:00:00'])('rejects %s', (timecode) => {
    expect(() => shotsToEdl(shots, { frameRate: 25, timecode })).toThrow(/timecode/);
  });
});

describe('shot lists', () => {
  it('writes JSON that holds the shots', () => {
    expect(JSON.parse(shotsToJson(shots))).toEqual({ version: 1, shots });
  });

  it('writes a CSV row for each shot', () => {
    expect(shotsToCsv(shots, { name: 'a, "b".mp4' }).split('\r\n').slice(1)).toEqual([
      '"a, ""b"".mp4",1,0,30,0.000000,1.001000,0.333667,,,',
      '"a, ""b"".mp4",2,30,90,1.001000,3.003000,1.334667,dissolve,25,35',
      '',
    ]);
  });

  it.each(['=1+1.mp4', '+a', '-a', '@a', ' =a', '\ta', '0012'])(
    'keeps the name %j as text in CSV',
    (name) => {
      expect(shotsToCsv(shots, { name })).toContain(`\r\n"'${name}",1,`);
    },
  );

  it('writes WebVTT chapters', () => {
    expect(shotsToWebVtt(shots)).toBe(
      'WEBVTT\n\n1\n00:00:00.000 --> 00:00:01.001\nShot 1\n\n2\n00:00:01.001 --> 00:00:03.003\nShot 2\n',
    );
  });

  it('writes an EDL in drop-frame timecode, with the name on one line', () => {
    expect(
      shotsToEdl(shots, { frameRate: 29.97, name: 'a\n002.mov', timecode: '01:00:59;00' }).split('\r\n'),
    ).toEqual([
      'TITLE: a 002.mov',
      'FCM: DROP FRAME',
      '',
      '001  AX       AA/V  C        01:00:59;00 01:01:00;02 01:00:59;00 01:01:00;02',
      '* FROM CLIP NAME: a 002.mov',
      '',
      '002  AX       AA/V  C        01:01:00;02 01:01:02;02 01:01:00;02 01:01:02;02',
      '* FROM CLIP NAME: a 002.mov',
      '* COMMENT: STARTS IN A DISSOLVE OF 10 FRAMES',
      '',
    ]);
  });

  it('writes OpenTimelineIO clips in source frames, at the exact NTSC rate', () => {
    const timeline = JSON.parse(
      shotsToOtio(shots, { frameRate: 29.97, name: 'a b.mov', timecode: '00:00:01:00' }),
    );
    expect(timeline.tracks.children[0].children).toMatchObject(
      [
        [30, 30],
        [60, 60],
      ].map(([start, duration]) => ({
        OTIO_SCHEMA: 'Clip.1',
        source_range: { start_time: { value: start, rate: frameRate }, duration: { value: duration } },
        media_reference: { target_url: 'a%20b.mov', available_range: { duration: { value: 90 } } },
      })),
    );
  });
});
