import type { createLogUpdate } from 'log-update';

/** A job that ends sooner needs no status display, and loading log-update would take a tenth of its run time. */
const statusDelayMs = 400;

let redraw: ReturnType<typeof createLogUpdate> | undefined;
let status = '';

if (process.stderr.isTTY) setTimeout(() => void startDrawing(), statusDelayMs).unref();

async function startDrawing(): Promise<void> {
  redraw = (await import('log-update')).createLogUpdate(process.stderr, { showCursor: true });
  if (status) redraw(status);
}

/**
 * Shows status lines that the next call replaces, or clears them if `lines` is empty. Does nothing unless stderr is a
 * TTY.
 */
export function showStatus(lines: readonly string[]): void {
  status = lines
    .map((line) => replaceControlCharacters(line).slice(0, (process.stderr.columns || 80) - 1))
    .join('\n');
  if (status) redraw?.(status);
  else redraw?.clear();
}

/** Prints a message for the user on stderr, above any status lines. */
export function printMessage(message: string): void {
  if (status) redraw?.clear();
  process.stderr.write(`${message.split('\n').map(replaceControlCharacters).join('\n')}\n`);
  if (status) redraw?.(status);
}

/** Prints a warning. It fits the library's `onWarning` options. */
export function printWarning(warning: string | { readonly message: string }): void {
  printMessage(`warning: ${typeof warning === 'string' ? warning : warning.message}`);
}

/**
 * The destination of JSON lines without --output: stdout, unless another output goes there, or stdout is a TTY and
 * another output was requested.
 */
export function getDefaultJsonLinesOutput(otherOutputs: readonly (string | undefined)[]): '-' | undefined {
  const specified = otherOutputs.filter((name) => name !== undefined);
  return specified.includes('-') || (specified.length > 0 && process.stdout.isTTY) ? undefined : '-';
}

/** File names may contain control characters, which a terminal would interpret. */
function replaceControlCharacters(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}
