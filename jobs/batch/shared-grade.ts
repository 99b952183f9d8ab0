// A shared grade is fitted before any job starts, and stored as a LUT in OUT/.rxframes/grades. That file replaces the
// jobs' `match` setting, so receipts compare its contents, and workers need no access to the reference clips.
import { existsSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fitSharedGrade, gradeToCube, readReference, RxFramesError, type ClipSampler } from 'rxframes';
import { from, lastValueFrom, Observable, toArray } from 'rxjs';
import { checkOutputPath } from '../../src/files/atomic-commit.ts';
import { OutputFile } from '../../src/files/output-file.ts';
import { toSystemPath } from '../../src/files/path-encoding.ts';
import { createEffects } from '../effects/create-effects.ts';
import { denoiseEffect } from '../effects/denoise.ts';
import { effects, effectSettings } from '../effects/list.ts';
import { readLut } from '../effects/lut.ts';
import { describeFailure } from '../failure.ts';
import { getFlag, pickValues } from '../settings/setting.ts';
import type { BatchEvent } from './events.ts';
import { findInputs, type SkipCallback } from './find-inputs.ts';
import { computeDigest, computeSampledDigest } from './digest.ts';
import { getJobOutputs, type BatchJob } from './job.ts';
import { getSettingsFiles, type BatchOptions, type EnhanceSettings } from './options.ts';
import { createStateDirectory, resolveRealPath } from './paths.ts';

/** Settings that change each clip's colours before `match` does, or that give each shot its own grade. */
const conflictingSettings = [
  'auto',
  'dehaze',
  'liftShadows',
  'equalize',
  'clahe',
  'lutOutput',
  'freeze',
  'tiles',
] as const;
/** The settings of the effects that move pixels before `match` measures them. */
const geometrySettings = Object.fromEntries(
  effects.slice(0, effects.indexOf(denoiseEffect)).flatMap(({ settings }) => Object.entries(settings)),
);

/** A stored grade is deleted when no batch has used it for this long. Until then, queued jobs may still need it. */
const maxGradeIdleMs = 30 * 24 * 3600 * 1000;

interface FitContext {
  readonly signal: AbortSignal;
  readonly onSkipped: SkipCallback;
  readonly onNotice: (message: string) => void;
}

/** Throws if `sharedGrade` or `exportLut` conflicts with the other options. */
export function checkSharedGradeOptions({ enhance = {}, exportLut }: BatchOptions): void {
  const reject = (message: string): never => {
    throw new RxFramesError('invalid-option', message);
  };
  if (!enhance.sharedGrade) {
    if (exportLut !== undefined) reject('--export-lut needs one grade for all videos. Add --shared-grade.');
    return;
  }
  const { match, method = 'features' } = enhance;
  if (match === undefined)
    reject("--shared-grade has no effect without --match. Name the other camera's videos.");
  if (method !== 'features') reject(`--shared-grade needs --method features, but the method is ${method}.`);
  const conflict = conflictingSettings.find((name) => enhance[name]);
  if (conflict)
    reject(
      `--shared-grade fits one grade to the videos' original colours, so it cannot be used with ${getFlag(conflict, effectSettings[conflict])}. Leave out one of them.`,
    );
}

/** The videos that `match` names, except those that are also inputs: these would overlap themselves. */
export async function findReferenceClips(
  match: string,
  jobs: readonly BatchJob[],
  onSkipped?: SkipCallback,
): Promise<string[]> {
  const inputs = new Set(jobs.map(({ input }) => resolveRealPath(input)));
  const found = (await findInputs([match], jobs[0].outDir, onSkipped)).map(({ input }) => input);
  if (!found.some(isFile))
    throw new RxFramesError(
      'not-found',
      `--match ${match} names no video. Give a video, a directory or a glob.`,
    );
  const references = found.filter((path) => !inputs.has(resolveRealPath(path)));
  if (references.length > 0) return references;
  const message = `Every video of --match ${match} is also an input. Give only the other camera's videos as inputs.`;
  throw new RxFramesError('invalid-option', message);
}

/** Fits and exports the grade, and then emits the events of `runJobs` for jobs that apply it. */
export function withSharedGrade(
  jobs: readonly BatchJob[],
  { references, exportLut }: { readonly references: readonly string[]; readonly exportLut?: string },
  runJobs: (jobs: readonly BatchJob[]) => Observable<BatchEvent>,
): Observable<BatchEvent> {
  return new Observable((subscriber) => {
    const controller = new AbortController();
    const context: FitContext = {
      signal: controller.signal,
      onSkipped: (input, message) => subscriber.next({ type: 'warning', input, code: 'skipped', message }),
      onNotice: (message) => subscriber.next({ type: 'notice', message }),
    };
    const startJobs = async (): Promise<void> => {
      const match = await storeGrade(jobs, references, context);
      pruneGrades(match);
      if (exportLut !== undefined && !subscriber.closed)
        await exportGrade(match, exportLut, jobs, references);
      if (subscriber.closed) return;
      const settings = {
        ...jobs[0].settings,
        enhance: { ...jobs[0].settings.enhance, match, method: undefined },
      };
      runJobs(jobs.map((job) => ({ ...job, settings }))).subscribe(subscriber);
    };
    startJobs().catch((error: unknown) => subscriber.error(error));
    return () => controller.abort();
  });
}

/** Returns the path of the grade's LUT. An earlier run's is reused if the clips and the fit's settings are the same. */
async function storeGrade(
  jobs: readonly BatchJob[],
  references: readonly string[],
  context: FitContext,
): Promise<string> {
  const { outDir, settings } = jobs[0];
  const { region } = settings.enhance ?? {};
  const { size, toneMap, inputOptions } = settings.input ?? {};
  const geometry: EnhanceSettings = pickValues(geometrySettings, { ...settings.enhance });
  const sources = jobs.map(({ input }) => input);
  const key = [
    sources.map(identifyClip),
    references.map(identifyClip),
    geometry,
    region,
    size,
    toneMap,
    inputOptions,
  ];
  const path = join(createStateDirectory(outDir, 'grades'), `${computeDigest(JSON.stringify(key))}.cube`);
  if (existsSync(path)) return path;

  context.onNotice(`Fitting a shared grade to ${sources.length} and ${references.length} videos.`);
  const onWarning = (): void => undefined;
  const applyGeometry = await createEffects(geometry, { onWarning });
  const sampleSource = async (clip: string) => {
    const frames = from(await readReference(clip, { size, toneMap, inputOptions, onWarning }));
    return lastValueFrom(frames.pipe(applyGeometry, toArray()));
  };
  const createSampler =
    (clip: string, sampleClip: ClipSampler): ClipSampler =>
    async () => {
      context.signal.throwIfAborted();
      return sampleClip().catch((error: unknown) => {
        context.onSkipped(clip, `Skipped for the shared grade: ${describeFailure(error)}`);
        return [];
      });
    };
  const { grade, sourceIndices } = await fitSharedGrade(
    sources.map((clip) => createSampler(clip, () => sampleSource(clip))),
    references.map((clip) => createSampler(clip, () => readReference(clip, { toneMap, onWarning }))),
    { region },
  );
  context.onNotice(`Found overlaps in ${sourceIndices.length} of ${sources.length} videos.`);
  writeLut(path, gradeToCube(grade), { overwrite: true, inputs: [] });
  return path;
}

/** Marks the grade at `usedPath` as used, and deletes the idle ones beside it. */
function pruneGrades(usedPath: string): void {
  const now = new Date();
  for (const name of readdirSync(dirname(usedPath)).filter((entry) => entry.endsWith('.cube'))) {
    const path = join(dirname(usedPath), name);
    try {
      if (path === usedPath) utimesSync(path, now, now);
      else if (now.getTime() - statSync(path).mtimeMs > maxGradeIdleMs) rmSync(path);
    } catch {
      // Another account owns the file, or another batch has deleted it.
    }
  }
}

/** Null for an unreadable file, which the fit skips. */
function identifyClip(path: string): string | null {
  try {
    return `${computeSampledDigest(path)}/${statSync(toSystemPath(path)).mtimeMs}`;
  } catch {
    return null;
  }
}

/** Writes the grade, with `strength` and `lut`, to `path`. Without `overwrite` it replaces only an earlier export. */
async function exportGrade(
  gradePath: string,
  path: string,
  jobs: readonly BatchJob[],
  references: readonly string[],
): Promise<void> {
  const { outDir, settings, overwrite } = jobs[0];
  const { lut, strength } = settings.enhance ?? {};
  if (jobs.flatMap(getJobOutputs).includes(resolve(path)))
    throw new RxFramesError(
      'output-collision',
      `--export-lut ${path} is also an output. Choose another name.`,
    );
  const getMarkerPath = (contents: string | Uint8Array): string =>
    join(createStateDirectory(outDir, 'grades'), `${computeDigest(contents)}.exported`);
  const luts = await Promise.all([gradePath, lut].filter((name) => name !== undefined).map(readLut));
  const contents = gradeToCube(luts, { strength });
  const rules = {
    overwrite: overwrite || (isFile(path) && existsSync(getMarkerPath(readFileSync(path)))),
    inputs: [...jobs.map(({ input }) => input), ...references, ...getSettingsFiles(settings)],
  };
  checkOutputPath(path, rules);
  writeFileSync(getMarkerPath(contents), '');
  writeLut(path, contents, rules);
}

function writeLut(
  path: string,
  contents: string,
  rules: { overwrite: boolean; inputs: readonly string[] },
): void {
  const file = new OutputFile(path, rules);
  try {
    file.write(contents);
    file.finish();
  } finally {
    file.discard();
  }
}

function isFile(path: string): boolean {
  return statSync(toSystemPath(path), { throwIfNoEntry: false })?.isFile() ?? false;
}
