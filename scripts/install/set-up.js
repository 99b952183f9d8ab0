import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Holds all that a check makes, and is removed at the end. */
export const scratch = mkdtempSync(join(tmpdir(), 'rxframes-install-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const runNpm = (cwd, ...args) => execFileSync('npm', args, { cwd, encoding: 'utf8' });

/** Packs the package as it was last built, and returns the tarball's path. */
export function packTarball() {
  return join(
    scratch,
    runNpm(root, 'pack', '--ignore-scripts', '--silent', '--pack-destination', scratch).trim(),
  );
}

/** Creates an empty project, and returns its directory. */
export function createProject(name) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  return project;
}

/** Creates a project in which `npm install` has been given these arguments. */
export function installProject(name, ...args) {
  const project = createProject(name);
  runNpm(project, 'install', '--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline', ...args);
  return project;
}

/** Creates a directory in a project, with the programs of the checks in it. */
export function createWorkDirectory(project) {
  const directory = mkdtempSync(join(project, 'work é '));
  cpSync(new URL('programs', import.meta.url), directory, { recursive: true });
  return directory;
}

/**
 * Runs a program to its end. Its output goes through files, since Node under wine can use nothing else. The promise's
 * `readOutput()` returns the output so far.
 */
export function runProgram([command, ...args], options) {
  const logs = mkdtempSync(join(scratch, 'logs-'));
  const paths = ['stdin', 'stdout', 'stderr'].map((name) => join(logs, name));
  const stdio = paths.map((path) => openSync(path, 'w+'));
  const readOutput = () => ({
    stdout: readFileSync(paths[1], 'utf8'),
    stderr: readFileSync(paths[2], 'utf8'),
  });
  const child = spawn(command, args, { stdio, timeout: 600_000, killSignal: 'SIGKILL', ...options });
  stdio.forEach((descriptor) => closeSync(descriptor));
  const finished = once(child, 'exit').then(([status]) => ({ status, ...readOutput() }));
  return Object.assign(finished, { readOutput });
}
