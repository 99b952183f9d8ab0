// Compiles each `kernels/NAME.ts` to `src/compute/generated/NAME.ts`: the WebAssembly as text, with its
// function types. Embedding it keeps file access out of the library, so bundlers need no configuration.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const script = fileURLToPath(import.meta.url);
const kernelDirectory = join(dirname(script), '../kernels');
const outputDirectory = join(dirname(script), '../src/compute/generated');

const compilerFlags = [
  ['-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort=', '--enable', 'simd,threads'],
  [
    '--importMemory',
    '--noExportMemory',
    '--sharedMemory',
    '--initialMemory',
    '1',
    '--maximumMemory',
    '65536',
  ],
  ['--bindings', 'raw', '--outFile', 'module.wasm', '--textFile', 'module.wat'],
].flat();

/** The text of a kernel file and of all it imports. */
function readSources(file, found = new Map()) {
  if (found.has(file)) return found;
  const text = readFileSync(file, 'utf8');
  found.set(file, text);
  for (const [, path] of text.matchAll(/from '(\.[^']+)'/g))
    readSources(join(dirname(file), `${path}.ts`), found);
  return found;
}

async function compileKernel(name) {
  const { default: asc } = await import('assemblyscript/asc');
  const files = {};
  const { error, stderr } = await asc.main([`${name}.ts`, '--baseDir', kernelDirectory, ...compilerFlags], {
    writeFile: (path, contents) => void (files[basename(path)] = contents),
  });
  if (error) throw new Error(`kernels/${name}.ts does not compile:\n${stderr}`);
  if (/^\s*\(data /m.test(files['module.wat'])) {
    throw new Error(
      `kernels/${name}.ts holds static data (a string, an array or a table-driven Math function). ` +
        'All modules share one memory, so pass tables in by address.',
    );
  }
  return { ...files, 'module.wasm': await assembleModule(hoistVectorConstants(files['module.wat'])) };
}

/**
 * V8 rebuilds a vector constant from integer immediates at every use, even in a loop, with three or four instructions.
 * So each becomes a mutable global, which the engine cannot fold, and a function with loops reads it once, into a local.
 * Vectors of all zeros or all ones take one instruction, and stay.
 */
function hoistVectorConstants(text) {
  const names = new Map();
  const functions = text.replaceAll(
    /^( \(func .*\n(?: {2}\(local .*\n)*)((?: {2}.*\n)*)/gm,
    (_, header, body) => {
      const hasLoop = /^ +loop /m.test(body);
      const hoistedNames = new Set();
      const hoistedBody = body.replaceAll(/v128\.const .+/g, (constant) => {
        if (/i32x4( 0x0{8}){4}|i32x4( 0xf{8}){4}/.test(constant)) return constant;
        const name = names.getOrInsert(constant, `$vector${names.size}`);
        if (hasLoop) hoistedNames.add(name);
        return `${hasLoop ? 'local' : 'global'}.get ${name}`;
      });
      const declarations = [...hoistedNames].map((name) => `(local ${name} v128)\n`);
      const initializers = [...hoistedNames].map((name) => `global.get ${name} local.set ${name}\n`);
      return [header, ...declarations, ...initializers, hoistedBody].join('');
    },
  );
  const globals = [...names].map(([constant, name]) => `(global ${name} (mut v128) (${constant}))\n`);
  return functions.replace(/\)\s*$/, () => `${globals.join('')})`);
}

async function assembleModule(text) {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const { SIMD128, Atomics, BulkMemory, BulkMemoryOpt, NontrappingFPToInt, SignExt, MutableGlobals } =
    binaryen.Features;
  const module = binaryen.parseText(text);
  module.setFeatures(
    SIMD128 | Atomics | BulkMemory | BulkMemoryOpt | NontrappingFPToInt | SignExt | MutableGlobals,
  );
  if (!module.validate()) throw new Error('A module is invalid after its vector constants were hoisted.');
  binaryen.setDebugInfo(false);
  return module.emitBinary();
}

function generateTypeScript(name, header, files) {
  const signatures = [...files['module.d.ts'].matchAll(/export function (.+;)/g)].map(
    ([, text]) => `  ${text}`,
  );
  return `${header}
import { defineKernels, type KernelModule } from '../kernel-module.ts';

export const kernels: KernelModule<{
${signatures.join('\n')}
}> = defineKernels('${name}', '${Buffer.from(files['module.wasm']).toString('base64')}');
`;
}

async function buildKernel(name) {
  const sources = [
    readFileSync(script, 'utf8'),
    ...readSources(join(kernelDirectory, `${name}.ts`)).values(),
  ];
  const header = `// Generated from kernels/${name}.ts (${createHash('sha1').update(sources.join()).digest('hex')}).`;
  const output = join(outputDirectory, `${name}.ts`);
  if (existsSync(output) && readFileSync(output, 'utf8').startsWith(header)) return;
  writeFileSync(output, generateTypeScript(name, header, await compileKernel(name)));
}

const requested = process.argv.slice(2);
const all = readdirSync(kernelDirectory).filter((file) => file.endsWith('.ts'));
mkdirSync(outputDirectory, { recursive: true });
for (const name of requested.length > 0 ? requested : all.map((file) => basename(file, '.ts'))) {
  await buildKernel(name).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
