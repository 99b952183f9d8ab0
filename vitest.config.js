import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { bindImports } from './test/support/bind-imports.js';
import { skipNotice } from './test/support/skip-notice.js';

/** Tests import the package by its names, and get its sources. */
export function createPackageAliases({ main }) {
  const files = {
    '': main,
    '/operators': 'operators/index.ts',
    '/testing': 'testing/index.ts',
    '/browser': 'browser/index.ts',
    '/batch': 'jobs/batch/index.ts',
  };
  return Object.entries(files).map(([name, path]) => ({
    find: new RegExp(`^rxframes${name}$`),
    replacement: fileURLToPath(new URL(path, import.meta.url)),
  }));
}

export const testSettings = {
  setupFiles: ['test/support/seed-properties.ts'],
  // Generous, because these only catch hangs. The benchmarks measure speed.
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

/**
 * Matrices of containers, faults and scenarios. They need only Node, but run in `npm run test:real`. Every operator and
 * every area keeps other files in `npm test`.
 */
const slow = [
  'test/**/*.slow.test.ts',
  'test/basics/frame-value-semantics.test.ts',
  'test/cli/{export-lut,match,match-flags,track-refine,secrets,live/audio,live/live}.test.ts',
  'test/color/{grading/grades,histogram/ocean-reference}.test.ts',
  'test/color-matching/features.test.ts',
  'test/editing/audio-sync.test.ts',
  'test/features/geometric-verification.test.ts',
  'test/io/{audio,color,faults,frame-durations,image-input,images,output-recovery,read-reference,timestamp-repair}.test.ts',
  'test/io/capture/{audio,devices,from-camera,recording,resources}.test.ts',
  'test/io/decode/{changing-inputs,tls}.test.ts',
  'test/io/{metadata-preservation,encode/encoder-options}.test.ts',
  'test/jobs/batch/{batch,process-pool}.test.ts',
  'test/operators/deflicker-local.test.ts',
  'test/shots/fade-guard.test.ts',
  'test/stabilization/stabilizer.test.ts',
  'test/tracking/*/{camera-solver,monocular-tracker,planar-tracker,select-intrinsics}.test.ts',
];

/** These mock a module or watch the kernels' memory grow, so each gets a process of its own. */
const isolated = [
  'test/compute/memory.test.ts',
  'test/features/vocabulary/kernel-memory-cache.test.ts',
  'test/io/streaming/playout.test.ts',
];

/** Files that wait for other programs go first, so that the run ends with short ones that keep every core busy. */
class IoBoundFirstSequencer extends BaseSequencer {
  async sort(files) {
    const isIoBound = ({ moduleId }) => /\/test\/(cli|jobs|io|ffmpeg|real\/(live|batch))\//.test(moduleId);
    const getRank = (file) => (file.project.config.isolate ? 2 : isIoBound(file) ? 0 : 1);
    return (await super.sort(files)).sort((first, second) => getRank(first) - getRank(second));
  }
}

function createProject(name, { setupFiles = [], ...settings }) {
  return {
    plugins: [bindImports, skipNotice],
    resolve: { alias: createPackageAliases({ main: 'src/index.ts' }) },
    test: {
      ...testSettings,
      name,
      setupFiles: [...testSettings.setupFiles, 'test/support/set-up-node.ts', ...setupFiles],
      // Loading the library anew for each file would take longer than most tests do.
      isolate: false,
      // Node would parse these certificates at each start of the command, and no test uses TLS.
      env: { NODE_EXTRA_CA_CERTS: '' },
      ...settings,
    },
  };
}

export default defineConfig({
  test: {
    // Tests of cameras mostly wait, and would leave their core idle.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: IoBoundFirstSequencer },
    projects: [
      createProject('unit', {
        include: ['test/**/*.test.ts'],
        exclude: ['test/{real,browser}/**', ...isolated, ...slow],
        provide: { isUnitTest: true },
      }),
      createProject('unit, isolated', { include: isolated, isolate: true }),
      createProject('slow', {
        include: slow,
        exclude: ['test/{real,browser}/**'],
        provide: { isUnitTest: true },
      }),
      createProject('real', {
        include: ['test/real/**/*.test.ts'],
        setupFiles: ['test/support/skip-if-lacking.ts'],
      }),
    ],
  },
});
