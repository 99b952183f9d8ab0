import { path, createTextKind, nonNegativeInteger } from './kinds.ts';
import type { Settings, ValueKind } from './setting.ts';

const name = createTextKind("a camera's name or number", /./s, 'name|number');
const nameOrNumber: ValueKind<string | number> = {
  ...name,
  accepts: (value) => name.accepts(value) || nonNegativeInteger.accepts(value),
};

/** The file that describes the camera. */
export const calibrationSettings = {
  calibration: {
    kind: path,
    isInputFile: true,
    help: 'a calibration file of OpenCV, ROS, Kalibr, ORB-SLAM, VINS, COLMAP, KITTI, nerfstudio or Gyroflow',
  },
  calibrationCamera: { kind: nameOrNumber, help: 'which camera, if the calibration file holds several' },
} satisfies Settings;
