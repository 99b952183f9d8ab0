import { dirname, join, relative, sep } from 'node:path';
import eslint from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/**
 * The subdirectories of each directory, from the top layer down. One may import those after it, and none before it.
 * docs/architecture.md says what each is for.
 */
const layerOrder = {
  '.': ['cli', 'jobs', 'browser', 'operators', 'testing', 'src'],
  cli: ['commands', 'support'],
  jobs: ['batch', 'track', 'effects', 'settings', 'pages'],
  src: [
    ...[
      'io',
      'audio',
      'ffmpeg',
      'containers',
      'files',
      'stabilization',
      'denoising',
      'editing',
      'tracking',
      'formats',
      'color-matching',
      'features',
      'color',
    ],
    ...['shots', 'metering', 'geometry', 'backpressure', 'timing', 'image', 'compute', 'support'],
  ],
  'src/io': ['segments', 'capture', 'filter', 'streaming', 'encode', 'real-time', 'decode', 'images'],
  'src/ffmpeg': ['input', 'nut'],
  'src/stabilization': ['motion', 'path'],
  'src/tracking': ['objects', 'solve', 'planar', 'monocular', 'motion'],
  'src/tracking/monocular': ['initialization', 'front-end', 'map'],
  'src/features': ['library', 'vocabulary', 'detection'],
  'src/color': ['auto', 'local', 'flicker', 'equalize', 'hdr', 'grading', 'histogram', 'tiles', 'curves'],
  'src/geometry': ['bundle', 'robust', 'refinement', 'solvers', 'camera', 'pose', 'algebra'],
};

/** Rejects a relative import that points up `layerOrder`, at the directory where the two paths diverge. */
const importsPointDown = {
  create(context) {
    const checkImport = ({ source }) => {
      if (!String(source?.value).startsWith('.')) return;
      const [from, to] = [context.filename, join(dirname(context.filename), source.value)].map((path) =>
        relative(import.meta.dirname, path).split(sep),
      );
      const forkDepth = from.findIndex((part, depth) => part !== to[depth]);
      const directories = layerOrder[from.slice(0, forkDepth).join('/') || '.'] ?? [];
      if (
        directories.includes(to[forkDepth]) &&
        directories.indexOf(to[forkDepth]) < directories.indexOf(from[forkDepth])
      )
        context.report({
          node: source,
          message: `${from[forkDepth]} lies below ${to[forkDepth]}, and may not import it.`,
        });
    };
    return {
      ImportDeclaration: checkImport,
      ImportExpression: checkImport,
      ExportNamedDeclaration: checkImport,
    };
  },
};

const noNode = {
  regex: '^node:',
  message: 'Only io, audio, ffmpeg, containers, files, jobs, cli and the thread pool may use Node modules.',
};
const noRxjs = {
  regex: '^rxjs',
  message: 'In src/, only io, audio, ffmpeg, timing and backpressure may use RxJS.',
};
const noEntries = { regex: '^rxframes', message: 'Import the file itself, not the package entry.' };
const createPublicApiPattern = (allowed) => ({
  regex: `^(\\.\\./)+(operators/|testing/|src/${allowed ? `(?!${allowed})` : ''})`,
  message: 'Use the public API: rxframes or rxframes/operators.',
});
const restrictImports = (files, patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

export default defineConfig(
  { ignores: ['dist', '**/generated', 'demo-output', '.*/'] },
  eslint.configs.recommended,
  {
    files: ['{src,operators,testing,browser,jobs,cli,examples,bench,scripts}/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  { files: ['{test,kernels}/**/*.ts', '**/*.{js,mjs}'], extends: [typescript.configs.recommended] },
  { rules: { 'no-undef': 'off', eqeqeq: 'error', 'max-lines': ['error', { max: 400, skipComments: true }] } },
  // In AssemblyScript `==` is the only comparison, and 64-bit literals are exact.
  { files: ['kernels/**'], rules: { eqeqeq: 'off', 'no-loss-of-precision': 'off' } },

  {
    plugins: { layout: { rules: { 'imports-point-down': importsPointDown } } },
    rules: { 'layout/imports-point-down': 'error' },
  },
  restrictImports(['src/**'], [noEntries, noNode, noRxjs]),
  restrictImports(['src/{files,containers}/**', 'src/compute/node-threads.ts'], [noEntries, noRxjs]),
  restrictImports(
    ['src/{timing,backpressure}/**', 'browser/**', 'operators/**', 'testing/**'],
    [noEntries, noNode],
  ),
  restrictImports(['src/{io,audio,ffmpeg}/**'], [noEntries]),
  restrictImports(['{cli,jobs}/**'], [createPublicApiPattern('files/|formats/|support/|ffmpeg/locate')]),
  restrictImports(['examples/**'], [createPublicApiPattern()]),
);
