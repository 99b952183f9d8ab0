import { isFrame } from '../image/check-frame.ts';
import { getSourceLink, type SourceLink } from '../timing/provenance.ts';

/** What a shallow inspection finds in a pipeline value. */
interface ValueContents {
  /** The bytes of its frames and typed arrays. */
  bytes: number;
  /** The links of its frames. */
  readonly links: SourceLink[];
}

const maxDepth = 2;
const maxElementCount = 1024;

/** Inspects a frame, or the arrays and plain objects that `pairwise`, `bufferCount` and `map` wrap frames in. */
export function inspectValue(value: unknown): ValueContents {
  const contents: ValueContents = { bytes: 0, links: [] };
  collectContents(value, contents, maxDepth);
  return contents;
}

function collectContents(value: unknown, contents: ValueContents, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  const link = getSourceLink(value);
  if (link) contents.links.push(link);
  if (ArrayBuffer.isView(value)) {
    contents.bytes += value.byteLength;
  } else if (isFrame(value) && Array.isArray(value.planes)) {
    for (const plane of value.planes as unknown[]) collectContents(plane, contents, 1);
  } else if (depth > 0 && (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype)) {
    const parts: unknown[] = Array.isArray(value) ? value : Object.values(value);
    for (const part of parts.slice(0, maxElementCount)) collectContents(part, contents, depth - 1);
  }
}
