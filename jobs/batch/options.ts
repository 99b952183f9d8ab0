import { RxFramesError } from 'rxframes';
import { z } from 'zod';
import type { EffectValues } from '../effects/list.ts';
import type { EncodingValues } from '../settings/encoding.ts';
import type { InputValues } from '../settings/input.ts';
import { getInputFiles, mapInputFiles, type Settings } from '../settings/setting.ts';
import type { TrackingValues } from '../settings/tracking.ts';
import { isNetworkUrl } from '../video-io.ts';
import { jobSettings, machineSettings, workerSettings, type RawValues } from './settings.ts';

/** The effects of `rxframes enhance`. Each field is one of its flags in camel case, and `--help` describes them. */
export interface EnhanceSettings extends EffectValues {
  /** Writes the original and the result side by side. */
  readonly compare?: boolean;
  /** Fits one `features` grade for all videos. `match` may then also be a directory or a glob of videos. */
  readonly sharedGrade?: boolean;
}

/** The flags of `rxframes track`. `NAME.jsonl` is always written; the switches add files beside it. */
export interface TrackSettings extends TrackingValues {
  /** Adds `NAME.tum`. */
  readonly tum?: boolean;
  /** Adds `NAME.ply`. */
  readonly ply?: boolean;
  /** Adds `NAME.overlay.mp4`. */
  readonly overlay?: boolean;
  /** Adds `NAME.html`. */
  readonly report?: boolean;
  /** Refines the whole trajectory once the video has ended, as `solveCamera` does. The four below imply it. */
  readonly refine?: boolean;
  /** As the option of `solveCamera`. */
  readonly maxKeyframes?: number;
  /** Adds the directory `NAME.colmap`. */
  readonly colmap?: boolean;
  /** Adds `NAME.glb`. */
  readonly gltf?: boolean;
  /** Adds `NAME.undistorted.mp4`. */
  readonly undistorted?: boolean;
}

/** What is done to each video. It is plain data, so that it can be serialized for a queue. */
export interface JobSettings {
  /** Writes a video with these effects. */
  readonly enhance?: EnhanceSettings;
  /** Writes the camera's poses. */
  readonly track?: TrackSettings;
  /** How each video is read. */
  readonly input?: InputValues;
  /** How videos are written. A `container` also sets their extension. */
  readonly encoding?: Omit<EncodingValues, 'overwrite'>;
}

/** Options of `runBatch`. At least one of `enhance`, `track` and `pipeline` is needed. */
export interface BatchOptions extends JobSettings {
  /** The output directory. It is created if necessary. */
  readonly outDir: string;
  /** The path of a module whose default export is an operator on frames. It runs after the effects. */
  readonly pipeline?: string;
  /** Whether edited outputs, those of another video and files that no batch wrote may be replaced. Inputs never are. Default: false. */
  readonly overwrite?: boolean;
  /** The path of a `.cube` file to write the grade of `enhance.sharedGrade` to. */
  readonly exportLut?: string;
  /** How many videos, or segments of long ones, this machine processes concurrently. With 1, no video is split. Default: its number of cores. */
  readonly jobs?: number;
  /** A `redis://` or `rediss://` URL. The jobs then go to the workers of that queue. */
  readonly queue?: string;
}

/** Options of `runWorker`. Jobs may carry only the `filter`, `encoderOptions` and `inputOptions` that are given here. */
export interface WorkerOptions extends RawValues {
  /** A `redis://` or `rediss://` URL. */
  readonly queue: string;
  /** The only directory whose files jobs may read and write. Default: the working directory. */
  readonly root?: string;
  /** The only module that jobs may use as their pipeline. */
  readonly pipeline?: string;
  /** How many videos or segments it processes concurrently. Default: the number of cores. */
  readonly jobs?: number;
}

const path = z.string().min(1);
const inputPath = path.refine(
  (name) => !isNetworkUrl(name),
  'a batch reads only files, so download this URL first',
);
const groups = ['enhance', 'track', 'input', 'encoding'] as const;

function createSchemaShape(settings: Settings): Record<string, z.ZodType> {
  const checks = Object.entries(settings).map(([name, { kind }]): [string, z.ZodType] => [
    name,
    z.custom(kind.accepts, `expected ${kind.expected}`).optional(),
  ]);
  return Object.fromEntries(checks);
}

const createGroupSchema = <Group extends keyof JobSettings>(group: Group) =>
  z.strictObject(createSchemaShape(jobSettings[group])).optional() as z.ZodType<JobSettings[Group]>;

export const settingsSchema = z.strictObject({
  enhance: createGroupSchema('enhance'),
  track: createGroupSchema('track'),
  input: createGroupSchema('input'),
  encoding: createGroupSchema('encoding'),
});

const queueUrl = z
  .string()
  .refine(
    (text) => /^rediss?:\/\/./.test(text) && URL.canParse(text),
    'expected a URL such as redis://localhost:6379',
  );
const commonShape = { pipeline: path.optional(), ...createSchemaShape(machineSettings) };
const batchSchema = settingsSchema
  .extend({
    ...commonShape,
    outDir: path,
    exportLut: path.optional(),
    overwrite: z.boolean().optional(),
    queue: queueUrl.optional(),
  })
  .refine(
    ({ enhance, track, pipeline }) => enhance ?? track ?? pipeline,
    'expected at least one of enhance, track and pipeline',
  );
const workerSchema = z.strictObject({
  ...commonShape,
  ...createSchemaShape(workerSettings),
  queue: queueUrl,
  root: path.optional(),
});

export const checkBatchOptions = (options: BatchOptions): BatchOptions =>
  parseWithSchema(batchSchema, options, 'the options of the batch');
export const checkWorkerOptions = (options: WorkerOptions): WorkerOptions =>
  parseWithSchema(workerSchema, options, 'the options of the worker');
export const checkInputs = (inputs: unknown): string[] =>
  parseWithSchema(z.array(inputPath).min(1), inputs, 'the inputs');

/** The error message omits `value`, since a queue's URL may contain a password. */
export function parseWithSchema<Value>(schema: z.ZodType<Value>, value: unknown, name: string): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path: keyPath, message }] = result.error.issues;
  const problem = message.replace(/^Invalid input: /, '');
  throw new RxFramesError(
    'invalid-option',
    `In ${name}, ${keyPath.length > 0 ? `${keyPath.join('.')}: ` : ''}${problem}.`,
  );
}

/** Returns `settings` with each input file's path mapped through `replace`. */
export function mapSettingsFiles(settings: JobSettings, replace: (path: string) => string): JobSettings {
  const replaced = groups.map((group): [string, object | undefined] => {
    const values = settings[group];
    return [group, values && mapInputFiles(jobSettings[group], values, replace)];
  });
  return Object.fromEntries(replaced);
}

/** The input files that `settings` refer to. */
export function getSettingsFiles(settings: JobSettings): string[] {
  return groups.flatMap((group) => getInputFiles(jobSettings[group], settings[group]));
}
