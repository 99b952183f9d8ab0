/** The kinds of warning. docs/errors.md explains each. */
export type VideoWarningCode =
  | 'old-ffmpeg'
  | 'damaged'
  | 'still-growing'
  | 'gap-removed'
  | 'no-timestamps'
  | 'software-decoding'
  | 'tone-mapped'
  | 'lut-on-hdr'
  | 'size-changed'
  | 'odd-size'
  | 'format-reduced'
  | 'sound-re-encoded'
  | 'dropped'
  | 'location-removed'
  | 'check-redaction'
  | 'reconnecting'
  | 'skipped'
  | 'color-profile'
  | 'nothing-shared'
  | 'segment-mismatch'
  | 'stale-files';

/** The cause of a `dropped` warning. docs/errors.md explains each. */
export type DropReason =
  | 'unsupported'
  | 'audio-unavailable'
  | 'retimed'
  | 'unknown-source'
  | 'source-changed'
  | 'slow-encoder'
  | 'unused-option';

/** A non-fatal problem that the user should know about. `message` is one line. Only `dropped` has a `reason`. */
export type VideoWarning =
  | { readonly code: 'dropped'; readonly message: string; readonly reason: DropReason }
  | {
      readonly code: Exclude<VideoWarningCode, 'dropped'>;
      readonly message: string;
      readonly reason?: undefined;
    };

export type WarningReporter = (
  ...warning:
    | [code: 'dropped', message: string, reason: DropReason]
    | [code: Exclude<VideoWarningCode, 'dropped'>, message: string]
) => void;

/** Returns a function that reports each distinct warning once. */
export function createWarningReporter(
  onWarning = ({ message }: VideoWarning): void => console.warn(message),
): WarningReporter {
  const reported = new Set<string>();
  return (...[code, message, reason]) => {
    if (reported.has(message)) return;
    reported.add(message);
    onWarning(code === 'dropped' ? { code, message, reason } : { code, message });
  };
}
