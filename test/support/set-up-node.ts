import { afterEach, vi } from 'vitest';
import { setThreadCount, threadCount } from '../../src/compute/thread-count.ts';
import { locateFfmpeg } from '../../src/ffmpeg/locate.ts';
import './equal-bytes.ts';

// On a machine with only Node, the 2018 build must be named before it may read the tests' streams and servers.
const { path, origin } = locateFfmpeg();
if (origin === '@ffmpeg-installer/ffmpeg') process.env.FFMPEG_PATH = path;

const initialThreadCount = threadCount();

// Files share a process, and no test may depend on the one before it.
afterEach(() => {
  setThreadCount(initialThreadCount);
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});
