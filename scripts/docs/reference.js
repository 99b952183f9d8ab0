// The API reference, made by TypeDoc from the built declarations.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { format } from 'prettier';
import { Application, Converter } from 'typedoc';
import { createCompactTheme, renderIntroduction } from './reference-theme.js';

export const referenceDirectory = 'docs/reference';

const style = { parser: 'typescript', singleQuote: true, printWidth: 110 };

const layout = {
  plugin: ['typedoc-plugin-markdown'],
  theme: 'compact',
  router: 'module',
  readme: 'none',
  name: 'API reference',
  sortEntryPoints: false,
  flattenOutputFiles: true,
  hidePageHeader: true,
  hideBreadcrumbs: true,
  useCodeBlocks: true,
  expandObjects: true,
  expandParameters: true,
  groupOrder: ['Functions', 'Classes', 'Variables', 'Constructors', 'Properties', '*'],
  parametersFormat: 'none',
  classPropertiesFormat: 'table',
  interfacePropertiesFormat: 'table',
  propertyMembersFormat: 'table',
  typeAliasPropertiesFormat: 'table',
  typeDeclarationFormat: 'table',
  tableColumnSettings: { hideInherited: true, hideModifiers: true, hideOverrides: true },
};

/** Writes a page for each entry of the package into `directory`, and gives what the doc comments lack. */
export async function writeReference(directory) {
  const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.entries(exports).filter(([, { types }]) => types);
  const typedoc = await Application.bootstrapWithPlugins({
    ...layout,
    entryPoints: entries.map(([, { types }]) => types),
    tsconfig: 'scripts/docs/tsconfig.json',
    out: directory,
    skipErrorChecking: true,
    disableSources: true,
    excludeExternals: true,
    excludeInternal: true,
    excludeProtected: true,
    logLevel: 'Warn',
  });
  const declarations = new Map();
  typedoc.converter.on(Converter.EVENT_CREATE_SIGNATURE, (_, signature, node) => {
    if (node) declarations.set(signature, node.getText().replace(/^export (declare )?/, ''));
  });
  typedoc.renderer.defineTheme('compact', createCompactTheme(declarations));
  typedoc.renderer.markdownHooks.on('content.begin', renderIntroduction);

  const project = await typedoc.convert();
  if (!project) throw new Error('TypeDoc could not read the declarations. Run: npm run build');
  for (const module of project.children) {
    const [path] = entries.find(([, { types }]) => types.endsWith(`/${module.name}/index.d.ts`));
    module.name = posix.join(name, path);
  }
  for (const [signature, text] of declarations) {
    if (text.startsWith('function ')) declarations.set(signature, (await format(text, style)).trim());
  }
  await typedoc.generateOutputs(project);
  if (typedoc.logger.hasErrors()) throw new Error('TypeDoc could not write the reference.');
  // An export that two entries share is documented in the first, and the second links to it.
  return project.children
    .flatMap(({ children }) => children)
    .filter((exported) => !exported.isReference())
    .flatMap(findMissingDocs);
}

const streamTypes = ['Observable', 'LiveSource', 'OperatorFunction', 'MonoTypeOperatorFunction'];

function findMissingDocs(exported) {
  const { comment, signatures = [] } = exported;
  const comments = signatures.length > 0 ? signatures.map((each) => each.comment ?? comment) : [comment];
  const examples = comments.flatMap((each) => each?.getTags('@example') ?? []);
  const isStream = signatures.some(({ type }) => streamTypes.includes(type.name));
  const isSelfContained = ({ content }) => content.some(({ text }) => text.startsWith('```ts\nimport '));
  return [
    comments.some((each) => !each?.summary.length) && 'has no doc comment',
    isStream && examples.length === 0 && 'is an operator or a source, and has no @example',
    !examples.every(isSelfContained) &&
      'has an @example that is not a ```ts block beginning with its imports',
  ]
    .filter(Boolean)
    .map((gap) => `${exported.name} of ${exported.parent.name} ${gap}`);
}
