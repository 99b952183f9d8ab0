/**
 * A plugin that copies each named import into a constant. Vite would fetch it through a getter at every use, which
 * costs numeric code about a tenth of its time. So no module may export a variable that changes, and two modules that
 * import each other may share only functions. Lines keep their numbers.
 */
export const bindImports = {
  name: 'bind-imports',
  transform(code, id) {
    if (!id.endsWith('.ts') || id.includes('/node_modules/')) return undefined;
    const bound = code.replace(
      /^import \{([^}]+)\} from ("(?!vitest"|node:).*");$/gm,
      (_, names, source, offset) => {
        return `import * as module${offset} from ${source}; const {${names.replaceAll(' as ', ': ')}} = module${offset};`;
      },
    );
    return { code: bound, map: null };
  },
};
