// The prerequisites of real tests, besides Node. A test that fails because one, or its media, is missing counts as
// skipped.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

class MissingToolError extends Error {
  override readonly name = 'MissingToolError';
}

/** Of the programs whose package has another name. */
const debianPackages: Record<string, string> = {
  convert: 'imagemagick',
  exiftool: 'libimage-exiftool-perl',
  ffprobe: 'ffmpeg',
  firefox: 'firefox-esr',
  'heif-convert': 'libheif-examples',
  'heif-enc': 'libheif-examples',
  mkvmerge: 'mkvtoolnix',
  'redis-cli': 'redis-server',
  script: 'bsdutils',
};

const canRunPython = (code: string) => spawnSync('/usr/bin/python3', ['-c', code]).status === 0;

/** The prerequisites that are not a program on PATH: how to detect each, and the message if it is missing. */
const otherPrerequisites: Record<string, { isMet: () => boolean; missingMessage: string }> = {
  Linux: { isMet: () => process.platform === 'linux', missingMessage: 'This system is not Linux.' },
  'ffmpeg 9': {
    isMet: () => Boolean(process.env.RXFRAMES_TEST_FFMPEG_VERSIONS),
    missingMessage: 'RXFRAMES_TEST_FFMPEG_VERSIONS does not name an ffmpeg 9.',
  },
  GStreamer: {
    isMet: () => canRunPython('import gi; gi.require_version("GstRtspServer", "1.0")'),
    missingMessage: "/usr/bin/python3 lacks GStreamer's RTSP server. .ci/run lists its Debian packages.",
  },
  OpenCV: {
    isMet: () => canRunPython('import cv2'),
    missingMessage: '/usr/bin/python3 lacks OpenCV. On Debian, install python3-opencv.',
  },
  'colour profiles': {
    isMet: () => existsSync('/usr/share/color/icc/colord'),
    missingMessage: "colord's colour profiles are missing. On Debian, install colord-data.",
  },
};

/** The path of a program on PATH. A browser may also be named by `CHROMIUM_PATH` or `FIREFOX_PATH`. */
export function findProgram(name: string): string {
  const variable = ['chromium', 'firefox'].includes(name) && `${name.toUpperCase()}_PATH`;
  if (variable && process.env[variable]) return process.env[variable];
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((directory) => [name, `${name}-esr`, `${name}.exe`].map((file) => join(directory, file)))
    .find((candidate) => existsSync(candidate));
  if (path) return path;
  const remedy = `On Debian, install ${debianPackages[name] ?? name}${variable ? `, or set ${variable}` : ''}.`;
  throw new MissingToolError(`${name} is not on PATH. ${remedy}`);
}

/** Call it in a test or in `beforeEach`, with names of programs or of the other prerequisites above. */
export function requireTools(...names: string[]): void {
  for (const name of names) {
    if (!(name in otherPrerequisites)) findProgram(name);
    else if (!otherPrerequisites[name].isMet())
      throw new MissingToolError(otherPrerequisites[name].missingMessage);
  }
}

/** Whether an error is a reason to skip. None is in `.ci/run`, where every test must run. */
export const isMissingPrerequisite = ({ name }: Error) =>
  !process.env.RXFRAMES_TEST_NO_SKIPS && ['MissingMediaError', 'MissingToolError'].includes(name);

/** For code outside a test: the message of the prerequisite that `attempt` is missing, if any. */
export function findMissingPrerequisite(attempt: () => unknown): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof Error && isMissingPrerequisite(error)) return error.message;
    throw error;
  }
}
