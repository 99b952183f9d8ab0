// Replaces the hosts, ports and devices that a sample names with servers and files that the test sets up.
import { findFreePort } from '../../../bench/live/flash-and-beep.ts';
import { serveDirectory } from '../../support/serve-directory.ts';
import { startRedis } from '../batch/redis.ts';
import { addresses, startReceiver } from '../live/receiver.ts';

async function startRtmpReceiver() {
  const port = await findFreePort();
  await startReceiver('rtmp', port);
  return addresses.rtmp(port);
}

/** The variables that samples read, with the values that a user would give them. */
const variables = {
  CAMERA_URL: 'rtsp://camera.example/main',
  STREAM_URL: 'rtmp://example.com/live/KEY',
  TOKEN: 'secret',
};

/** Prepends an assignment of each variable that a shell sample reads. */
export const defineVariables = (code) =>
  Object.entries(variables)
    .filter(([name]) => code.includes(name))
    .map(([name, value]) => `export ${name}=${value}\n`)
    .join('') + code;

/** Throws if `code` could reach a host other than loopback, a capture device or a package registry. */
export function assertSelfContained(code) {
  const forbiddenPatterns = [
    /\b[a-z]+:\/\/(?!(?:[^\s@/]*@)?127\.0\.0\.1:\d+)\S+/,
    /fromCamera\((?!'camera\.mp4'|'http:).*/,
    /rxframes live (?!camera\.mp4|http:|env:CAMERA_URL).*/,
    /^(?:npm|npx|pnpm) .*/m,
    /--install/,
  ];
  const match = forbiddenPatterns.map((pattern) => pattern.exec(code)).find(Boolean);
  if (match) throw new Error(`The sample was not run, because "${match[0]}" has no local replacement.`);
}

/**
 * Starts the servers that a Node or shell sample needs, for the running test. Resolves to the code that uses them, with
 * the `port` that it is to listen on and the `queueUrl`, if it has those. A camera becomes a short file, so it ends.
 */
export async function redirectEndpoints(sampleCode, directory) {
  const endpoints = {};
  const replacements = [
    [/(?<=fromCamera\()0/, () => "'camera.mp4'"],
    [/(?<=rxframes live )0/, () => 'camera.mp4'],
    [/(?:rtsp|https):\/\/[^\s']+/, async () => `${await serveDirectory(directory)}/camera.mp4`],
    [/rtmp:\/\/[^\s']+/, startRtmpReceiver],
    [/redis:\/\/[^\s']+/, async () => (endpoints.queueUrl = (await startRedis()).url)],
    [/(?<=\.listen\()\d+/, async () => (endpoints.port = await findFreePort())],
    [/\/mnt\//, () => ''],
    [/^npx (?=rxframes |esbuild )/, () => ''],
  ];
  let code = sampleCode;
  for (const [{ source }, getReplacement] of replacements) {
    const pattern = new RegExp(source, 'gm');
    if (pattern.test(code)) code = code.replace(pattern, await getReplacement());
  }
  assertSelfContained(code);
  return { code, ...endpoints };
}
