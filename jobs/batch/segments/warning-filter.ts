/** Returns a predicate that accepts each warning of a job once, however many segments give it. */
export function createWarningFilter(): (warning: {
  readonly code: string;
  readonly message: string;
}) => boolean {
  const seenKeys = new Set<string>();
  return ({ code, message }) => {
    // Each segment quotes the decoder's first complaint in its own range.
    const key = code === 'damaged' ? message.replace(/ missing \(.*/s, '') : message;
    return !seenKeys.has(key) && Boolean(seenKeys.add(key));
  };
}
