import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { fitCamera, parseCalibration, PinholeCamera } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { anyNumber, expectNear } from '../../support/geometry.ts';
import { getFixturePath } from '../../support/paths.ts';

const readText = (name) => readFileSync(getFixturePath('calibration', name), 'utf8');
const matrix = { fx: 520.5, fy: 521.75, cx: 318.25, cy: 243.5 };
const size = { width: 640, height: 480 };
const expected = { ...matrix, ...size, distortion: [-0.28, 0.09, 0.001, -0.0005, -0.01] };
const samples = [
  'opencv-5.yml',
  'opencv-5.json',
  'opencv-5.xml',
  'ros-camera-calibration.yaml',
  'ros1-camera-info.yaml',
  'ros2-camera-info.yaml',
];
const info = readText('ros1-camera-info.yaml');
const rows = 'K: [[520.5, 0, 318.25], [0, 521.75, 243.5], [0, 0, 1]]\n';

describe('parseCalibration', () => {
  it.each(samples)('reads %s, also as Windows saves it', (name) => {
    const windows = `\ufeff${readText(name).replaceAll('\n', '\r\n')}`;
    const utf16 = Buffer.from(windows, 'utf16le');
    for (const contents of [
      readText(name),
      windows,
      Buffer.from(windows),
      utf16,
      Buffer.from(utf16).swap16(),
    ]) {
      expect(parseCalibration(contents)).toMatchObject(expected);
    }
  });

  const { points, pixels } = JSON.parse(readText('projections.json'));
  it.each(Object.keys(pixels))('projects through %s as OpenCV does', (name) => {
    const camera = fitCamera(size, parseCalibration(readText(name)));
    expectNear(
      points.map(([x, y, z]) => camera.project([x, -y, -z])),
      pixels[name],
    );
  });

  it("reads a bare matrix, nested lists, named numbers and Kalibr's layout", () => {
    expect(parseCalibration('520.5 0 318.25\n0 521.75 243.5\n0 0 1\n')).toEqual({
      ...matrix,
      distortion: [],
    });
    expect(parseCalibration(`${rows}dist_coeff: [[0.1, 0, 0, 0, 0.2]]`)).toEqual({
      ...matrix,
      distortion: [0.1, 0, 0, 0, 0.2],
    });
    const named = Object.entries({ ...matrix, ...size, k1: 0.1, k3: 0.2 }).map(
      ([name, value]) => `Camera.${name}: ${value}`,
    );
    expect(parseCalibration(named.join('\n'))).toEqual({
      ...matrix,
      ...size,
      distortion: [0.1, 0, 0, 0, 0.2],
    });
    const kalibr = `cam0:
      camera_model: pinhole
      intrinsics: [520.5, 521.75, 318.25, 243.5]
      distortion_model: equidistant
      distortion_coeffs: [0.1, 0.2, 0.3, 0.4]
      resolution: [640, 480]`;
    expect(parseCalibration(kalibr)).toEqual({
      ...matrix,
      ...size,
      lens: 'fisheye',
      distortion: [0.1, 0.2, 0.3, 0.4],
    });
  });

  it('prefers the top-level camera to a nested one', () => {
    expect(parseCalibration(`${rows}rectified:\n  K: [1, 0, 2, 0, 1, 2, 0, 0, 1]`)).toMatchObject(matrix);
  });

  it("applies a CameraInfo's region of interest", () => {
    const cropped = info
      .replace('x_offset: 0', 'x_offset: 100')
      .replace('height: 0', 'height: 200')
      .replace('width: 0', 'width: 300');
    expect(parseCalibration(cropped)).toMatchObject({ width: 300, height: 200, cx: 218.25, cy: 243.5 });
  });

  it('reads back a camera saved as JSON', async () => {
    const coefficients = fc.array(anyNumber(-0.1, 0.1), { maxLength: 4 });
    await fc.assert(
      fc.property(
        anyNumber(1, 5000),
        coefficients,
        fc.constantFrom('standard', 'fisheye'),
        (fx, distortion, lens) => {
          const camera = new PinholeCamera({ ...matrix, ...size, fx, distortion, lens });
          expect(PinholeCamera.fromCalibration(JSON.stringify(camera))).toEqual(camera);
        },
      ),
    );
  });

  it.each([
    ['nothing', ' \n', /is empty/],
    ['a path', 'camera.yml', /file's contents/],
    ['broken syntax', 'K: [1, 2', /not valid YAML or JSON.*line 1/],
    ['another file', 'name: x\nversion: 1', /no camera matrix.*name, version/],
    ['an uncalibrated camera', info.replace(/K: .*/, 'K: [0, 0, 0, 0, 0, 0, 0, 0, 0]'), /uncalibrated/],
    ['a transposed matrix', 'K: [520, 0, 0, 0, 520, 0, 320, 240, 1]', /transposed/],
    ['skew', 'K: [520, 9, 320, 0, 520, 240, 0, 0, 1]', /skew of 9/],
    [
      'a decimal comma',
      readText('ros-camera-calibration.yaml').replace('-0.280000', '-0,28'),
      /6 numbers.*call for 5/,
    ],
    ['a word for a number', info.replace('0.09', '.Nan'), /".Nan" in D/],
    ['half a size', `${rows}image_width: 640`, /image height/],
    ['an unknown model', info.replace('plumb_bob', 'double_sphere'), /"double_sphere".*not supported/],
    [
      'an unmarked fisheye',
      readText('opencv-fisheye.yml').replace('fisheye_model: 1', ''),
      /Set distortion_model/,
    ],
    [
      'coefficients under an unknown name',
      `${rows}RadialDistortion: [0.1, 0.2]`,
      /unknown entry RadialDistortion/,
    ],
    ['a tilted sensor', `${rows}D: [${Array(14).fill(0.01)}]`, /tilted sensor/],
    ['a stereo pair', 'M1: [1]\nM2: [1]', /several cameras \(M1, M2\)/],
    ['a chain of cameras', `cam0:\n  ${rows}cam1:\n  ${rows}`, /several cameras \(cam0, cam1\)/],
  ])('rejects %s', (_, contents, message) => {
    expect(() => parseCalibration(contents)).toThrow(
      expect.objectContaining({ code: 'invalid-calibration', message: expect.stringMatching(message) }),
    );
  });

  it('either parses a corrupted file or throws invalid-calibration', async () => {
    await fc.assert(
      fc.property(
        fc.constantFrom(...samples.map(readText)),
        fc.nat(600),
        fc.nat(40),
        fc.string({ maxLength: 3 }),
        (text, start, length, junk) => {
          try {
            parseCalibration(text.slice(0, start) + junk + text.slice(start + length));
          } catch (error) {
            expect(error.code).toBe('invalid-calibration');
          }
        },
      ),
      { numRuns: 200 },
    );
  });

  it('needs a size to make a camera', () => {
    expect(() => PinholeCamera.fromCalibration(readText('opencv-4-sizeless.yml'))).toThrow(/no image size/);
  });
});
