import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { fitCamera, resizeFrame } from 'rxframes';
import { crop, resize, rotate, trackPose } from 'rxframes/operators';
import { texturedFrame } from 'rxframes/testing';
import { identity } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { removePositions } from '../../../src/editing/positions.ts';
import { focalLengthKey } from '../../../src/containers/mp4-lens.ts';
import { readMp4TrackMetadata } from '../../../src/containers/mp4-tracks.ts';
import { createBufferReader } from '../../../src/containers/images/still.ts';
import { applyOperators } from '../../editing/editing-helpers.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  transcode,
} from '../support/clips.ts';
import { exifTags, buildPngFile, buildTiff } from '../../containers/image-builder.ts';

const [focalLength35mmTag, focalLength, resolution, unit, width, height] = [
  0xa405, 0x920a, 0xa20e, 0xa210, 0xa002, 0xa003,
];
const dateTimeTag = 0x132;

/** Writes 16 × 8 images, whose longer side corresponds to 36 mm on film. */
function writeImages(...list) {
  const directory = createTemporaryDirectory();
  return list.map(([details, general], index) => {
    const path = join(directory, `${index}.png`);
    writeFileSync(
      path,
      buildPngFile([9], { before: { eXIf: buildTiff({ ...general, [exifTags.exif]: details }) } }),
    );
    return path;
  });
}

const getFocalLengths = (frames) =>
  frames.map(({ statedCamera }) => statedCamera && +statedCamera.fx.toFixed(2));

describe('the focal length of images', () => {
  it('is read per image, and omitted if missing or implausible', async () => {
    const tagSets = [18, 72, 0, 2, 65_535].map((millimetres) => [{ [focalLength35mmTag]: millimetres }]);
    const frames = await readAllFrames(writeImages(...tagSets, [{}]), { frameRate: 7 });
    expect(getFocalLengths(frames)).toEqual([8, 32, undefined, undefined, undefined, undefined]);
  });

  it("comes from the sensor's resolution, unless an editor may have scaled the image", async () => {
    const sensor = {
      [focalLength]: [110, 10],
      [width]: 4400,
      [height]: 2200,
      [exifTags.time]: '2020:01:01 10:00:00',
    };
    const paths = writeImages(
      [{ ...sensor, [resolution]: [5080, 1] }],
      [{ ...sensor, [resolution]: [1000, 1], [unit]: 3 }, { [dateTimeTag]: '2020:01:01 10:00:00' }],
      [{ ...sensor, [resolution]: [5080, 1] }, { [dateTimeTag]: '2021:01:01 10:00:00' }],
      [{ ...sensor, [resolution]: [72, 1] }],
      [{ ...sensor, [resolution]: [5080, 0] }],
    );
    expect(getFocalLengths(await readAllFrames(paths))).toEqual([8, 4, undefined, undefined, undefined]);
  });

  it('follows a rotation and a stretch, and is dropped when letterboxed', async () => {
    const paths = writeImages(
      [{ [focalLength35mmTag]: 36 }, { [exifTags.orientation]: 6 }],
      [{ [focalLength35mmTag]: 36 }],
    );
    const [rotated, letterboxed] = await readAllFrames(paths, { size: { width: 32, height: 32 } });
    expect(rotated.statedCamera).toEqual({
      ...{ width: 32, height: 32, cx: 15.5, cy: 15.5 },
      ...{ fx: expect.closeTo(64), fy: expect.closeTo(32) },
    });
    expect(letterboxed).not.toHaveProperty('statedCamera');
  });

  it('is dropped from an image that was cropped to another aspect ratio', async () => {
    const [frame] = await readAllFrames(
      writeImages([{ [focalLength35mmTag]: 36, [width]: 4000, [height]: 3000 }]),
    );
    expect(frame).not.toHaveProperty('statedCamera');
  });
});

describe('the focal length of a video', () => {
  const encodeUint32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const buildBox = (type, ...parts) => {
    const body = Buffer.concat([type, ...parts].map((part) => Buffer.from(part)));
    return Buffer.concat([encodeUint32(body.length + 4), body]);
  };
  const buildKeysBox = (type, value, version = []) =>
    buildBox(
      'meta',
      version,
      buildBox(
        'keys',
        encodeUint32(0),
        encodeUint32(2),
        buildBox('mdta', 'com.apple.quicktime.make'),
        buildBox('mdta', focalLengthKey),
      ),
      buildBox(
        'ilst',
        buildBox(encodeUint32(1), buildBox('data', encodeUint32(1), encodeUint32(0), '99')),
        buildBox(encodeUint32(2), buildBox('data', encodeUint32(type), encodeUint32(0), value)),
      ),
    );
  const readFocalLengths35mm = (file) =>
    readMp4TrackMetadata(createBufferReader(file)).map(({ lens }) => lens?.focalLength35mm);

  it("is read from keys of any type, the track's before the movie's", () => {
    const tracks = [
      buildKeysBox(1, '24'),
      buildKeysBox(21, [0, 77]),
      buildKeysBox(23, encodeUint32(0x41500000), encodeUint32(0)),
      [],
    ];
    const file = buildBox('moov', ...tracks.map((meta) => buildBox('trak', meta)), buildKeysBox(22, [48]));
    expect(readFocalLengths35mm(file)).toEqual([24, 77, 13, 48]);
  });

  it("is read from a thumbnail's EXIF, and from XMP", () => {
    const thumbnail = buildBox(
      'CNTH',
      'Exif\0\0',
      buildTiff({ [exifTags.exif]: { [focalLength35mmTag]: 28 } }),
    );
    expect(readFocalLengths35mm(buildBox('moov', buildBox('trak'), buildBox('udta', thumbnail)))).toEqual([
      28,
    ]);
    const xmp = buildBox('uuid', '<exif:FocalLengthIn35mmFilm>35</exif:FocalLengthIn35mmFilm>');
    expect(readFocalLengths35mm(Buffer.concat([buildBox('moov', buildBox('trak')), xmp]))).toEqual([35]);
  });

  it('does not throw for a corrupt file', async () => {
    const intactFile = buildBox('moov', buildBox('trak', buildKeysBox(23, encodeUint32(0x41500000))));
    const property = fc.property(fc.nat(intactFile.length - 1), fc.nat(255), (offset, byte) => {
      const corruptFile = Buffer.from(intactFile).fill(byte, offset, offset + 1);
      expect(() => [corruptFile, intactFile.subarray(0, offset)].map(readFocalLengths35mm)).not.toThrow();
    });
    await fc.assert(property, { numRuns: 300 });
  });

  it('reaches the frames, and stays in a copy only while it is valid', async () => {
    const directory = createTemporaryDirectory();
    const tagging = `-movflags +use_metadata_tags -metadata ${focalLengthKey}=27`;
    const input = await renderMedia(
      directory,
      'in.mov',
      buildPatternInput({ size: '64x36', seconds: 0.08 }),
      fastH264Options,
      tagging,
    );
    const transcodeTo = async (name, through) => {
      await transcode(input, join(directory, name), { through });
      return join(directory, name);
    };
    expect(getFocalLengths(await readAllFrames(await transcodeTo('whole.mov', identity)))).toEqual([48, 48]);
    const cropped = await transcodeTo('cropped.mov', crop({ width: 32, height: 18 }));
    expect(readFileSync(cropped).includes(focalLengthKey)).toBe(false);
  });
});

describe("a frame's statedCamera", () => {
  const size = { width: 64, height: 48 };
  const frame = { ...texturedFrame(size), statedCamera: { ...size, fx: 40, fy: 40, cx: 31.5, cy: 23.5 } };

  it('is where tracking starts, unless a camera is given', () => {
    expect(applyOperators(frame, trackPose())).toMatchObject({
      camera: frame.statedCamera,
      cameraAssumed: true,
    });
    const given = applyOperators(frame, trackPose({ camera: { fovX: Math.PI / 2 } }));
    expect(given).toMatchObject({ camera: { fx: expect.closeTo(32) }, cameraAssumed: false });
  });

  it('follows a crop, a resize, a rotation and a flip', () => {
    const edits = [
      crop({ left: 0, top: 8, width: 48, height: 40 }),
      resize({ width: 24 }),
      rotate(90, { flip: 'horizontal' }),
    ];
    expect(applyOperators(frame, ...edits).statedCamera).toEqual({
      width: 20,
      height: 24,
      fx: 20,
      fy: 20,
      cx: 7.5,
      cy: 15.5,
    });
  });

  it('does not outlast an edit that it cannot follow', () => {
    expect(removePositions(frame)).not.toHaveProperty('statedCamera');
    const small = resizeFrame(frame, { width: 32, height: 24 });
    expect(fitCamera(small).fovX).toBeCloseTo(Math.PI / 3);
    expect(applyOperators(small, rotate(90))).not.toHaveProperty('statedCamera');
  });
});
