// Where code is split, esbuild loads all that an index file names along with any one of its exports.
import { readFileSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';

/** The values that an index file passes on, as `{ name, clause, file }`. */
function listReExports(index) {
  const statements = readFileSync(index, 'utf8').matchAll(/^export (\*|\{[^}]*\}) from '(.*)'/gm);
  return [...statements].flatMap(([, list, path]) => {
    const file = resolve(dirname(index), path.replace(/(\.[jt]s)?$/, extname(index)));
    if (list === '*') return listReExports(file);
    const clauses = list.match(/\w[\w ]*\w/g).filter((clause) => !clause.startsWith('type '));
    return clauses.map((clause) => ({ name: clause.split(' ').at(-1), clause, file }));
  });
}

/**
 * A plugin that replaces each of `indexes`, for each file that imports it, by one with only the exports that the file
 * mentions. A file must therefore not hand on the whole module that `import()` gave it.
 *
 * That alone would make a hundred small chunks, which are slow to load. So each replacement also imports all of the
 * `core` files, and whatever those need ends up in one chunk.
 */
export function narrowImports(indexes, core) {
  const exportsByPackage = new Map(
    Object.entries(indexes).map(([name, index]) => [name, listReExports(index)]),
  );
  const namespace = 'narrowed';
  const createModule = (path, lines) => ({ namespace, path, pluginData: lines.join('\n') });
  const formatFromClause = (file) => `from ${JSON.stringify(resolve(file))};`;
  return {
    name: 'narrow-imports',
    setup(build) {
      build.onResolve({ filter: /^core$/, namespace }, () =>
        createModule(
          'core',
          core.map((file) => `export * ${formatFromClause(file)}`),
        ),
      );
      build.onResolve({ filter: /^\w/ }, ({ path, importer }) => {
        if (!exportsByPackage.has(path)) return undefined;
        const words = new Set(readFileSync(importer, 'utf8').match(/\w+/g));
        const used = exportsByPackage.get(path).filter(({ name }) => words.has(name));
        const lines = used.map(({ clause, file }) => `export { ${clause} } ${formatFromClause(file)}`);
        return createModule(used.map(({ name }) => name).join('-') || 'nothing', [
          "import 'core';",
          ...lines,
        ]);
      });
      build.onLoad({ filter: /./, namespace }, ({ pluginData }) => ({
        contents: pluginData,
        resolveDir: '.',
      }));
    },
  };
}
