// Writes the JavaScript of dist/: the library for Node, the library for browsers, the command line and the examples.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { narrowImports } from './narrow-imports.js';

const sharedEntries = { operators: 'operators/index.ts', testing: 'testing/index.ts' };

/** A few large files, because Node takes longer to load 400 modules than to enhance a short clip. */
const nodeEntries = {
  ...sharedEntries,
  index: 'src/index.ts',
  batch: 'jobs/batch/index.ts',
  'batch-job': 'jobs/batch/child/main.ts',
};

const browserEntries = { ...sharedEntries, index: 'src/portable.ts', browser: 'browser/index.ts' };

/** It is inside the built pages, where the bundler does not see it. */
const chartLibrary = 'node_modules/uplot';

/** Returns the paths that it wrote in dist/. The embedded files count for the licences. */
export async function bundlePackage(embeddedFiles = []) {
  const builds = await Promise.all([
    runEsbuild({ entryPoints: nodeEntries, outdir: 'dist', target: 'node26' }),
    bundleCommandLine(),
    bundleExamples(),
    runEsbuild({
      entryPoints: { ...browserEntries, ...getSplitEntries(browserEntries) },
      outdir: 'dist/browser',
      target: 'es2023',
      conditions: ['browser'],
    }),
  ]);
  const [inputs, outputs] = ['inputs', 'outputs'].map((side) =>
    builds.flatMap((metafile) => Object.keys(metafile[side])),
  );
  writeFileSync('dist/licenses.txt', collectLicenses([...inputs, ...embeddedFiles, chartLibrary]));
  return [...outputs, 'dist/licenses.txt'];
}

/**
 * The command line has a copy of its own, split so that a command loads only what it runs, and with RxJS inside, whose
 * 224 files take longer to load than all the rest. No user's code shares its process: a batch's jobs use the library.
 */
function bundleCommandLine() {
  const indexes = {
    rxframes: nodeEntries.index,
    'rxframes/operators': nodeEntries.operators,
    rxjs: 'node_modules/rxjs/dist/esm/index.js',
  };
  const core = [
    ...readdirSync('cli/commands').map((command) => `cli/commands/${command}/flags.ts`),
    ...['cli/support/failure.ts', 'cli/commands/enhance/run.ts', 'src/io/tune-process.ts'],
    ...['operators/auto-correct.ts', 'operators/equalize.ts', 'operators/clahe.ts'],
  ];
  return runEsbuild({
    entryPoints: { cli: 'cli/main.ts' },
    outdir: 'dist',
    chunkNames: 'cli/[name]-[hash]',
    target: 'node26',
    // That program is for a library that a user has bundled.
    external: [
      ...listExternalPackages().filter((name) => !['rxjs', 'gl-matrix'].includes(name)),
      '*/job-program.ts',
    ],
    minifyWhitespace: true,
    // Node prints the line at which an error goes uncaught.
    lineLimit: 120,
    // The library's source maps have them.
    sourcesContent: false,
    plugins: [narrowImports(indexes, core), requireBuiltIns],
  });
}

/** Node refuses to run TypeScript inside node_modules, so an installed package needs its examples as JavaScript. */
function bundleExamples() {
  return runEsbuild({
    entryPoints: ['examples/*.ts'],
    outdir: 'dist/examples',
    external: ['rxframes', 'rxframes/*'],
    packages: 'external',
    splitting: false,
    minifySyntax: false,
    sourcemap: false,
  });
}

/** An ES module has no `require`, with which commander loads Node's own modules. */
const requireBuiltIns = {
  name: 'require-built-ins',
  setup(build) {
    const namespace = 'built-in';
    build.onResolve({ filter: /^node:/ }, ({ kind, path }) =>
      kind === 'require-call' ? { namespace, path } : undefined,
    );
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `import builtIn from '${path}'; module.exports = builtIn;`,
    }));
  },
};

/** With each exported file as an entry of its own, the code is split so finely that a page gets only what it uses. */
function getSplitEntries(entries) {
  const files = Object.values(entries).flatMap((entry) =>
    [...readFileSync(entry, 'utf8').matchAll(/^export \{[^}]*\} from '(.*)\.ts'/gm)].map(([, path]) =>
      join(dirname(entry), path),
    ),
  );
  return Object.fromEntries(files.map((file) => [join('parts', file), `${file}.ts`]));
}

/** Any other package that the source imports is a slow one to load, and is bundled too. */
function listExternalPackages() {
  const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
    readFileSync('package.json', 'utf8'),
  );
  return ['node:*', ...Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })];
}

async function runEsbuild(options) {
  const { metafile } = await build({
    bundle: true,
    splitting: true,
    format: 'esm',
    // Bundling turns constants into variables, which V8 does not fold into hot loops. This inlines them.
    minifySyntax: true,
    sourcemap: true,
    platform: 'neutral',
    mainFields: ['module', 'main'],
    external: listExternalPackages(),
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  return metafile;
}

function collectLicenses(files) {
  const directories = new Set(
    files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  const formatNotice = (directory) => {
    const license = readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
    return `${directory.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(directory, license), 'utf8')}`;
  };
  return [
    'The JavaScript in this directory includes these packages.\n',
    ...[...directories].map(formatNotice),
  ].join('\n');
}
