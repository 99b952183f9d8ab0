import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Contender } from './timing.ts';
import { reportMissingPeer } from './report.ts';

/** A Python process that runs the functions of one file in `bench/peers/`, with OpenCV on one thread. */
export interface PythonPeer {
  /** Calls a function with JSON arguments. Pass large data in files. The time is measured inside Python. */
  call<Result>(name: string, ...args: unknown[]): Promise<{ result: Result; milliseconds: number }>;
  /** The same call, for `interleave`. */
  createContender(name: string, ...args: unknown[]): Contender;
  close(): void;
}

/** A Python that has `modules`. If there is none, it names the missing peer and the Debian `packages` for it. */
export function findPython(modules: readonly string[], packages: string): string | undefined {
  const candidates = [process.env.PYTHON, 'python3', '/usr/bin/python3'].filter((path) => path !== undefined);
  const python = candidates.find(
    (path) => spawnSync(path, ['-c', `import ${modules.join(', ')}`]).status === 0,
  );
  if (!python) reportMissingPeer(`Python with ${modules.join(', ')}`, `On Debian, install ${packages}.`);
  return python;
}

/** Starts `bench/peers/NAME.py`, or names the missing peer and gives `undefined`. */
export function startPythonPeer(name: string, modules: readonly string[] = ['cv2']): PythonPeer | undefined {
  const python = findPython(modules, 'python3-opencv and python3-skimage');
  if (!python) return undefined;
  const server = fileURLToPath(new URL('../peers/serve.py', import.meta.url));
  const env = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
  const child = spawn(python, ['-B', server, name], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const replies = createInterface(child.stdout)[Symbol.asyncIterator]();

  const call: PythonPeer['call'] = async (functionName, ...args) => {
    child.stdin.write(`${JSON.stringify([functionName, args])}\n`);
    const reply = await replies.next();
    if (reply.done) throw new Error(`bench/peers/${name}.py failed in ${functionName}.`);
    return JSON.parse(reply.value) as { result: never; milliseconds: number };
  };
  return {
    call,
    createContender:
      (functionName, ...args) =>
      async () =>
        (await call(functionName, ...args)).milliseconds,
    close: () => child.stdin.end(),
  };
}
