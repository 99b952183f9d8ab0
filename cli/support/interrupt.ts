import { exitCodes } from './failure.ts';
import { printMessage } from './terminal.ts';

const signalNames = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/**
 * A signal that aborts at the first Ctrl-C (or SIGTERM, or the terminal closing), so that a command can finish
 * its outputs. The second one exits at once; exit handlers then end ffmpeg and remove temporary files.
 * Disposing it removes the signal handlers.
 */
export function createInterruptSignal(): AbortSignal & Disposable {
  const controller = new AbortController();
  const handleSignal = (): void => {
    if (controller.signal.aborted) process.exit(exitCodes.interrupted);
    printMessage('Stopping. Press Ctrl-C again to stop at once.');
    process.exitCode = exitCodes.interrupted;
    controller.abort();
  };
  for (const name of signalNames) process.on(name, handleSignal);
  return Object.assign(controller.signal, {
    [Symbol.dispose]() {
      for (const name of signalNames) process.off(name, handleSignal);
    },
  });
}
