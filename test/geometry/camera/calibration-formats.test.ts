// The fixtures have the layouts of each tool's files, and mostly the camera of write-with-opencv.py.
// COLMAP 3.8 made colmap-cameras.bin from colmap-cameras.txt, with its model_converter.
import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { fitCamera, parseCalibration, PinholeCamera } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../../support/geometry.ts';
import { getFixturePath } from '../../support/paths.ts';

const readBytes = (name) => readFileSync(getFixturePath('calibration', name));
const readText = (name) => readBytes(name).toString();
const size = { width: 640, height: 480 };
const matrix = { fx: 520.5, fy: 521.75, cx: 318.25, cy: 243.5 };
const readModifiedJson = (name, changes) => JSON.stringify({ ...JSON.parse(readText(name)), ...changes });

function expectRejection(contents, message, camera) {
  expect(() => parseCalibration(contents, { camera })).toThrow(
    expect.objectContaining({ code: 'invalid-calibration', message: expect.stringMatching(message) }),
  );
}

describe('each format', () => {
  const { points, pixels } = JSON.parse(readText('projections.json'));
  const cases = [
    ['orb-slam2.yaml', 'LEFT', 'opencv-5.yml'],
    ['orb-slam3.yaml', 2, 'opencv-fisheye.yml'],
    ['vins-pinhole.yaml', undefined, 'opencv-4-sizeless.yml'],
    ['vins-fisheye.yaml', undefined, 'opencv-fisheye.yml'],
    ['colmap-cameras.txt', 5, 'opencv-4-sizeless.yml'],
    ['colmap-cameras.txt', 6, 'opencv-fisheye.yml'],
    ['colmap-cameras.bin', 7, 'opencv-8.json'],
    ['kitti-calib_cam_to_cam.txt', 'image_01_unrectified', 'opencv-5.yml'],
    ['nerfstudio-transforms.json', undefined, 'opencv-5.yml'],
    ['gyroflow-profile.json', undefined, 'opencv-fisheye.yml'],
  ];

  it.each(cases)('projects through %s, camera %s, as OpenCV does', (name, camera, reference) => {
    const pinhole = PinholeCamera.fromCalibration(readBytes(name), { camera });
    expect(pinhole).toMatchObject(size);
    expectNear(
      points.map(([x, y, z]) => pinhole.project([x, -y, -z])),
      pixels[reference],
    );
  });

  it.each(cases.filter(([name]) => !name.endsWith('.bin')))(
    'reads %s as Windows saves it',
    (name, camera) => {
      const windows = Buffer.from(`\ufeff${readText(name).replaceAll('\n', '\r\n')}`, 'utf16le');
      expect(parseCalibration(windows, { camera })).toEqual(parseCalibration(readText(name), { camera }));
    },
  );

  it('reads a file that was copied with its code fence', () => {
    expect(parseCalibration(`\`\`\`yaml\n${readText('vins-fisheye.yaml')}\`\`\`\n`)).toMatchObject(matrix);
  });

  it('either parses a corrupted file or throws invalid-calibration', async () => {
    const damage = [fc.nat(1000), fc.nat(40), fc.uint8Array({ maxLength: 3 })];
    await fc.assert(
      fc.property(fc.constantFrom(...cases), ...damage, ([name, camera], start, length, junk) => {
        const original = readBytes(name);
        try {
          const damaged = Buffer.concat([
            original.subarray(0, start),
            junk,
            original.subarray(start + length),
          ]);
          expect(parseCalibration(damaged, { camera }).fx).toBeGreaterThan(0);
        } catch (error) {
          expect(error.code).toBe('invalid-calibration');
        }
      }),
      { numRuns: 200 },
    );
  });
});

describe('choosing a camera', () => {
  const formatMatrix = (focalLength) => `[${focalLength}, 0, 320, 0, ${focalLength}, 240, 0, 0, 1]`;
  const chain = `cam0:\n  K: ${formatMatrix(500)}\ncam1:\n  K: ${formatMatrix(600)}\nresolution: [640, 480]`;

  it.each(['cam1', 'CAM1', 1, '1'])('takes %j for cam1', (camera) => {
    expect(parseCalibration(chain, { camera })).toMatchObject({ fx: 600, ...size });
  });

  it.each([
    ['M1', 'D1', 'M2', 'D2', 2],
    ['cameraMatrixL', 'distCoeffsL', 'cameraMatrixR', 'distCoeffsR', 1],
    [
      'left_camera_matrix',
      'left_distortion',
      'right_camera_matrix',
      'right_distortion',
      'right_camera_matrix',
    ],
  ])('pairs %s with %s, and %s with %s', (left, leftLens, right, rightLens, camera) => {
    const pair = `${left}: ${formatMatrix(500)}\n${leftLens}: [0.1]\n${right}: ${formatMatrix(600)}\n${rightLens}: [0.2]`;
    expect(parseCalibration(pair, { camera })).toMatchObject({ fx: 600, distortion: [0.2] });
  });

  it('lists the cameras when the choice is missing or wrong', () => {
    expectRejection(readText('orb-slam3.yaml'), /several cameras \(Camera1, Camera2\)\. Choose one/);
    expectRejection(chain, /no camera "2"\. It holds cam0, cam1/, 2);
    const many = Array.from({ length: 80 }, (_, id) => `${id + 1} SIMPLE_PINHOLE 64 48 ${50 + id} 32 24`);
    expectRejection(many.join('\n'), /11, 12 and 68 more/);
  });

  it('checks its options, and can still be given to map', () => {
    expect(() => parseCalibration(chain, { camera: 0.5 })).toThrow(/name or a whole number/);
    expect(() => parseCalibration(chain, { name: 'cam0' })).toThrow(/each option/);
    expect([formatMatrix(500), formatMatrix(600)].map(parseCalibration).map(({ fx }) => fx)).toEqual([
      500, 600,
    ]);
  });
});

describe('ORB-SLAM', () => {
  const settings = readText('orb-slam2.yaml');

  it('defaults to Camera, and treats its four coefficients as the standard model', () => {
    const tangential = settings.replace('Camera.p1: 0.0', 'Camera.p1:0.03#measured');
    expect(parseCalibration(tangential)).toMatchObject({
      fx: 500,
      distortion: [0, 0, 0.03, 0],
      lens: 'standard',
    });
    expect(parseCalibration(settings, { camera: 'right' }).fx).toBe(530);
  });

  it('ignores the coefficients of a rectified camera', () => {
    const rectified = readText('orb-slam3.yaml').replace('KannalaBrandt8', 'Rectified');
    expect(fitCamera(size, parseCalibration(rectified, { camera: 1 })).isDistorted).toBe(false);
  });

  it('rejects a repeated key only if it is read and its values differ', () => {
    const repeats = 'Camera.fx: 500.0\nCamera.fps: 20\nSystem.path: "C:\\data\\maps"';
    expect(parseCalibration(settings + repeats).fx).toBe(500);
    expectRejection(`${settings}Camera.fx: 600`, /two different values.*Camera\.fx/);
  });
});

describe('VINS', () => {
  it.each(['MEI', 'scaramuzza'])('rejects %s by name', (model) => {
    const file = readText('vins-fisheye.yaml').replace('KANNALA_BRANDT', model);
    expectRejection(file, new RegExp(`"${model}".*KANNALA_BRANDT`));
  });

  it('points from a configuration to the files of its cameras', () => {
    expectRejection('cam0_calib: "left.yaml"\ncam1_calib: "right.yaml"', /Give left\.yaml or right\.yaml/);
  });
});

describe('COLMAP', () => {
  const files = [readBytes('colmap-cameras.txt'), readBytes('colmap-cameras.bin')];

  it.each([
    [1, 520.5, 'standard', []],
    [2, 521.75, 'standard', []],
    [3, 520.5, 'standard', [-0.28]],
    [4, 520.5, 'standard', [-0.28, 0.09]],
    [9, 520.5, 'fisheye', [-0.03]],
    [10, 520.5, 'fisheye', [-0.03, 0.05]],
  ])('reads camera %i, whose principal point is the image centre', (camera, fy, lens, distortion) => {
    const expected = { ...size, fx: 520.5, fy, cx: 319.5, cy: 239.5, lens, distortion };
    for (const file of files) expect(parseCalibration(file, { camera })).toEqual(expected);
  });

  it('lists the ids in order', () => {
    for (const file of files) expectRejection(file, /\(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20\)/);
  });

  it('rejects other models by name', () => {
    for (const file of files) {
      expectRejection(file, /"FOV".*image_undistorter/, 8);
      expectRejection(file, /"THIN_PRISM_FISHEYE"/, 20);
    }
  });

  it('explains a file that is truncated, decoded as text or the wrong one', () => {
    expectRejection('1 PINHOLE 640 480 520 320 240', /5 numbers.*PINHOLE camera 1, not 6/);
    expectRejection(files[1].subarray(0, -1), /not a whole cameras\.bin/, 1);
    expectRejection(files[1].toString(), /as bytes/, 1);
    expectRejection('# Image list with two lines of data per image:', /Give its cameras\.txt/);
  });
});

describe('KITTI', () => {
  const rectified = { fx: 500, fy: 500, cx: 300, cy: 180, distortion: [], lens: 'standard' };
  const odometry = readText('kitti-calib.txt');

  it('needs no choice in calib.txt, with or without labels, unless the cameras differ', () => {
    expect(parseCalibration(odometry)).toEqual(rectified);
    expect(parseCalibration(odometry.replace(/^\w+: /gm, ''), { camera: 'P2' })).toEqual(rectified);
    expectRejection(odometry.replace('P3: 5', 'P3: 6'), /several cameras \(P0, P1, P2, P3\)/);
  });

  it('selects the rectified camera for a number', () => {
    const raw = readText('kitti-calib_cam_to_cam.txt');
    expect(parseCalibration(raw, { camera: 1 })).toEqual({ ...rectified, width: 600, height: 360 });
    expectRejection(raw, /image_00, image_01, image_00_unrectified, image_01_unrectified/);
  });
});

describe('nerfstudio', () => {
  const createTransforms = (changes) => readModifiedJson('nerfstudio-transforms.json', changes);

  it.each([{ camera_model: 'opencv_fisheye ' }, { camera_model: undefined, is_fisheye: true }])(
    'reads a fisheye marked by %j',
    (mark) => {
      const camera = parseCalibration(createTransforms({ ...mark, p1: 0, p2: 0, k4: 0.02 }));
      expect(camera).toMatchObject({ lens: 'fisheye', distortion: [-0.28, 0.09, -0.01, 0.02] });
    },
  );

  it('names each different camera by the first frame that has it', () => {
    const frames = [500, 500, 600].map((fl_x, index) => ({ file_path: `images/${index}.png`, fl_x }));
    expect(parseCalibration(createTransforms({ frames: frames.slice(0, 2) })).fx).toBe(500);
    expectRejection(createTransforms({ frames }), /\(images\/0\.png, images\/2\.png\)/);
    expect(parseCalibration(createTransforms({ frames }), { camera: 2 })).toMatchObject({
      ...matrix,
      fx: 600,
    });
  });

  it('reads a field of view, if there is a size', () => {
    const angle = { camera_angle_x: Math.PI / 2 };
    const { fx, fy, cx, cy } = parseCalibration(JSON.stringify({ ...angle, w: 800, h: 600 }));
    expectNear([fx, fy, cx, cy], [400, 400, 399.5, 299.5]);
    expectRejection(JSON.stringify(angle), /no image size.*90\.00°/);
  });

  it('rejects other models by name', () => {
    expectRejection(createTransforms({ camera_model: 'EQUIRECTANGULAR' }), /"EQUIRECTANGULAR"/);
    expectRejection(createTransforms({ k4: 0.1 }), /"OPENCV with k4"/);
    expectRejection(createTransforms({ camera_model: 'OPENCV_FISHEYE' }), /with p1 and p2/);
  });
});

describe('Gyroflow', () => {
  const createProfile = (changes) => readModifiedJson('gyroflow-profile.json', changes);
  const createProfileWithCoefficients = (distortion_coeffs, distortion_model) => {
    const { fisheye_params } = JSON.parse(createProfile());
    return createProfile({ distortion_model, fisheye_params: { ...fisheye_params, distortion_coeffs } });
  };

  it.each([
    ['centered', { ...size, fx: 520.5, cx: 319.5, cy: 239.5 }],
    ['wide-320x240-eis', { width: 320, height: 240, fx: 325.3125, cx: 158.71875, cy: 122 }],
    ['wide-640x360-no-eis', { width: 640, height: 360, fx: 520.5, cx: 318.25, cy: 183.5 }],
  ])('derives the camera %s', (camera, expected) => {
    expect(parseCalibration(createProfile(), { camera })).toMatchObject(expected);
  });

  it('gives the camera of the frames before an anamorphic stretch', () => {
    const camera = parseCalibration(createProfile({ input_horizontal_stretch: 2 }));
    expect(camera).toMatchObject({ width: 320, height: 480, fx: 260.25, fy: 521.75, cx: 158.875 });
  });

  it('finds the profile in a project', () => {
    expect(parseCalibration(`{ "calibration_data": ${createProfile()} }`)).toMatchObject(matrix);
  });

  it.each([
    [null, [0.05, 0, 0.003, 0.001], 'fisheye'],
    [null, [0, 0, 0, 0], 'standard'],
    ['opencv_standard', [-0.28, 0.09, 0.001, -0.0005, -0.01], 'standard'],
    ['poly5', [0.1, 0.2], 'standard'],
  ])('reads the model %s with %j', (model, distortion, lens) => {
    expect(parseCalibration(createProfileWithCoefficients(distortion, model))).toMatchObject({
      distortion,
      lens,
    });
  });

  it('rejects other models and digital lenses by name', () => {
    expectRejection(createProfile({ distortion_model: 'ptlens' }), /"ptlens".*calibrator/);
    expectRejection(createProfile({ is_superview: true }), /"gopro_superview".*Wide or Linear/);
    expectRejection(createProfile(), /"gopro_superview"/, 'super-640x360-no-eis');
  });
});
