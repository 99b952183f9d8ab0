import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import {
  buildHdrEncoderParameters,
  parseHdrMetadata,
  getPeakLuminance,
} from '../../src/containers/hdr-metadata.ts';
import { advanceTimecode } from '../../src/io/encode/source-tags.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  transcode,
  createWarningLog,
} from './support/clips.ts';
import { decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);
let phoneClip;

beforeAll(async () => {
  const tags =
    '-metadata com.apple.quicktime.make=Apple -metadata com.apple.quicktime.location.ISO6709=+10.00+020.00/';
  phoneClip = await renderMedia(
    directory,
    'phone.mov',
    buildPatternInput(),
    fastH264Options,
    '-timecode 10:00:00:20 -movflags use_metadata_tags',
    tags,
  );
});

describe("a phone's tags and the timecode", () => {
  it.each(['mov', 'mkv'])('are kept in %s, the timecode from the first frame on', async (kind) => {
    const { path, warnings } = await transcode(phoneClip, createOutputPath(kind), {
      read: { start: 0.24 },
      keepLocation: true,
    });
    const { description } = await decodeReferenceVideo(path);
    for (const expectedTag of [
      /make *: Apple\n/i,
      /ISO6709 *: \+10.00\+020.00\//,
      /timecode *: 10:00:01:01/i,
    ])
      expect(description).toMatch(expectedTag);
    expect(description).not.toContain('10:00:00:20');
    expect(warnings.codes()).toEqual([]);
  });

  it('are reported as dropped if the container cannot hold them', async () => {
    const { warnings } = await transcode(phoneClip, createOutputPath('ts'));
    expect(warnings.text()).toMatch(/Left out of .*: the timecode, the camera's tags of/);
  });

  it.each([
    ['00:00:59;29', 1, 29.97, '00:01:00;02'],
    ['00:09:59;29', 1, 29.97, '00:10:00;00'],
    ['00:00:00;00', 107_892, 29.97, '01:00:00;00'],
    ['00:00:59;59', 1, 59.94, '00:01:00;04'],
    ['23:59:59:23', 2, 23.976, '00:00:00:01'],
  ])('%s and %i frames at %d is %s', (start, frames, rate, expected) => {
    expect(advanceTimecode(start, frames, rate)).toBe(expected);
  });

  it('a timecode advances as far in two steps as in one', async () => {
    await fc.assert(
      fc.property(
        fc.constantFrom('00:00:00;00', '00:00:00:00'),
        fc.nat(3e6),
        fc.nat(3e6),
        (start, first, second) => {
          expect(advanceTimecode(advanceTimecode(start, first, 29.97), second, 29.97)).toBe(
            advanceTimecode(start, first + second, 29.97),
          );
        },
      ),
    );
  });
});

describe('metadata that frames cannot carry is reported as dropped', () => {
  it('a stereo mode', async () => {
    const input = await renderMedia(
      directory,
      'stereo.mkv',
      buildPatternInput(),
      fastH264Options,
      '-metadata:s:v stereo_mode=left_right',
    );
    expect((await transcode(input, createOutputPath('mp4'))).warnings.text()).toMatch(
      /the stereoscopic \(3D\) mode of/,
    );
  });

  it('captions in the video stream', async () => {
    const bare = readFileSync(
      await renderMedia(directory, 'bare.h264', buildPatternInput(), fastH264Options),
      'latin1',
    );
    const captions = '\0\0\0\x01\x06\x04\x0e\xb5\0\x31GA94\x03\x41\xff\xfc\x94\x2c\xff\x80';
    writeFileSync(join(directory, 'captions.h264'), bare.replace('\0\0\x01\x65', `${captions}$&`), 'latin1');
    const { warnings } = await transcode(join(directory, 'captions.h264'), createOutputPath('mp4'));
    expect(warnings.text()).toMatch(/the closed captions of/);
  });
});

describe('a crop in the container', () => {
  it('is applied, from the clean aperture of QuickTime', async () => {
    const path = await renderMedia(
      directory,
      'aperture.mov',
      buildPatternInput(),
      '-c:v rawvideo -pix_fmt uyvy422',
    );
    const [uncropped] = await readAllFrames(path);
    const bytes = readFileSync(path);
    [48, 1, 40, 1, 4, 1, -2, 1].forEach((value, field) =>
      bytes.writeInt32BE(value, bytes.lastIndexOf('clap') + 4 + 4 * field),
    );
    writeFileSync(path, bytes);
    const [frame] = await readAllFrames(path);
    expect([frame.width, frame.height, frame.pixelAspectRatio]).toEqual([48, 40, 1]);
    expect(frame.planes[0].data.subarray(0, 48)).toEqual(
      uncropped.planes[0].data.subarray(2 * 64 + 12, 2 * 64 + 60),
    );
  });
});

describe('an option that has no effect', () => {
  it('is reported: frameRate on a video suggests --fps', async () => {
    const { onWarning, text } = createWarningLog();
    await readAllFrames(phoneClip, { frameRate: 10, onWarning });
    expect(text()).toMatch(/has no effect on .* use --fps/);
  });
});

describe('the metadata of HDR10', () => {
  const hdrMetadata = parseHdrMetadata(
    'has_primaries:1 has_luminance:1 r(0.6800,0.3200) g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290) ' +
      'min_luminance=0.005000, max_luminance=4000.000000\nMaxCLL=1200, MaxFALL=400',
  );

  it("give the content's peak, or else the display's", () => {
    const unmeasured = { ...hdrMetadata, contentLightLevel: { maxCll: 0, maxFall: 0 } };
    expect([hdrMetadata, unmeasured, parseHdrMetadata('')].map(getPeakLuminance)).toEqual([
      1200,
      4000,
      undefined,
    ]);
  });

  it('are formatted for each encoder', () => {
    expect(
      ['libx265', 'libsvtav1', 'mpeg4'].map((encoder) => buildHdrEncoderParameters(encoder, hdrMetadata)),
    ).toEqual([
      [
        'master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(40000000,50)',
        'max-cll=1200,400',
      ],
      [
        'mastering-display=G(0.265,0.69)B(0.15,0.06)R(0.68,0.32)WP(0.3127,0.329)L(4000,0.005)',
        'content-light=1200,400',
      ],
      [],
    ]);
  });
});
