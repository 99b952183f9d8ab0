import { solutionToGltf, writeColmap, type CameraSolution, type Frame } from 'rxframes';
import { finalize, tap, type Observable } from 'rxjs';
import { checkOutputDirectory, writeOutputDirectory } from '../../src/files/output-directory.ts';
import { throwIfAnyFailed } from '../../src/files/atomic-commit.ts';
import { colmapLayout } from '../../src/formats/colmap.ts';
import { computeGltfProjectionError, isBinaryGltfName } from '../../src/formats/gltf.ts';
import { checkSolution, selectMap, type SolvedMap } from '../../src/formats/solved-map.ts';
import { UsageError } from '../failure.ts';
import type { StepReporter } from '../progress.ts';
import { reopenInput } from '../video-io.ts';
import type { PreparedTrackJob } from './job-context.ts';
import {
  checkVideoOutput,
  createOverlayRenderer,
  createUndistortRenderer,
  writeSolvedVideo,
} from './solved-videos.ts';
import { WorldFiles } from './world-files.ts';
import { WorldNames } from './world-names.ts';

export interface SolvedInput {
  readonly solution: CameraSolution;
  /** Whether decoding ended early, so that the outputs get partial names. */
  readonly partial: boolean;
}

/** An output that is generated from the whole solution. */
interface SolutionOutput {
  /** Returns the paths written. */
  write(solved: SolvedInput, reportStep: StepReporter): Promise<string[]>;
  discard?(): void;
}

/** In pixels. Intrinsics that displace the image by less are approximated well enough by a glTF camera. */
const maxGltfDistortionPixels = 2;

/** Validates the outputs that the settings specify, and returns them with the fastest first. */
export async function openSolutionOutputs(job: PreparedTrackJob): Promise<SolutionOutput[]> {
  const { colmap, gltf, overlay, undistorted } = job.settings;
  const outputs = colmap === undefined ? [] : [openColmapOutput(colmap, job)];
  const abortState = { wasAbortedDuringVideo: false };
  const videos = [
    { flag: '--undistorted', name: undistorted, createRenderer: createUndistortRenderer },
    { flag: '--overlay with a refined path', name: overlay, createRenderer: createOverlayRenderer },
  ];
  for (const { flag, name, createRenderer } of videos) {
    if (name === undefined) continue;
    const frames = reopenInputFrames(flag, job);
    await checkVideoOutput(name, job);
    outputs.push({
      write: (solved, reportStep) =>
        writeSolvedVideo(
          name,
          withProgress(frames, name, solved, reportStep),
          { ...solved, createRenderer, abortState },
          job,
        ),
    });
  }
  // The glTF output is opened last, since it alone would need discarding if another were rejected.
  return gltf === undefined ? outputs : [openGltfOutput(gltf, job), ...outputs];
}

function openGltfOutput(
  name: string,
  { inputs, settings, context: { onWarning } }: PreparedTrackJob,
): SolutionOutput {
  const files = new WorldFiles(name, { overwrite: settings.overwrite, inputs });
  return {
    async write({ solution, partial }) {
      const maps = files.names.selectWorlds(listMaps(solution), { kind: 'map', onWarning });
      const distance = Math.max(...maps.map(({ camera }) => computeGltfProjectionError(camera)));
      if (distance > maxGltfDistortionPixels && settings.undistorted === undefined) {
        onWarning({
          code: 'camera',
          message: `A glTF camera has no distortion and looks at the middle of its image, so ${name} is up to ${Math.round(distance)} px off at the video's edges. Add --undistorted to get the video that it fits.`,
        });
      }
      const binary = isBinaryGltfName(name);
      const encoded = maps.map(async ({ number }) => ({
        number,
        contents: await solutionToGltf(solution, { map: number, binary }),
      }));
      return files.finish(await Promise.all(encoded), { partial });
    },
    discard: () => files.discard(),
  };
}

function openColmapOutput(name: string, job: PreparedTrackJob): SolutionOutput {
  if (name === '-')
    throw new UsageError('--colmap writes a directory, which cannot go to stdout. Name a directory.');
  const { onWarning } = job.context;
  const frames = reopenInputFrames('--colmap', job);
  const names = new WorldNames(name);
  const rules = { layout: colmapLayout, overwrite: job.settings.overwrite, inputs: job.inputs };
  for (const path of [name, ...names.findExistingPaths()]) checkOutputDirectory(path, rules);
  return {
    async write(solved, reportStep) {
      const { solution, partial } = solved;
      const mapsWithPointsFirst = listMaps(solution).sort(
        (a, b) => Number(hasPoints(b)) - Number(hasPoints(a)),
      );
      // The first is always attempted, so that a video without parallax gets the error that explains it.
      const maps = names
        .selectWorlds(mapsWithPointsFirst, { kind: 'map', onWarning })
        .filter((map, index) => index === 0 || hasPoints(map));
      const [paths, failures]: [string[], unknown[]] = [[], []];
      for (const { number } of maps) {
        const path = names.getPath(number);
        await writeOutputDirectory(path, { ...rules, isPartial: partial }, (stagingDirectory) =>
          writeColmap(stagingDirectory, solution, withProgress(frames, path, solved, reportStep), {
            map: number,
            onWarning,
          }),
        ).then(
          (committedPath) => paths.push(committedPath),
          (error: unknown) => failures.push(error),
        );
      }
      throwIfAnyFailed(failures);
      return paths;
    },
  };
}

const hasPoints = ({ points }: SolvedMap): boolean => points.length > 0;

function listMaps(solution: CameraSolution): (SolvedMap & { readonly number: number })[] {
  return checkSolution(solution).cameras.map((_, number) => ({ ...selectMap(solution, number), number }));
}

function reopenInputFrames(flag: string, { inputName, settings }: PreparedTrackJob): Observable<Frame> {
  const frames = reopenInput(inputName, settings);
  if (frames) return frames;
  throw new UsageError(
    `${flag} reads the video a second time, which a pipe or a live stream does not allow. Save it to a file first.`,
  );
}

function withProgress(
  frames: Observable<Frame>,
  name: string,
  { solution }: SolvedInput,
  reportStep: StepReporter,
): Observable<Frame> {
  return frames.pipe(
    tap(({ index }) => reportStep(`Writing ${name}`, index / solution.poses.length)),
    finalize(() => reportStep('', 1)),
  );
}
