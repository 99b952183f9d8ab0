import { maskUrlSecrets } from '../support/quote-name.ts';
import { findSecrets } from './secrets.ts';

/** One line of ffmpeg's log, as `-loglevel level` prints it. */
export interface FfmpegLogLine {
  /** The component that logged the line, such as `h264`. Empty for the program itself. */
  readonly context: string;
  readonly level: 'info' | 'warning' | 'error';
  readonly text: string;
}

const maxLineLength = 4096;
const retainedLinesPerEnd = 10;
const prefixPattern = /^(?:\[([^\]]*?) @ [\da-fA-Fx]+\] )*\[(info|verbose|warning|error|fatal|panic)\] ?/;

/** Lines that report a failure without its cause. */
const genericErrorPatterns = [
  /^Conversion failed/,
  /^Error (opening (in|out)put file|initializing output stream|while (opening|processing|filtering))/,
  /^(Task finished with error|Terminating thread with|Nothing was written|Could not open encoder)/,
];

/** Splits ffmpeg's stderr into lines and retains the first and last warnings and errors, in bounded memory. */
export class FfmpegLog {
  readonly #onLine?: (line: FfmpegLogLine) => void;
  readonly #diagnostics: FfmpegLogLine[] = [];
  readonly #secrets: readonly string[];
  #partialLine = '';
  #level: FfmpegLogLine['level'] = 'error';

  /** Secrets in `args` are redacted from warnings and errors. */
  constructor(onLine?: (line: FfmpegLogLine) => void, args: readonly string[] = []) {
    this.#onLine = onLine;
    this.#secrets = findSecrets(args);
  }

  write(text: string): void {
    const lines = (this.#partialLine + text).split(/[\r\n]/).map((line) => line.slice(0, maxLineLength));
    this.#partialLine = lines.pop() ?? '';
    for (const line of lines) if (line !== '') this.#parseLine(line);
  }

  end(): void {
    this.write('\n');
  }

  /** The warnings and errors that were kept. */
  get text(): string {
    return this.#diagnostics.map(({ context, text }) => (context ? `${context}: ${text}` : text)).join('\n');
  }

  /** ffmpeg's error messages, on one line. The first error is usually the cause of the rest. */
  get cause(): string {
    const errors = this.#diagnostics.filter(({ level }) => level === 'error').map(({ text }) => text.trim());
    const specificErrors = errors.filter(
      (text) => !genericErrorPatterns.some((pattern) => pattern.test(text)),
    );
    const chosen =
      specificErrors.length > 0
        ? [specificErrors[0], specificErrors[specificErrors.length - 1]]
        : errors.slice(0, 1);
    const [first = '', last = ''] = chosen.map((text) => text.replace(/^\w+:\S.*: |[.!]+$/g, ''));
    const sentences = first.endsWith(last) ? [first] : [first, last];
    return sentences.filter(Boolean).join('; ') || 'it gave no reason';
  }

  #parseLine(rawLine: string): void {
    const match = prefixPattern.exec(rawLine);
    // A line without a prefix continues the message before it.
    if (match) this.#level = match[2] === 'warning' ? 'warning' : /^[iv]/.test(match[2]) ? 'info' : 'error';
    // Info lines are only parsed, and redacting a password such as "Video" would corrupt them.
    const secrets = this.#level === 'info' ? [] : this.#secrets;
    const message = rawLine.slice(match?.[0].length ?? 0);
    const text = maskUrlSecrets(secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), message));
    const line = { context: match?.at(1) ?? '', level: this.#level, text };
    if (line.level !== 'info' && this.#diagnostics.push(line) > 2 * retainedLinesPerEnd) {
      this.#diagnostics.splice(retainedLinesPerEnd, 1);
    }
    this.#onLine?.(line);
  }
}
