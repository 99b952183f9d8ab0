import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { expandEnvironmentArguments } from '../../cli/support/environment-arguments.ts';
import { getInputTitle } from '../../jobs/video-io.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';
import { createDirectoryFactory } from '../jobs/batch/support.ts';
import { runCli } from '../support/run-cli.ts';

useHelperFfmpeg();

const createDirectory = createDirectoryFactory();

describe('secrets', () => {
  it('come from the environment for an argument env:NAME', () => {
    vi.stubEnv('SECRET', 'a b=c');
    const args = ['env:SECRET', '--header=env:SECRET', 'env:a.mp4', './env:SECRET'];
    expect(expandEnvironmentArguments(args)).toEqual(['a b=c', '--header=a b=c', ...args.slice(2)]);
    expect(() => expandEnvironmentArguments(['env:NO_SUCH_VARIABLE'])).toThrow(
      /NO_SUCH_VARIABLE is empty or not set/,
    );
  });

  it.each(['analyze', 'track'])('reach the server, but not the report or log of %s', async (command) => {
    const cwd = createDirectory({ 'a.mp4': true });
    const requests = [];
    const server = createServer(({ url, headers }, response) => {
      requests.push([url, headers.authorization]);
      response.end(readFileSync(join(cwd, 'a.mp4')));
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const env = {
      URL: `http://127.0.0.1:${server.address().port}/a.mp4?t=hunter2`,
      HEADER: 'Authorization: hunter2',
    };
    const { code, stdout, stderr } = await runCli(
      [command, 'env:URL', '--header', 'env:HEADER', '--report', 'a.html'],
      { cwd, env },
    );
    expect([code, requests[0]], stderr).toEqual([0, ['/a.mp4?t=hunter2', 'hunter2']]);
    expect(stdout + stderr + readFileSync(join(cwd, 'a.html'), 'utf8')).not.toContain('hunter2');
  });

  it.each([
    ['https://user:hunter2@example.test/day/a.mp4?t=hunter2', 'a.mp4'],
    ['http://hunter2@example.test', 'example.test'],
    ['rtmp://example.test/live/hunter2', 'example.test'],
  ])('are not in the title for %s', (url, title) => {
    expect(getInputTitle(url)).toBe(title);
  });

  it.each([
    ['worker --queue redis://127.0.0.1 --qeue=redis://:hunter2@127.0.0.1', {}, /unknown option/],
    ['worker', { RXFRAMES_QUEUE_URL: 'http://:hunter2@127.0.0.1' }, /queue: expected a URL/],
    [
      'batch a.mp4 --out-dir out',
      { RXFRAMES_QUEUE_URL: 'http://:hunter2@127.0.0.1' },
      /queue: expected a URL/,
    ],
    ['batch http://user:hunter2@127.0.0.1/a.mp4 --out-dir out', {}, /reads only files/],
  ])('are not in the error of: %s', async (command, env, message) => {
    const { code, stderr } = await runCli(command.split(' '), { cwd: createDirectory({}), env });
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).not.toContain('hunter2');
  });
});
