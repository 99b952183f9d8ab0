import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { projectRoot } from './paths.ts';

export const cliPath = join(projectRoot, 'dist/cli.js');

/** Starts the built command. `output` fills as it runs; `finished` gives it with the exit code. */
export function startCli(args, { env = {}, input = undefined, ...options } = {}) {
  const environment = { ...process.env, NODE_OPTIONS: '--throw-deprecation', ...env };
  const child = spawn(process.execPath, [cliPath, ...args], { env: environment, ...options });
  const chunks = [];
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => {
    chunks.push(chunk);
    output.stdout += chunk;
  });
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  // The command may exit without reading all of its input.
  child.stdin.on('error', () => undefined);
  if (input?.pipe) input.pipe(child.stdin);
  else child.stdin.end(input);
  const finished = new Promise((resolve) => {
    child.on('close', (code, signal) => resolve({ code, signal, ...output, bytes: Buffer.concat(chunks) }));
  });
  return { child, output, finished };
}

/** Runs the built command to its end: `{ code, signal, stdout, stderr, bytes }`. */
export const runCli = (args, options = {}) => startCli(args, options).finished;

export const parseJsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
