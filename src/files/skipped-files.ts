import { extname } from 'node:path';
import { quoteName } from '../support/quote-name.ts';
import { toDisplayName } from './path-encoding.ts';

/** System and sidecar files that operating systems, cameras and editors write next to footage. */
const sidecarPatterns = [
  /^(\..*|thumbs\.db|desktop\.ini|@eaDir|__MACOSX|\$RECYCLE\.BIN|System Volume Information|lost\+found)$/i,
  /\.(xmp|aae|pp3|dop|thm|lrv|lrf|moi|pgi|cpi|mpl|bdm|bdmv|clpi|mpls|ifo|bup|modd|moff|srt|vtt)$/i,
];

/** Whether this file or directory can be skipped without a warning. */
export function isSidecarOrSystemFile(path: string): boolean {
  return path.split(/[\\/]/).some((name) => sidecarPatterns.some((pattern) => pattern.test(name)));
}

const maxListedNames = 10;

/** Formats names for a one-line message. A long list is cut to a few names per extension and a count of the rest. */
export function formatNameList(names: readonly string[]): string {
  const counts = new Map<string, number>();
  const ranked = names.map((name) => {
    const extension = name.endsWith('/') ? '/' : extname(name).toLowerCase();
    const rank = counts.get(extension) ?? 0;
    counts.set(extension, rank + 1);
    return { name, rank };
  });
  const chosen = new Set(
    ranked.toSorted((first, second) => first.rank - second.rank).slice(0, maxListedNames),
  );
  const shown = ranked.filter((entry) => chosen.has(entry)).map(({ name }) => quoteName(toDisplayName(name)));
  const omittedCount = names.length - shown.length;
  return new Intl.ListFormat('en-GB').format(omittedCount > 0 ? [...shown, `${omittedCount} more`] : shown);
}
