import type { Intrinsics } from 'rxframes';
import { startBox } from './box.ts';
import { calibrationSettings } from './calibration.ts';
import {
  anyNumber,
  hasFields,
  createListKind,
  createNumberKind,
  booleanKind,
  createEnumKind,
  path,
  positiveInteger,
  positiveNumber,
  createTextKind,
  toNumber,
} from './kinds.ts';
import { getFlag, type Settings, type ValueKind, type ValuesOf } from './setting.ts';

const intrinsics: ValueKind<Intrinsics> = {
  expected: 'fx, fy, cx and cy in pixels, and optionally a distortion, a lens, a width and a height',
  accepts: (value): value is Intrinsics =>
    hasFields(
      value,
      { fx: positiveNumber, fy: positiveNumber, cx: anyNumber, cy: anyNumber },
      {
        distortion: createListKind(anyNumber),
        lens: createEnumKind(['standard', 'fisheye']),
        width: positiveInteger,
        height: positiveInteger,
      },
    ),
  text: {
    placeholder: 'fx,fy,cx,cy',
    expected:
      'fx,fy,cx,cy in pixels, such as 615,615,320,240, and then 0, 2, 4, 5, 8 or 12 distortion coefficients',
    parse(text) {
      const [fx, fy, cx, cy, ...distortion] = text.split(',').map(toNumber);
      return (
        [0, 2, 4, 5, 8, 12].includes(distortion.length) && { fx, fy, cx, cy, distortion, lens: 'standard' }
      );
    },
  },
};

const degrees: ValueKind<number> = {
  ...positiveNumber,
  text: {
    placeholder: 'degrees',
    expected: 'degrees, from 2 to below 180',
    // Below 2, the number is far more likely to be radians than a telescope.
    parse: (text) => toNumber(text) >= 2 && toNumber(text) < 180 && toNumber(text),
  },
};

/** What is tracked, and through which camera. */
export const trackingSettings = {
  target: {
    kind: createListKind(path),
    placeholder: 'image',
    isInputFile: true,
    help: 'track this planar image instead of the scene; may be repeated',
  },
  targetWidth: {
    kind: createListKind(positiveNumber),
    placeholder: 'metres',
    help: "the target's physical width, once or for each target (default: 1)",
  },
  camera: {
    kind: intrinsics,
    conflicts: ['fov', 'calibration'],
    help: 'intrinsics in pixels, optionally followed by k1,k2,p1,p2,k3',
  },
  fov: {
    kind: degrees,
    conflicts: ['calibration'],
    help: 'the horizontal field of view (default: 60 across the longer side)',
  },
  ...calibrationSettings,
  smoothPose: { kind: booleanKind, help: 'smooth the poses with a One Euro filter' },
} satisfies Settings;

export type TrackingValues = ValuesOf<typeof trackingSettings>;

/** The files that tracking can write, beside its JSON lines. */
export const trackFileSettings = {
  tum: {
    kind: path,
    help: "write the trajectory in TUM's text format, as evo reads it; %d in the name gives a file for each map",
  },
  ply: { kind: path, help: "write the scene's point cloud as PLY; %d in the name gives a file for each map" },
  overlay: { kind: path, placeholder: 'video', help: 'write the video with what was tracked drawn on it' },
  report: { kind: path, help: 'write an HTML page with the trajectory, the point cloud and the inliers' },
} satisfies Settings;

export type TrackFileValues = ValuesOf<typeof trackFileSettings> & {
  /** The JSON lines. */
  readonly output?: string;
  readonly overwrite?: boolean;
};

/** Global refinement after the video has ended, which does not apply to a live camera. */
export const refineSettings = {
  refine: {
    kind: booleanKind,
    help: 'once the video has ended, close loops and bundle-adjust the trajectory, the point cloud and the intrinsics',
  },
  maxKeyframes: {
    kind: createNumberKind(
      'a whole number from 20 to 1000',
      (value) => Number.isInteger(value) && value >= 20 && value <= 1000,
    ),
    help: 'how many keyframes are adjusted at once; fewer take less time and memory (default: 400)',
  },
} satisfies Settings;

/** The outputs for 3D tools. Each implies `refine`. */
export const solutionFileSettings = {
  colmap: {
    kind: path,
    placeholder: 'directory',
    help: 'write a COLMAP model with its images, for Gaussian splatting and NeRF',
  },
  gltf: {
    kind: createTextKind('a name that ends in .glb or .gltf', /\.(glb|gltf)$/i, 'file'),
    help: 'write the animated camera and the point cloud as .glb or .gltf, for Blender and three.js',
  },
  undistorted: { kind: path, placeholder: 'video', help: 'write the video as the camera of --gltf sees it' },
} satisfies Settings;

export type RefineValues = ValuesOf<typeof refineSettings & typeof solutionFileSettings>;

/** Tracks objects instead of the camera. A box is in the input's pixels, so it excludes `size`. */
export const objectSettings = {
  box: {
    kind: createListKind(startBox),
    conflicts: [
      ...Object.keys({ ...trackingSettings, ...refineSettings, ...solutionFileSettings }),
      'tum',
      'ply',
      'report',
      'size',
    ],
    help: 'track the object at LEFT,TOP,WIDTH,HEIGHT[@TIME] instead of the camera; may be repeated',
  },
} satisfies Settings;

export type ObjectValues = ValuesOf<typeof objectSettings>;

/** The flag that requests refinement, if any does. In a batch, the file settings are switches. */
export function findRefinementFlag(values: { readonly [Name in keyof RefineValues]?: unknown }):
  string | undefined {
  const entry = Object.entries({ ...refineSettings, ...solutionFileSettings }).find(
    ([name]) => values[name as keyof RefineValues],
  );
  return entry && getFlag(...entry);
}
