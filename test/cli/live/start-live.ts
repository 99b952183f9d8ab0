import { expect, onTestFinished } from 'vitest';
import { startCli } from '../../support/run-cli.ts';
import { waitUntil } from '../../io/capture/support/watch-camera.ts';

/** Starts `rxframes live` on a free port for the running test, and waits for its first frames. */
export async function startLive(source, ...flags) {
  const timeouts = ['--first-frame-timeout', '100', '--stall-timeout', '100'];
  const cli = startCli(['live', source, '--port', '0', ...timeouts, ...flags]);
  onTestFinished(() => cli.child.kill('SIGKILL'));
  await waitUntil(() => expect(cli.output.stderr).toMatch(/Open http:\S+ /));
  const url = /Open (http:\S+)/.exec(cli.output.stderr)[1];
  const getRouteUrl = (route) => new URL(route + new URL(url).search, url);
  const getStatus = async () => (await fetch(getRouteUrl('status'))).json();
  await waitUntil(async () => expect((await getStatus()).latency, cli.output.stderr).not.toBeNull());
  return { ...cli, url, getRouteUrl, getStatus };
}
