// Checks that the API reference is complete and current, follows every relative link, looks up every error and
// warning code, and compiles every TypeScript sample. It reads dist/, so build first.
// test/real/manual runs the samples.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findBrokenLinks, listPages, listSamples } from './docs/pages.js';
import { referenceDirectory, writeReference } from './docs/reference.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// Inside the package, so that the samples import the built `rxframes` by name.
const scratch = '.doc-samples';

async function checkReference() {
  const fresh = join(scratch, 'reference');
  const gaps = await writeReference(fresh);
  const readPage = (directory, name) =>
    existsSync(join(directory, name)) && readFileSync(join(directory, name), 'utf8');
  const stale = [...new Set([...readdirSync(fresh), ...readdirSync(referenceDirectory)])]
    .filter((name) => readPage(fresh, name) !== readPage(referenceDirectory, name))
    .map((name) => `${referenceDirectory}/${name} is out of date. Run: npm run build:reference`);
  return [...gaps, ...stale];
}

/** Codes are written out where an error is made, in an event, or in the two unions. */
function findUnlistedCodes() {
  const listed = readFileSync('docs/errors.md', 'utf8');
  const sources = ['src', 'operators', 'jobs', 'cli']
    .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, name)))
    .filter((path) => path.endsWith('.ts') && !path.includes('generated'));
  const codePattern =
    /RxFramesError(?:<|\(\s*)'[a-z-]+'|\bcode(?::| = .* :) '[a-z-]+'|type \w+Code =[\s|]*'[^;]+/g;
  return sources.flatMap((path) => {
    const found = readFileSync(path, 'utf8').match(codePattern) ?? [];
    return [...found.join().matchAll(/'([a-z-]+)'/g)]
      .filter(([, code]) => !listed.includes(`\`${code}\``))
      .map(([, code]) => `${path}: the code ${code} is not in docs/errors.md`);
  });
}

function compileSamples() {
  const samples = listPages('.')
    .flatMap(listSamples)
    .filter(({ language }) => language === 'ts');
  for (const { page, line, code } of samples) {
    // Blank lines make the compiler's line numbers those of the page.
    writeFileSync(
      join(scratch, `${page.replaceAll(sep, '-')}.${line}.ts`),
      `${'\n'.repeat(line)}${code}export {};\n`,
    );
  }
  const project = { extends: '../scripts/docs/tsconfig.json', include: ['*.ts'] };
  writeFileSync(join(scratch, 'tsconfig.json'), JSON.stringify(project));
  const compiler = 'node_modules/@typescript/native/bin/tsc';
  const { status } = spawnSync(process.execPath, [compiler, '--project', scratch], { stdio: 'inherit' });
  if (status !== 0) return ['Some samples do not compile.'];
  console.log(`${samples.length} samples compile.`);
  return [];
}

mkdirSync(scratch, { recursive: true });
try {
  const errors = [
    ...(await checkReference()),
    ...findBrokenLinks('.'),
    ...findUnlistedCodes(),
    ...compileSamples(),
  ];
  for (const error of errors) console.error(error);
  if (errors.length > 0) process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
