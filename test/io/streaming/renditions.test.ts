import * as fc from 'fast-check';
import { toVideo } from 'rxframes';
import { expect, it } from 'vitest';
import { readVideoCodecString } from '../../../src/containers/codec-string.ts';
import { computePeakBitrate } from '../../../src/io/streaming/master-playlist.ts';
import { planRenditions } from '../../../src/io/streaming/renditions.ts';

it.each([
  [1920, 1080, 1, ['1920x1080', '1280x720', '640x360']],
  [1080, 1920, 1, ['1080x1920', '720x1280', '360x640']],
  [1280, 720, 1, ['1280x720', '640x360']],
  [853, 481, 1, ['852x480', '638x360']],
  [161, 91, 1, ['160x90']],
  [1440, 1080, 4 / 3, ['1440x1080', '1280x720', '640x360']],
])(
  'plans the renditions of %i×%i with a pixel aspect ratio of %f',
  (width, height, pixelAspectRatio, expected) => {
    const renditions = planRenditions({ width, height, pixelAspectRatio }, [360, 1080, 720]);
    expect(renditions.map(({ width, height }) => `${width}x${height}`)).toEqual(expected);
  },
);

it('plans even sizes with distinct labels, and never upscales', async () => {
  const length = fc.integer({ min: 16, max: 5000 });
  const pixelAspectRatio = fc.constantFrom(1, 8 / 9, 4 / 3, 2);
  await fc.assert(
    fc.property(
      fc.record({ width: length, height: length, pixelAspectRatio }),
      fc.array(length, { minLength: 1 }),
      (source, sizes) => {
        const renditions = planRenditions(source, sizes);
        expect(new Set(renditions.map(({ label }) => label)).size).toBe(renditions.length);
        for (const { width, height } of renditions)
          expect([width % 2, height % 2, width <= source.width, height <= source.height]).toEqual([
            0,
            0,
            true,
            true,
          ]);
      },
    ),
  );
});

it('measures a short last segment together with the previous one', () => {
  const segments = [
    [2, 1000],
    [2, 2000],
    [0.5, 1000],
  ].map(([duration, byteCount]) => ({ duration, byteCount }));
  expect(computePeakBitrate({ segments, targetDuration: 2 })).toBe((8 * 3000) / 2.5);
});

it.each([
  ['avcC', '0164001f', 'avc1.64001f'],
  ['hvcC', '010160000000b000000000005d', 'hvc1.1.6.L93.B0'],
  ['hvcC', '01222000000090000000000099', 'hvc1.2.4.H153.90'],
  ['vpcC', '010000000229a2', 'vp09.02.41.10'],
  ['av1C', '81084c00', 'av01.0.08M.10'],
])('reads the codec string of %s %s', (boxType, record, expected) => {
  expect(
    readVideoCodecString(Buffer.concat([Buffer.from(`....ftyp${boxType}`), Buffer.from(record, 'hex')])),
  ).toBe(expected);
});

it.each([
  ['out.mp4', { renditions: [720] }, /renditions to be omitted unless the output is an HLS playlist/],
  ['out.mp4', { realtime: true }, /realtime to be omitted unless/],
  ['out.m3u8', { renditions: [] }, /renditions to be an array/],
  ['out.m3u8', { renditions: [720.5] }, /each of renditions/],
  ['out.m3u8', { renditions: [720], realtime: true }, /omitted when realtime is true/],
  ['out.mp4', { onProgress: true }, /onProgress to be a function/],
])('rejects %s with %j when it is called', (output, options, message) => {
  expect(() => toVideo(output, options)).toThrow(message);
});
