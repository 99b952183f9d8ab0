// COLMAP as a baseline: sequential matching on one core, one shared camera, no calibration, and otherwise its defaults.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Camera, createPose, findFfmpeg, type Pose } from 'rxframes';
import { getCachedFile, createScratchDirectory } from '../support/media.ts';
import { getPassthroughOptions } from '../../src/ffmpeg/compatibility.ts';
import { queryBuild } from '../../src/ffmpeg/version.ts';

interface ColmapReconstruction {
  readonly focalLength: number;
  readonly poses: readonly { readonly index: number; readonly pose: Pose }[];
}

export interface ColmapResult {
  readonly cpuSeconds: number;
  readonly models: readonly ColmapReconstruction[];
}

export const hasColmap = (): boolean => spawnSync('colmap', ['help']).status === 0;

/** The result is cached between runs under `name`, since a short video takes a quarter of an hour. */
export async function solveWithColmap(name: string, video: string): Promise<ColmapResult> {
  const path = await getCachedFile(`colmap-${name}.json`, async (temporaryPath) =>
    writeFileSync(temporaryPath, JSON.stringify(await reconstructVideo(video))),
  );
  return JSON.parse(readFileSync(path, 'utf8')) as ColmapResult;
}

async function reconstructVideo(video: string): Promise<ColmapResult> {
  const directory = createScratchDirectory();
  const [images, sparse] = [join(directory, 'images'), join(directory, 'sparse')];
  for (const path of [images, sparse]) mkdirSync(path);
  const { path: ffmpegPath } = await findFfmpeg();
  const passthroughOptions = getPassthroughOptions(await queryBuild(ffmpegPath), '1/90000');
  const imageOutputArguments = [...passthroughOptions, '-start_number', '0', join(images, '%06d.png')];
  execFileSync(ffmpegPath, ['-v', 'error', '-i', video, ...imageOutputArguments]);

  const database = { database_path: join(directory, 'database.db') };
  const createSingleCoreOptions = (stage: string) => ({
    [`${stage}.use_gpu`]: 0,
    [`${stage}.num_threads`]: 1,
  });
  const input = { ...database, image_path: images };
  const cpuSeconds =
    runColmap('feature_extractor', {
      ...input,
      ...createSingleCoreOptions('SiftExtraction'),
      'ImageReader.single_camera': 1,
    }) +
    runColmap('sequential_matcher', { ...database, ...createSingleCoreOptions('SiftMatching') }) +
    runColmap('mapper', { ...input, output_path: sparse, 'Mapper.num_threads': 1 });
  return { cpuSeconds, models: readdirSync(sparse).map((model) => readModel(join(sparse, model))) };
}

/** Returns the CPU seconds that it used. Node does not report a child's resource usage, but the shell does. */
function runColmap(command: string, options: Record<string, string | number>): number {
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  const times = execFileSync('sh', ['-c', 'colmap "$@" >/dev/null && times', 'sh', command, ...flags], {
    encoding: 'utf8',
    env: { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' },
  });
  return [...times.matchAll(/(\d+)m([\d.]+)s/g)].reduce(
    (total, [, minutes, seconds]) => total + 60 * Number(minutes) + Number(seconds),
    0,
  );
}

function readModel(directory: string): ColmapReconstruction {
  runColmap('model_converter', { input_path: directory, output_path: directory, output_type: 'TXT' });
  const readRows = (file: string): string[][] =>
    readFileSync(join(directory, file), 'utf8')
      .split('\n')
      .filter((line) => !line.startsWith('#'))
      .map((line) => line.split(' '));
  const [[, , , , focalLength]] = readRows('cameras.txt');
  const poses = readRows('images.txt')
    .filter((row) => row.at(-1)?.endsWith('.png'))
    .map((row) => {
      const [, qw, qx, qy, qz, tx, ty, tz, , index] = row.map((cell) => parseFloat(cell));
      return { index, pose: Camera.fromInvertedFlipped(createPose([tx, ty, tz], [qx, qy, qz, qw])) };
    });
  return { focalLength: Number(focalLength), poses };
}
