// Builds each page's `page/` directory into `generated/page.ts` beside it: its markup, style and script as text, so
// that nothing is read from loose files at run time.
import { globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

async function buildPage(directory) {
  const outputDirectory = join(root, directory, '../generated');
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { script: `${directory}/main.ts`, style: `${directory}/style.css` },
    outdir: outputDirectory,
    bundle: true,
    minify: true,
    format: 'iife',
    write: false,
  });
  const [script, style] = ['.js', '.css'].map(
    (extension) => outputFiles.find(({ path }) => path.endsWith(extension)).text,
  );
  const body = readFileSync(join(root, directory, 'body.html'), 'utf8');
  const typeModule = posix.relative(directory, 'jobs/pages/render-page.ts');
  const header = `// Generated from ${directory}/.\nimport type { BuiltPage } from '${typeModule}';\n`;
  mkdirSync(outputDirectory, { recursive: true });
  writeFileSync(
    join(outputDirectory, 'page.ts'),
    `${header}\nexport const page: BuiltPage = ${JSON.stringify({ body, style, script })};\n`,
  );
}

const pages = globSync('{cli,jobs}/**/page/body.html', { cwd: root });
await Promise.all(pages.map((path) => buildPage(dirname(path).replaceAll('\\', '/'))));
