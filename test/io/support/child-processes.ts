import { execFileSync } from 'node:child_process';
import { expect, vi } from 'vitest';
import { isWindows } from '../../support/platform.ts';

/** The living processes, as `{ pid, parent, command }`. */
export function getProcesses() {
  return readProcessTable()
    .split(/\r?\n/)
    .map((line) => /(\d+) +(\d+) +(\S+) +(.*)/.exec(line))
    .filter((match) => match && !match[3].startsWith('Z') && !match[4].startsWith('ps '))
    .map(([, pid, parent, , command]) => ({ pid: Number(pid), parent: Number(parent), command }));
}

/** The children of this process that have exited and have not been reaped. */
export const getZombies = () =>
  readProcessTable()
    .split('\n')
    .filter((line) => new RegExp(`^ *\\d+ +${process.pid} +Z`).test(line));

/** A line for each process: its id, its parent's, its state and its command. */
function readProcessTable() {
  const runProgram = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' });
  if (!isWindows)
    return runProgram('ps', '-A', '-ww', '-o', 'pid=', '-o', 'ppid=', '-o', 'stat=', '-o', 'args=');
  const line = "'{0} {1} R {2}' -f $_.ProcessId, $_.ParentProcessId, $_.CommandLine";
  return runProgram('powershell', '-NoProfile', '-Command', `Get-CimInstance Win32_Process | % { ${line} }`);
}

export const getChildProcesses = (pid = process.pid) =>
  getProcesses().filter(({ parent, command }) => parent === pid && /ffmpeg|rxframes-guard/.test(command));

/** Retries `check` until it passes. The timeout only catches hangs. */
export const waitUntil = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

export const expectNoChildren = () => waitUntil(() => expect(getChildProcesses()).toEqual([]));

/** Kills this process's own ffmpeg whose arguments contain `text`, once there is one. */
export async function killChild(text) {
  const child = await waitUntil(
    () => getChildProcesses().find(({ command }) => command.includes(text)) ?? expect.unreachable(),
  );
  process.kill(child.pid, 'SIGKILL');
}
