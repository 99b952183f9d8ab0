// Builds the code that a bundler could not follow, into modules that it can. A program that is bundled into one
// file then needs nothing beside it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

/** The files that went into the embedded code, for the list of licences. */
export const embeddedFiles = [];

async function bundleAsScript(entry, options = {}) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node26',
    // Names stay, since errors are named after their classes.
    minifySyntax: true,
    minifyWhitespace: true,
    legalComments: 'none',
    define: { 'import.meta': '{}' },
    metafile: true,
    write: false,
    ...options,
  });
  embeddedFiles.push(...Object.keys(metafile.inputs));
  return outputFiles[0].text;
}

/** Keeps a second copy of the generated text out of the package's source maps. */
const emptySourceMap = `//# sourceMappingURL=data:application/json;base64,${btoa('{"version":3,"sources":[""],"mappings":"A"}')}`;

function writeModule(path, origin, text) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), `// Generated from ${origin}.\n${text}\n${emptySourceMap}\n`);
}

async function embedProgram(entry, path) {
  writeModule(path, entry, `export const program: string = ${JSON.stringify(await bundleAsScript(entry))};`);
}

/** For a package that uses `require`, `__dirname` or `import.meta`, which not every bundle has. */
async function embedPackage(name, path, functionName) {
  const entry = createRequire(import.meta.url).resolve(name);
  const code = await bundleAsScript(entry, { define: { __dirname: '""' }, minify: true });
  const body = `const require = requireBuiltIn, module = { exports: {} }, exports = module.exports;\n${code}\nreturn module.exports;`;
  const signature = `${functionName}(requireBuiltIn: (name: string) => unknown): unknown`;
  writeModule(path, `the package ${name}`, `// @ts-nocheck\nexport function ${signature} {\n${body}\n}`);
}

await embedPackage('fluent-ffmpeg', 'src/ffmpeg/generated/fluent-ffmpeg.ts', 'loadFluentFfmpeg');
await embedPackage('tinyglobby', 'src/files/generated/tinyglobby.ts', 'loadTinyglobby');
await embedProgram('src/io/capture/capture-worker.ts', 'src/io/capture/generated/capture-program.ts');
await embedProgram('jobs/batch/child/main.ts', 'jobs/batch/generated/job-program.ts');
