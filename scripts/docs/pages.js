// The pages of the manual and their links and samples, in the repository or in an installed package.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The Markdown files at the top of `root` and anywhere in its docs/. */
export function listPages(root) {
  const docs = join(root, 'docs');
  return [
    ...readdirSync(root).map((name) => join(root, name)),
    ...(existsSync(docs) ? readdirSync(docs, { recursive: true }).map((name) => join(docs, name)) : []),
  ].filter((path) => path.endsWith('.md'));
}

/** The code blocks of a page, with the `line` of each opening fence. Those of the API reference are its examples. */
export function listSamples(page) {
  const text = readFileSync(page, 'utf8');
  // The reference's other code blocks are signatures.
  const isReference = basename(dirname(page)) === 'reference';
  return [...text.matchAll(/^```(ts|js|sh)\n(.*?)^```/gms)]
    .map(({ 1: language, 2: code, index }) => ({
      page,
      line: text.slice(0, index).split('\n').length,
      language,
      code,
    }))
    .filter(({ code }) => !isReference || code.startsWith('import '));
}

const readProse = (page) => readFileSync(page, 'utf8').replace(/^```.*?^```/gms, '');

/** The anchors that GitHub gives a page. It numbers headings that repeat. */
function getAnchors(page) {
  const text = readProse(page);
  const anchors = new Set(text.match(/(?<=<a id=")[^"]+/g));
  const counts = new Map();
  for (const heading of text.match(/(?<=^#+ ).*/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-');
    const count = counts.get(slug) ?? 0;
    anchors.add(count === 0 ? slug : `${slug}-${count}`);
    counts.set(slug, count + 1);
  }
  return anchors;
}

/** A line for each relative link whose file or heading does not exist. */
export function findBrokenLinks(root) {
  const pages = listPages(root);
  const anchors = new Map(pages.map((page) => [page, getAnchors(page)]));
  return pages.flatMap((page) =>
    [...readProse(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return anchor ? !anchors.get(target)?.has(anchor) : !existsSync(target);
      })
      .map(([link]) => `${page}: broken link ${link.slice(1)}`),
  );
}
