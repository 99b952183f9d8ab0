import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

const moduleUrl = new URL('../../src/io/tune-process.ts', import.meta.url);

/** Prints `expression`, once the tuning has taken effect. */
const buildProgram = (expression) => `
  import { setTimeout } from 'node:timers/promises';
  import { tuneProcessForVideo } from '${moduleUrl}';
  tuneProcessForVideo();
  await setTimeout(600);
  console.log(${expression});`;

const flagHash = "process.getBuiltinModule('node:v8').cachedDataVersionTag()";

function runProgram(tuning, expression = flagHash) {
  const env = { ...process.env, RXFRAMES_TUNE_GC: tuning };
  const { stdout, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '-e', buildProgram(expression)],
    {
      env,
      encoding: 'utf8',
    },
  );
  expect(stderr).toBe('');
  return stdout;
}

it.runIf(process.versions.v8.startsWith('14.'))(
  'sets a flag that V8 knows, unless RXFRAMES_TUNE_GC is 0',
  () => {
    expect(runProgram('1')).not.toBe(runProgram('0'));
  },
);

it.runIf(process.versions.v8.startsWith('14.') && process.platform !== 'win32')(
  'reserves a ballast that takes no memory',
  () => {
    const { arrayBuffers, rss } = JSON.parse(runProgram('1', 'JSON.stringify(process.memoryUsage())'));
    expect(arrayBuffers).toBeGreaterThan(2 ** 29);
    expect(rss).toBeLessThan(2 ** 28);
  },
);
