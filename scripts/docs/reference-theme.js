// TypeDoc's own theme spells type aliases out, and repeats each signature in three more sections. This one shows a
// signature once, as it was declared.
import { MarkdownTheme } from 'typedoc-plugin-markdown';

const formatLink = (context, reflection) => `[\`${reflection.name}\`](${context.urlTo(reflection)})`;

/** The exported types that a declaration names, since a code block can hold no links. */
function findReferencedTypes(declaration, { model: entry, project }) {
  const exported = [entry, ...project.children.toSorted((a, b) => a.name.length - b.name.length)].flatMap(
    ({ children }) => children,
  );
  return [...new Set(declaration.match(/\b[A-Z]\w+/g))].flatMap(
    (name) => exported.find((each) => each.name === name) ?? [],
  );
}

/** `declarations` maps each signature to its text. */
export const createCompactTheme = (declarations) =>
  class extends MarkdownTheme {
    getRenderContext(page) {
      const context = super.getRenderContext(page);
      const renderSignature = (signature, { headingLevel }) => {
        // The type of a function is already shown by the property or alias that has it.
        if (signature.parent.name === '__type') return '';
        const declaration = declarations.get(signature) ?? '';
        const types = findReferencedTypes(declaration, page).map((type) => formatLink(context, type));
        const comment = signature.comment ?? signature.parent.comment;
        return [
          declaration ? `\`\`\`ts\n${declaration}\n\`\`\`` : context.partials.signatureTitle(signature),
          types.length > 0 && `Types: ${types.join(', ')}`,
          comment && context.partials.comment(comment, { headingLevel: headingLevel + 1 }),
        ]
          .filter(Boolean)
          .join('\n\n');
      };
      Object.assign(context.partials, {
        signature: renderSignature,
        signatures: ({ signatures }, options) =>
          signatures.map((each) => renderSignature(each, options)).join('\n\n'),
        accessor: ({ getSignature }, options) => renderSignature(getSignature, options),
        hierarchy: () => '',
        inheritance: () => '',
      });
      return context;
    }
  };

/** The top of a page: how it was made, and a link to each export of its entry. */
export function renderIntroduction(context) {
  const { model, project } = context.page;
  const origin = 'Generated from the doc comments. The [manual](../README.md) explains each task.';
  const lists = model.groups.map(
    ({ title, children }) =>
      `**${title}:** ${children.map((child) => formatLink(context, child)).join(', ')}`,
  );
  return model === project ? origin : [origin, ...lists].join('\n\n');
}
