import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { maskUrlSecrets } from '../../../src/support/quote-name.ts';
import { FfmpegLog } from '../../../src/ffmpeg/log.ts';
import { DecoderLog } from '../../../src/ffmpeg/input/decoder-log.ts';
import { readDeclaredSize, readMp4Orientations } from '../../../src/containers/file-structure.ts';
import { parseHeader } from '../../../src/ffmpeg/input/header.ts';
import { readMatroskaTrackMetadata } from '../../../src/containers/matroska-tracks.ts';
import { readMp4TrackMetadata } from '../../../src/containers/mp4-tracks.ts';
import { identityOrientation } from '../../../src/containers/orientation.ts';
import { parseNumberedName } from '../../../src/files/numbered-names.ts';
import { toRational } from '../../../src/timing/rational.ts';

const banner = `[info] Input #0, mov,mp4,m4a,3gp,3g2,mj2, from 'file:a, b.mov':
[info]   Metadata:
[info]     comment         : first line
[info]                     : Stream #0:9: Video: h264, yuv420p, 9x9
[info]     creation_time   : 2023-05-09T11:48:30.000000Z
[info]   Duration: 01:00:02.50, start: 0.000000, bitrate: 4842 kb/s
[info]   Chapters:
[info]     Chapter #0:0: start 0.000000, end 0.600000
[info]   Stream #0:0[0x1](und): Video: hevc (Main 10) (hvc1 / 0x31637668), yuv420p10le(tv, bt2020nc/unknown/arib-std-b67, bottom coded first (swapped)), 1280x720, 2690 kb/s, 29.41 fps, 29.97 tbr, 30k tbn (default)
[info]     Side data:
[info]       displaymatrix: rotation of -90.00 degrees
[info]   Stream #0:1[0x2](fra): Audio: aac (LC) (mp4a / 0x6134706D), 44100 Hz, 5.1(side), fltp, 131 kb/s
[info]   Stream #0:2: Video: h264 (avc1 / 0x31637661), none(tv, bt709), 1080x720, 90k tbr, 90k tbn
[info]     Stream #0:3: Video: mjpeg, yuvj420p(pc, bt470bg/unknown/unknown), 2x2 [SAR 1:1 DAR 1:1], 90k tbr, 90k tbn, 90k tbc
[info] Stream mapping:
[h264 @ 0x55d79ca21dc0] [error] error while decoding MB 3 4
`;

function parseLog(chunks) {
  const decoderLog = new DecoderLog();
  const log = new FfmpegLog((line) => decoderLog.parseLine(line));
  for (const chunk of chunks) log.write(chunk);
  log.end();
  return { log, decoderLog, header: parseHeader(decoderLog.headerLines) };
}

const createCorruptionArbitrary = (bytes) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 6 }),
      fc.nat(2 * bytes.length),
    )
    .map(([changes, cut]) => {
      const copy = Buffer.from(bytes);
      for (const [offset, value] of changes) copy[offset] = value;
      return copy.subarray(0, cut);
    });

describe("ffmpeg's log", () => {
  it('gives the tracks, tags and colours', () => {
    const { header, decoderLog } = parseLog([banner]);
    expect(header).toMatchObject({ container: 'mov', duration: 3602.5, chapterCount: 1 });
    expect(header.tags.get('creation_time')).toBe('2023-05-09T11:48:30.000000Z');
    const video = {
      format: 'yuv420p10le',
      width: 1280,
      range: 'tv',
      matrix: 'bt2020nc',
      primaries: undefined,
      transfer: 'arib-std-b67',
      isInterlaced: true,
      frameRate: 30000 / 1001,
    };
    expect(header.tracks).toMatchObject([
      { kind: 'video', codec: 'hevc', isDefault: true, rotation: 90, video },
      { kind: 'audio', language: 'fra', audio: { sampleRate: 44100, layout: '5.1(side)' } },
      { kind: 'video', video: undefined },
      { kind: 'cover' },
    ]);
    expect(decoderLog.corruptionMessage).toBe('error while decoding MB 3 4');
  });

  it.each([
    ['mmco: unref short failure', false],
    ['Missing reference picture, default is 0', false],
    ['Invalid NAL unit size (0 > 312).', true],
    ['File ended prematurely', true],
  ])('distinguishes corrupt data from seek artefacts: %s', (text, hasCorruptData) => {
    const { decoderLog } = parseLog([`[info] Stream mapping:\n[h264 @ 0x1] [error] ${text}\n`]);
    expect(decoderLog).toMatchObject({ corruptionMessage: text, hasCorruptData });
  });

  it('parses the rotation in the format of ffmpeg 9', () => {
    expect(parseLog([banner.replace('displaymatrix', 'Display Matrix')]).header.tracks[0].rotation).toBe(90);
  });

  it('gives the same however it is cut into chunks', async () => {
    await fc.assert(
      fc.property(fc.array(fc.nat(banner.length)), (positions) => {
        const edges = [0, ...positions.sort((first, second) => first - second), banner.length];
        const chunks = edges.slice(1).map((end, index) => banner.slice(edges[index], end));
        expect(parseLog(chunks).header).toEqual(parseLog([banner]).header);
      }),
    );
  });

  it('gives sane numbers or nothing when corrupt', async () => {
    await fc.assert(
      fc.property(createCorruptionArbitrary(Buffer.from(banner)), (bytes) => {
        const { header } = parseLog([bytes.toString()]);
        const numbers = header?.tracks.flatMap(({ video }) => [video?.width, video?.frameRate]) ?? [];
        for (const number of [header?.duration, ...numbers]) expect(number ?? 0).toBeGreaterThanOrEqual(0);
      }),
      { numRuns: 300 },
    );
  });

  it('is kept in bounded memory, with the first and last errors as the cause', () => {
    const flood = Array.from(
      { length: 2000 },
      (_, line) => `[error] Trouble ${line}.\n[info] ${'x'.repeat(9000)}\n`,
    );
    const { log, decoderLog } = parseLog([...flood, '[fatal] Conversion failed!\n']);
    expect(log.text.length).toBeLessThan(1000);
    expect(log.cause).toBe('Trouble 0; Trouble 1999');
    expect(decoderLog.isHeaderTooLarge).toBe(true);
  });

  it('hides passwords', () => {
    expect(maskUrlSecrets('at rtsp://me:p@ss@cam/1?password=x&a=1 now')).toBe(
      'at rtsp://me:***@cam/1?password=***&a=1 now',
    );
  });
});

describe('the structure of a file', () => {
  const createReader = (bytes) => ({
    size: bytes.length,
    read: (offset, length) => bytes.subarray(offset, offset + length),
  });
  const buildBox = (type, ...parts) => {
    const bytes = Buffer.concat([Buffer.from(`....${type}`), ...parts]);
    bytes.writeUInt32BE(bytes.length);
    return bytes;
  };
  const mirror = Buffer.from(`${'00'.repeat(40)}ffff0000${'00'.repeat(12)}00010000${'00'.repeat(24)}`, 'hex');
  const mp4 = Buffer.concat([
    buildBox('ftyp'),
    buildBox('moov', buildBox('trak'), buildBox('trak', buildBox('tkhd', mirror))),
    buildBox('mdat', Buffer.alloc(99)),
  ]);
  const buildMatroska = (size) => Buffer.from(`1a45dfa38018538067${size}${'00'.repeat(9)}`, 'hex');
  const avi = Buffer.from('RIFF\xf8\x00\x00\x00AVI LIST', 'latin1');

  it('gives its declared size', () => {
    const sizes = [
      mp4.subarray(0, -50),
      Buffer.concat([mp4, Buffer.from('trailing data')]),
      avi,
      buildMatroska('4100'),
      buildMatroska('01ffffffffffffff'),
    ];
    expect(sizes.map((bytes) => readDeclaredSize(createReader(bytes)))).toEqual([
      mp4.length,
      mp4.length,
      256,
      267,
      undefined,
    ]);
  });

  it("gives each track's orientation", () => {
    expect(readMp4Orientations(createReader(mp4))).toEqual([
      identityOrientation,
      { rotation: 0, mirrored: true },
    ]);
  });

  const cropped = buildMatroska('ff1654ae6b92ae80ae8ee08c54bb810f54cc810254b081a0');
  const buildEditedMp4 = (...starts) => {
    const encodeInt32s = (...values) => Buffer.from(Int32Array.from(values).buffer).swap32();
    const list = buildBox(
      'elst',
      encodeInt32s(0, starts.length, ...starts.flatMap((start) => [1, start, 1])),
    );
    return buildBox(
      'moov',
      buildBox(
        'trak',
        buildBox('edts', list),
        buildBox('mdia', buildBox('mdhd', encodeInt32s(0, 0, 0, 48_000))),
      ),
    );
  };

  it("gives each track's crop", () => {
    const crop = { left: 2, top: 15, right: 0, bottom: 0, keepsAspectRatio: true };
    expect(readMatroskaTrackMetadata(createReader(cropped))).toEqual([{}, { crop }]);
  });

  it('distinguishes an edit list that trims audio from one that primes the decoder or adds a delay', () => {
    const edits = [[1024], [-1, 0], [48_000], [0, 96_000]].map(
      (starts) => readMp4TrackMetadata(createReader(buildEditedMp4(...starts)))[0].edit,
    );
    expect(edits).toEqual([undefined, undefined, 'trimmed', 'spliced']);
  });

  it('gives sane answers or none when corrupt', async () => {
    await fc.assert(
      fc.property(
        fc.oneof(...[mp4, avi, cropped, buildEditedMp4(0, 9)].map(createCorruptionArbitrary)),
        (bytes) => {
          expect(readDeclaredSize(createReader(bytes)) ?? 1).toBeGreaterThan(0);
          const metadata = [
            ...readMp4TrackMetadata(createReader(bytes)),
            ...readMatroskaTrackMetadata(createReader(bytes)),
          ];
          for (const { crop } of metadata) expect(crop?.top ?? 0).toBeGreaterThanOrEqual(0);
          for (const orientation of readMp4Orientations(createReader(bytes)))
            expect([0, 90, 180, 270]).toContain(orientation?.rotation ?? 0);
        },
      ),
      { numRuns: 500 },
    );
  });
});

describe('names and numbers', () => {
  it('a numbered pattern matches exactly the names that it makes', async () => {
    await fc.assert(
      fc.property(fc.string(), fc.nat(6), fc.nat(), (text, width, number) => {
        const names = parseNumberedName(`${text.replaceAll('%', '%%')}-%0${width}d.png`);
        expect(names.formatName(number)).toBe(`${text}-${String(number).padStart(width, '0')}.png`);
        expect([names.formatName(number), `${names.formatName(number)}x`].map(names.matches)).toEqual([
          true,
          false,
        ]);
      }),
    );
  });

  it('a fraction is recovered from its value', async () => {
    const term = fc.integer({ min: 1, max: 30_000 });
    await fc.assert(
      fc.property(term, term, (expectedNumerator, expectedDenominator) => {
        const { numerator, denominator } = toRational(expectedNumerator / expectedDenominator);
        expect(numerator * expectedDenominator).toBe(denominator * expectedNumerator);
      }),
    );
  });
});
