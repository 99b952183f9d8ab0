// Equalizes a camera and serves it, with its audio, as HLS. Open the address in Safari, VLC or ffplay. Ctrl-C ends it.
//
//   node examples/restream-hls.ts [INDEX | NAME | URL | FILE]
import { randomUUID } from 'node:crypto';
import { mkdir, readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fromCamera, toVideo } from 'rxframes';
import { equalize } from 'rxframes/operators';
import { fromEvent, lastValueFrom, takeUntil } from 'rxjs';

// Other accounts on this machine can neither guess the URL nor read the directory.
const token = randomUUID();
await mkdir('hls', { recursive: true, mode: 0o700 });

const server = createServer((request, response) => {
  if (!request.url?.startsWith(`/${token}/`)) return void response.writeHead(403).end();
  const url = request.url.slice(1 + token.length);
  if (!/^\/live(\.m3u8|-\d+\.ts)$/.test(url)) return void response.writeHead(404).end();
  const type = url.endsWith('.ts') ? 'video/mp2t' : 'application/vnd.apple.mpegurl';
  readFile(`hls${url}`).then(
    (bytes) => response.writeHead(200, { 'Content-Type': type }).end(bytes),
    () => response.writeHead(404).end(),
  );
});
server.unref().listen(0, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${token}/live.m3u8`);
});

await lastValueFrom(
  fromCamera(process.argv.at(2) ?? 0, { audio: true }).pipe(
    takeUntil(fromEvent(process, 'SIGINT')),
    equalize(),
    toVideo('hls/live.m3u8', { keyframeInterval: 1, overwrite: true }),
  ),
);
