import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { runFfmpeg } from '../../support/clips.ts';

const imageCount = 30;
let images;

/** Grey JPEGs whose level encodes their index. */
async function renderImages() {
  const source = `color=size=64x48:rate=1:duration=${imageCount},format=gray,geq=lum=8*N+8,scale=in_range=pc:out_range=pc,format=yuvj420p`;
  const { stdout } = await runFfmpeg(['-f', 'lavfi', '-i', source, '-q:v', '1', '-f', 'mjpeg', '-']);
  const parts = stdout.toString('latin1').split(/(?<=\xff\xd9)/);
  return parts.map((part) => Buffer.from(part, 'latin1'));
}

/** The index of the server's image that a frame shows. */
export const getImageIndex = (frame) => Math.round(frame.planes[0].data[0] / 8) - 1;

/**
 * A network camera on loopback for the running test. It sends `frameRate` images per second until `stall()`, and one at
 * each `send()`. With `credentials` (`user:password`) it rejects all others.
 */
export async function startMjpegServer({ frameRate = 50, credentials = undefined } = {}) {
  const jpegs = await (images ??= renderImages());
  const clients = new Set();
  const expected = credentials && `Basic ${Buffer.from(credentials).toString('base64')}`;
  let timer;
  const server = createServer((request, response) => {
    if (expected && request.headers.authorization !== expected) {
      return void response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="camera"' }).end();
    }
    if (!request.url.startsWith('/video')) return void response.writeHead(404).end();
    response.writeHead(200, { 'Content-Type': 'multipart/x-mixed-replace; boundary=frame' }).flushHeaders();
    camera.connections++;
    clients.add(response.on('close', () => clients.delete(response)));
  });
  const camera = {
    port: 0,
    connections: 0,
    clients,
    url: (path = '/video', user = '') => `http://${user && `${user}@`}127.0.0.1:${camera.port}${path}`,
    send(imageIndex = Math.floor(performance.now() / 20) % imageCount) {
      const head = `--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpegs[imageIndex].length}\r\n\r\n`;
      for (const client of clients)
        client.write(Buffer.concat([Buffer.from(head), jpegs[imageIndex], Buffer.from('\r\n')]));
    },
    stall: () => clearInterval(timer),
    resume: () => (timer = setInterval(() => camera.send(), 1000 / frameRate)),
    async start() {
      await once(server.listen(camera.port, '127.0.0.1'), 'listening');
      camera.port = server.address().port;
      camera.resume();
    },
    stop() {
      camera.stall();
      server.close();
      server.closeAllConnections();
    },
  };
  await camera.start();
  onTestFinished(camera.stop);
  return camera;
}
