import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  concatWith,
  filter,
  isObservable,
  lastValueFrom,
  map,
  take,
  tap,
  throwError,
  type Observable,
} from 'rxjs';
import { undistortFrame } from '../editing/undistort.ts';
import { OutputFile } from '../files/output-file.ts';
import { checkOutputDirectory, writeOutputDirectory } from '../files/output-directory.ts';
import { getSourceLink } from '../timing/provenance.ts';
import { colmapLayout, solutionToColmap, type ColmapOptions } from '../formats/colmap.ts';
import { isBinaryGltfName, solutionToGltf, type GltfOptions } from '../formats/gltf.ts';
import type { Frame } from '../image/frame.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';
import { checkBoolean, checkOptionNames } from '../support/options.ts';
import type { VideoWarning } from '../support/warnings.ts';
import type { CameraSolution } from '../tracking/solve/camera-solution.ts';
import { getSourceMedia } from '../ffmpeg/input/source-media.ts';
import { toVideo } from './to-video.ts';
import { checkFfmpegOptions, createWarn, type FfmpegOptions } from '../ffmpeg/warnings.ts';

/** Options of {@link writeGltf}. */
export interface WriteGltfOptions extends Pick<GltfOptions, 'map'> {
  /** Whether a file that exists may be replaced. Default: false. */
  readonly overwrite?: boolean;
}

/** Options of {@link writeColmap}. */
export interface WriteColmapOptions extends ColmapOptions, FfmpegOptions {
  /** Whether an earlier model in the directory may be replaced. Other files never are. Default: false. */
  readonly overwrite?: boolean;
}

/** Gaussian splatting learns the compression artefacts of its images, so this is ffmpeg's highest quality. */
const jpegQuality = 100;

/**
 * Writes {@link solutionToGltf} as a `.glb` or `.gltf` file, for Blender and three.js.
 *
 * @example
 * ```ts
 * import { fromVideo, writeGltf } from 'rxframes';
 * import { solveCamera } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * await writeGltf('room.glb', await lastValueFrom(fromVideo('room.mp4').pipe(solveCamera())));
 * ```
 */
export async function writeGltf(
  path: string,
  solution: CameraSolution,
  options: WriteGltfOptions = {},
): Promise<void> {
  checkOptionNames('writeGltf', options, ['map', 'overwrite']);
  const binary = typeof path === 'string' ? isBinaryGltfName(path) : undefined;
  if (binary === undefined) throw new OptionError('path', 'a name that ends in .glb or .gltf', path);
  const file = new OutputFile(path, {
    overwrite: checkBoolean('overwrite', options.overwrite ?? false),
    inputs: [],
  });
  try {
    file.write(await solutionToGltf(solution, { map: options.map, binary }));
    file.finish();
  } finally {
    file.discard();
  }
}

/**
 * Writes {@link solutionToColmap} into `outputDirectory`, with the undistorted keyframes in `images/`, for Gaussian
 * splatting and NeRF tools. A solution holds no images, since its size would then grow with the video, so `frames` must
 * emit the solved frames again; they are matched by timestamp. The model appears only when it is complete, and the
 * directory's other files are preserved.
 *
 * @example
 * ```ts
 * import { fromVideo, writeColmap } from 'rxframes';
 * import { solveCamera } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * const frames = fromVideo('room.mp4');
 * await writeColmap('room', await lastValueFrom(frames.pipe(solveCamera())), frames);
 * ```
 */
export async function writeColmap(
  outputDirectory: string,
  solution: CameraSolution,
  frames: Observable<Frame>,
  options: WriteColmapOptions = {},
): Promise<void> {
  checkOptionNames('writeColmap', options, ['map', 'overwrite', 'ffmpegPath', 'onWarning']);
  if (typeof outputDirectory !== 'string' || outputDirectory === '')
    throw new OptionError('outputDirectory', 'a path', outputDirectory);
  if (!isObservable(frames))
    throw new OptionError('frames', 'the solved frames, such as fromVideo(path)', frames);
  const { map: mapIndex, overwrite = false, ffmpegPath } = options;
  const warn = createWarn(checkFfmpegOptions(options));
  // Nobody expects the images to hold the video's subtitles.
  const onWarning = ({ code, message }: VideoWarning): void =>
    code === 'dropped' ? undefined : warn(code, message);
  const { files, images, frameCamera, imageCamera } = solutionToColmap(solution, { map: mapIndex });
  const rules = {
    layout: colmapLayout,
    overwrite: checkBoolean('overwrite', overwrite),
    inputs: [] as string[],
  };
  checkOutputDirectory(outputDirectory, rules);

  const sources = new Set<readonly string[]>();
  await writeOutputDirectory(outputDirectory, rules, async (stagingDirectory) => {
    const getNumberedPath = (index: number | string): string =>
      join(stagingDirectory, 'images', `${index}.jpg`);
    const written = selectFrames(frames, solution, images).pipe(
      tap((frame) => sources.add(getSourceMedia(getSourceLink(frame)?.source)?.files ?? [])),
      map((frame) => undistortFrame(frame, frameCamera, imageCamera)),
      toVideo(getNumberedPath('%d'), { ffmpegPath, onWarning, quality: jpegQuality, audio: false }),
    );
    await lastValueFrom(written);
    rules.inputs = [...sources].flat();
    images.forEach(({ path }, index) => renameSync(getNumberedPath(index + 1), join(stagingDirectory, path)));
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(stagingDirectory, path)), { recursive: true });
      writeFileSync(join(stagingDirectory, path), contents);
    }
  });
}

/** Selects the frames with the requested pose indices. Frames that are not in the solution are skipped. */
function selectFrames(
  frames: Observable<Frame>,
  { poses }: CameraSolution,
  requestedImages: readonly { readonly frame: number }[],
): Observable<Frame> {
  const requestedIndices = new Set(requestedImages.map(({ frame }) => frame));
  let poseIndex = 0;
  const createMismatchError = (): RxFramesError =>
    new RxFramesError(
      'frames-mismatch',
      `The frames lack the one that was solved at ${poses[poseIndex].time.toFixed(3)} s. Give the same video, read with the same options.`,
    );
  return frames.pipe(
    filter(({ time }) => time === poses[poseIndex].time && requestedIndices.has(poseIndex++)),
    concatWith(throwError(createMismatchError)),
    take(requestedImages.length),
  );
}
