// A reader such as `head` may close stdout or stderr at any time. That is not a failure, and output files are still
// written.
import { Writable } from 'node:stream';

function isClosedPipeError({ code = '' }: NodeJS.ErrnoException): boolean {
  return ['EPIPE', 'ECONNRESET', 'EOF'].includes(code);
}

/** Keeps the process running when stdout or stderr is closed. Other write errors on stdout go to `onError`. */
export function ignoreClosedPipes(onError: (error: Error) => void): void {
  process.stdout.on('error', (error: Error) => {
    if (!isClosedPipeError(error)) onError(error);
  });
  process.stderr.on('error', () => undefined);
}

/** Exits when stdout is closed, unless one of `outputs` is something other than `-` and so has yet to be written. */
export function exitWhenStdoutCloses(outputs: readonly (string | undefined)[]): void {
  if (outputs.some((name) => name !== undefined && name !== '-')) return;
  process.stdout.on('error', (error: Error) => {
    if (isClosedPipeError(error)) process.exit(0);
  });
}

/** A stream that writes to stdout, and discards its data once stdout is closed. */
export function createStdoutSink(): Writable {
  return new Writable({
    write(chunk: Uint8Array, _, callback) {
      process.stdout.write(chunk, (error) => callback(error && !isClosedPipeError(error) ? error : null));
    },
  });
}
