import { effectSettings } from '../effects/list.ts';
import { encodingSettings } from '../settings/encoding.ts';
import { inputSettings } from '../settings/input.ts';
import { booleanKind, positiveInteger } from '../settings/kinds.ts';
import type { Setting, Settings, ValuesOf } from '../settings/setting.ts';
import { refineSettings, trackingSettings } from '../settings/tracking.ts';

export const compareSettings = {
  compare: { kind: booleanKind, help: 'write the original and the result side by side' },
} satisfies Settings;

export const sharedGradeSettings = {
  sharedGrade: {
    kind: booleanKind,
    help: 'fit one grade for all videos to their overlaps with those of --match, which may be a directory',
  },
} satisfies Settings;

/** A batch names its files itself, so these are switches where `track` takes paths. */
const trackFileSwitches = {
  tum: { kind: booleanKind, help: 'also write NAME.tum' },
  ply: { kind: booleanKind, help: 'also write NAME.ply' },
  overlay: { kind: booleanKind, help: 'also write NAME.overlay.mp4' },
  report: { kind: booleanKind, help: 'also write NAME.html' },
  colmap: { kind: booleanKind, help: 'also write the directory NAME.colmap; implies --refine' },
  gltf: { kind: booleanKind, help: 'also write NAME.glb; implies --refine' },
  undistorted: { kind: booleanKind, help: 'also write NAME.undistorted.mp4; implies --refine' },
} satisfies Settings;

/** The settings in each group of a job. */
export const jobSettings = {
  enhance: { ...effectSettings, ...compareSettings, ...sharedGradeSettings },
  track: { ...trackFileSwitches, ...trackingSettings, ...refineSettings },
  input: inputSettings,
  encoding: encodingSettings,
};

export const machineSettings = {
  jobs: {
    kind: positiveInteger,
    help: 'how many videos, or segments of long ones, to work on at once (default: one for each core)',
  },
} satisfies Settings;

type Declared = typeof effectSettings & typeof inputSettings & typeof encodingSettings;

/** The settings that are passed to ffmpeg verbatim. */
export type RawValues = ValuesOf<{
  [Name in keyof Declared as Declared[Name] extends { isRaw: boolean } ? Name : never]: Declared[Name];
}>;

/** A worker is started with the raw settings that its jobs may carry. */
export const workerSettings: Settings = Object.fromEntries(
  Object.values(jobSettings)
    .flatMap((declared) => Object.entries<Setting<unknown>>(declared))
    .filter(([, { isRaw }]) => isRaw)
    .map(([name, setting]) => [name, { ...setting, help: 'let jobs use this value' }]),
);
