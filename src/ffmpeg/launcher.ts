/** A shell that prepares ffmpeg's process and then becomes ffmpeg. */
import { existsSync } from 'node:fs';

const shellPath = '/bin/sh';
const launcherName = 'rxframes-launcher';

/** The launcher waits for a line on this descriptor, and exits if the descriptor is closed first. */
export const startDescriptor = 5;

export function canUseLauncher(): boolean {
  return process.platform !== 'win32' && existsSync(shellPath);
}

/**
 * The words that precede ffmpeg's path. ffmpeg starts only once its guard is running, so no SIGKILL can come between
 * the two. `spawn` has no option for the umask, and setting this process's own would affect its other threads.
 */
export function buildLauncherPrefix(umask: number | undefined): string[] {
  const steps = [
    `read -r _ <&${startDescriptor}`,
    ...(umask === undefined ? [] : [`umask ${umask.toString(8)}`]),
    `exec "$@" ${startDescriptor}<&-`,
  ];
  return [shellPath, '-c', steps.join(' && '), launcherName];
}

/** The reason that the launcher gives in `log` if it cannot run ffmpeg. */
export function parseLauncherFailure(log: string): string | undefined {
  return log.startsWith(`${launcherName}: `) ? log.split('\n')[0].replace(/^.*: /, '') : undefined;
}
