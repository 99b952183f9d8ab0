// Runs whole commands interleaved, and measures each one's wall time and the CPU time of all its processes.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fromVideo } from 'rxframes';
import { count, lastValueFrom } from 'rxjs';
import { median } from '../../src/support/numbers.ts';
import { requireSameWork } from '../support/report.ts';
import { runInterleaved } from '../support/timing.ts';

const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

/** The command line as it is built, for a {@link BenchCommand}. */
export const rxframes = [process.execPath, fileURLToPath(new URL('../../dist/cli.js', import.meta.url))];

/** The same encoder settings for every tool. */
export const x264Options = '-c:v libx264 -preset veryfast -crf 23 -pix_fmt yuv420p'.split(' ');
export const x264Flags = '--codec libx264 --preset veryfast --crf 23 --overwrite'.split(' ');

export interface BenchCommand {
  /** The program and its arguments. */
  readonly argv: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string;
}

/** Both in seconds. */
interface CommandCost {
  readonly wall: number;
  readonly cpu: number;
}

export function executeCommand({ argv: [program, ...args], env, input }: BenchCommand): void {
  // Where NODE_EXTRA_CA_CERTS is set, every Node reads those certificates first, which takes longer than its own start.
  const environment = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env };
  const { status, stderr } = spawnSync(program, args, {
    cwd: projectRoot,
    env: environment,
    input,
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`${program} failed: ${String(stderr)}`);
}

/** The median cost of each command. That of a missing peer is NaN. */
export async function benchmarkCommands<Name extends string>(
  commands: Record<Name, BenchCommand | undefined>,
  options: { rounds: number; warmUp: number },
): Promise<Record<Name, CommandCost>> {
  const entries = Object.entries<BenchCommand | undefined>(commands).map(([name, command]) => {
    const cpuTimes: number[] = [];
    const timeCommand = (definedCommand: BenchCommand): number => {
      const [start, cpuBefore] = [performance.now(), getChildrenCpuTime()];
      executeCommand(definedCommand);
      cpuTimes.push(getChildrenCpuTime() - cpuBefore);
      return performance.now() - start;
    };
    return { name, cpuTimes, contender: command && (() => timeCommand(command)) };
  });
  const times = await runInterleaved(
    Object.fromEntries(entries.map(({ name, contender }) => [name, contender])),
    options,
  );
  return Object.fromEntries(
    entries.map(({ name, cpuTimes }) => [
      name,
      { wall: times[name] / 1000, cpu: median(cpuTimes.slice(options.warmUp)) },
    ]),
  ) as Record<Name, CommandCost>;
}

/** The CPU seconds of all waited-for descendant processes. Only Linux reports them; elsewhere it is NaN. */
export function getChildrenCpuTime(): number {
  if (process.platform !== 'linux') return NaN;
  const [user, system] = readFileSync('/proc/self/stat', 'utf8')
    .replace(/.*\) /s, '')
    .split(' ')
    .slice(13, 15);
  const ticksPerSecond = 100;
  return (Number(user) + Number(system)) / ticksPerSecond;
}

/** A row of a table, with its ratios to the peer's cost. */
export function createCostRow(
  job: string,
  { wall, cpu }: CommandCost,
  peer: CommandCost,
): Record<string, string | number> {
  return { job, seconds: wall, ratio: wall / peer.wall, 'CPU seconds': cpu, 'CPU ratio': cpu / peer.cpu };
}

export async function requireFrameCount(path: string, expected: number): Promise<void> {
  const actual = await lastValueFrom(fromVideo(path, { size: { width: 64 } }).pipe(count()));
  requireSameWork(actual === expected, `${path} has ${actual} frames, not ${expected}`);
}
