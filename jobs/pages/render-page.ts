/** A `page/` directory, as scripts/build-pages.js builds it. */
export interface BuiltPage {
  /** Our own markup. Users' text goes in the page's data, or through {@link escapeHtml}. */
  readonly body: string;
  readonly style: string;
  readonly script: string;
}

/** One HTML page that needs no other file. `title` is plain text, and `data` anything that JSON can hold. */
export function renderPage({ body, style, script }: BuiltPage, title: string, data: unknown = null): string {
  // With no "<" in it, the JSON cannot end its script element.
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
<style>${style}</style>
<h1 id="title">${escapeHtml(title)}</h1>
${body}
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</html>
`;
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
