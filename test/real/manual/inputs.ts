// Generates the files that the manual's samples read. A file name that is not listed gets the default for its extension.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fromFrames, toVideo, writeImage } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { lastValueFrom } from 'rxjs';
import { buildPatternInput, fastH264Options, runFfmpeg } from '../../io/support/clips.ts';
import { poster, renderPosterFrame } from '../../support/poster-clip.ts';
import { findProgram } from '../../support/prerequisites.ts';
import { getWalkPose, renderRoom, roomCamera } from '../../support/room.ts';
import { runCli } from '../../support/run-cli.ts';

const { fx, fy, cx, cy } = roomCamera;

const encodeMedia = (path, args) => runFfmpeg([...args.split(' '), path]);
const encodePattern = (path, pattern, options = fastH264Options) =>
  encodeMedia(path, `${buildPatternInput(pattern)} -f lavfi -i sine -shortest ${options}`);
const encodeFrames = (path, frames, frameRate, options = {}) =>
  lastValueFrom(fromFrames(frames, { frameRate }).pipe(toVideo(path, { onWarning() {}, ...options })));

/** Each writes the file at `path`. `getFixturePath` resolves to the path of another fixture. */
const generators = {
  // Four seconds with audio, in which `poster.png` is visible.
  async 'desk.mp4'(path, getFixturePath) {
    const frames = Array.from({ length: 5 }, (_, index) => renderPosterFrame(2 * index));
    await encodeFrames(path, frames, 1.25, { audio: await getFixturePath('music.m4a') });
  },
  'room.mp4': (path) =>
    encodeFrames(
      path,
      Array.from({ length: 9 }, (_, index) => renderRoom(getWalkPose(3 * index))),
      15,
    ),
  'film.mp4': (path) => encodePattern(path, { seconds: 72, rate: 0.5 }),
  'camera.mp4': (path) =>
    encodePattern(path, { seconds: 0.3, size: '160x120' }, `${fastH264Options} -movflags faststart`),
  'street.mp4': (path) => encodePattern(path, { seconds: 4, size: '640x360', rate: 1 }),
  'portrait.mp4': (path) => encodePattern(path, { seconds: 0.08, size: '90x160' }),
  'wide.mp4': (path) => encodePattern(path, { seconds: 0.04, size: '1920x1080' }, '-preset ultrafast'),
  'hlg.mov': (path) =>
    encodePattern(path, {}, '-pix_fmt yuv420p10 -vf setparams=color_trc=arib-std-b67:color_primaries=bt2020'),
  async 'download.mkv'(path) {
    await encodePattern(path, { seconds: 4 });
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.subarray(0, bytes.length / 2));
  },
  'music.m4a': (path) => encodeMedia(path, '-f lavfi -i sine=duration=4'),
  'poster.png': (path) => writeImage(path, poster),
  'poster.jpg': (path) => writeImage(path, poster),
  'desk.png': (path) => writeImage(path, renderPosterFrame(0)),
  'map.jpg': (path) => writeImage(path, texturedFrame({ seed: 2, width: 200, height: 150 })),
  'photo.heic': async (path, getFixturePath) =>
    execFileSync(findProgram('heif-enc'), ['-o', path, await getFixturePath('poster.png')], {
      stdio: 'ignore',
    }),
  'room.glb': async (path, getFixturePath) =>
    runCli(['track', await getFixturePath('room.mp4'), '--gltf', path]),
  'look.cube': (path) => writeFileSync(path, 'LUT_1D_SIZE 2\n0 0 0.1\n1 0.9 1\n'),
  'camera.yaml': (path) =>
    writeFileSync(path, `camera_matrix: [[${fx}, 0, ${cx}], [0, ${fy}, ${cy}], [0, 0, 1]]\n`),
  'camchain.yaml': (path) => writeFileSync(path, `cam0:\n  intrinsics: [${[fx, fy, cx, cy].join(', ')}]\n`),
  'app.ts': (path) => writeFileSync(path, "export { fromVideo } from 'rxframes';\n"),
};

const fixturesByName = {
  'drive.mp4': 'room.mp4',
  'slides.mp4': 'street.mp4',
  'ride.mp4': 'wide.mp4',
  'panorama.mp4': 'wide.mp4',
};
const fixturesByExtension = {
  '.mp4': 'desk.mp4',
  '.mov': 'desk.mp4',
  '.png': 'poster.png',
  '.jpg': 'poster.jpg',
  '.cube': 'look.cube',
};

/** The files in each directory that a sample names. */
const directoryContents = {
  holiday: ['holiday/a.mp4'],
  cards: ['cards/day1/b.MOV'],
  drives: ['drives/drive.mp4'],
  photos: ['photos/1.jpg', 'photos/2.jpg'],
  'camera-a': ['camera-a/a.mp4'],
  'camera-b': ['camera-b/b.mp4'],
  'media/in': ['media/in/a.mp4'],
};

/** Returns a function that copies a sample's inputs into its directory. Each is generated once, in `cacheDirectory`. */
export function createInputProvider(cacheDirectory) {
  const fixturePaths = new Map();
  const getFixturePath = (fixture) =>
    fixturePaths.getOrInsertComputed(fixture, async () => {
      const path = join(cacheDirectory, fixture);
      await generators[fixture](path, getFixturePath);
      return path;
    });
  return async (directory, inputPaths) => {
    for (const path of inputPaths) {
      const name = path.split('/').at(-1);
      const fixture =
        name in generators
          ? name
          : (fixturesByName[name] ?? fixturesByExtension[extname(name).toLowerCase()]);
      cpSync(await getFixturePath(fixture), join(directory, path));
    }
  };
}

const outputPattern =
  /(?:\b(?:toVideo|toSegment|write[A-Z]\w+)\('|joinSegments\(\w+, '|(?: -o| >| --(?:out-dir|overlay|draw|export-lut|report|tum|ply|gltf|colmap|undistorted|stills|split)) |--outfile=|^ffmpeg .* )([\w./-]+)(?=['\s])/gm;

/** The paths that `code` reads and those that it writes, judging by the function or the flag before each. */
export function listPaths(code) {
  const outputPaths = [...code.matchAll(outputPattern)]
    .map(([, path]) => path)
    .filter((path) => path !== '-');
  const files = (code.match(/(?<=^|[\s'"=])[\w-]+\.\w+(?=[\s'"]|$)/gm) ?? []).filter(
    (name) => !outputPaths.includes(name) && (name in generators || extname(name) in fixturesByExtension),
  );
  const directories = Object.keys(directoryContents).filter((name) =>
    new RegExp(`[ ']${name}[/ ']`).test(code),
  );
  return {
    inputPaths: [...new Set(files), ...directories.flatMap((name) => directoryContents[name])],
    outputPaths,
  };
}
