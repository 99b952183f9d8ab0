import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { connect, createServer } from 'node:net';
import { basename, join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { fromCamera, fromVideo, readImage, toVideo } from 'rxframes';
import { firstValueFrom, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { CertificateAuthority } from '../../../src/ffmpeg/tls/certificates.ts';
import { parseSecureCommand } from '../../../src/ffmpeg/tls/tls-options.ts';
import { VerifyingProxy } from '../../../src/ffmpeg/tls/verifying-proxy.ts';
import { runCli } from '../../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildPatternInput,
  expectFailure,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  runFfmpeg,
  transcode,
} from '../support/clips.ts';
import { waitUntil } from '../support/child-processes.ts';
import { decodeReferenceAudio, decodeReferenceVideo } from '../support/playback.ts';

const directory = createSuiteDirectory();
const authority = new CertificateAuthority();
const authorityPath = join(directory, 'authority.pem');
const trusted = { inputOptions: { ca_file: authorityPath } };
const unverified = { inputOptions: { tls_verify: 0 } };
const headers = { Authorization: 'Bearer hunter2' };

beforeAll(async () => {
  writeFileSync(authorityPath, authority.encodeRootCertificate());
  for (const name of ['a.mp4', 'a.ts'])
    await renderMedia(
      directory,
      name,
      buildPatternInput(),
      buildBeepInput({ seconds: 0.4 }),
      fastH264Options,
      name === 'a.mp4' ? '-movflags faststart' : [],
    );
});

async function listenOnLoopback(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** Serves the clips, and a playlist and a redirect that lead to `target`. It has no TLS if `certifiedHost` is null. */
async function serveClips({ certifiedHost = '127.0.0.1', target = '' } = {}) {
  const requests = [];
  const respond = (request, response) => {
    requests.push({ url: request.url, ...request.headers });
    if (request.url === '/moved.mp4') response.writeHead(302, { Location: `${target}/a.mp4` }).end();
    else if (request.url !== '/a.m3u8') response.end(readFileSync(join(directory, basename(request.url))));
    else response.end(`#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:0.4,\n${target}/a.ts\n#EXT-X-ENDLIST\n`);
  };
  const server = certifiedHost
    ? createHttpsServer(authority.issueCertificate(certifiedHost), respond)
    : createHttpServer(respond);
  return { origin: `${certifiedHost ? 'https' : 'http'}://${await listenOnLoopback(server)}`, requests };
}

/** A TLS server that keeps the first bytes of each connection, and then closes it. */
async function startTlsRecorder() {
  const received = [];
  const server = createTlsServer(authority.issueCertificate('127.0.0.1'), (socket) =>
    socket.on('error', () => undefined).once('data', (bytes) => received.push(bytes) && socket.destroy()),
  );
  return { address: await listenOnLoopback(server), received };
}

const expectRejection = (promise) =>
  expectFailure(promise, 'untrusted-certificate', /ca_file=.*tls_verify=0/);

describe('an untrusted server is sent nothing', () => {
  it('for a video, an image or a camera', async () => {
    const { origin, requests } = await serveClips();
    const options = { ...quietOptions, headers };
    await expectRejection(readAllFrames(`${origin}/a.mp4`, options));
    await expectRejection(readImage(`${origin}/a.png`, options));
    await expectRejection(firstValueFrom(fromCamera(`${origin}/a.ts`, options)));
    expect(requests).toEqual([]);
  });

  it.each([
    ['a.m3u8', '127.0.0.1'],
    ['a.m3u8', null],
    ['moved.mp4', null],
  ])('when %s, certified for %s, leads to it', async (name, certifiedHost) => {
    const impostor = await serveClips({ certifiedHost: 'other.test' });
    const { origin } = await serveClips({ certifiedHost, target: impostor.origin });
    await expectRejection(readAllFrames(`${origin}/${name}`, { ...trusted, headers }));
    expect(impostor.requests).toEqual([]);
  });

  it.each(['rtsps', 'rtmps'])('over %s, in either direction, unless the check is skipped', async (scheme) => {
    const { address, received } = await startTlsRecorder();
    const url = `${scheme}://${address}/live/key`;
    const send = (encoderOptions) =>
      lastValueFrom(
        fromVideo(join(directory, 'a.mp4'), quietOptions).pipe(
          toVideo(url, { ...quietOptions, encoderOptions }),
        ),
      );
    await expectRejection(firstValueFrom(fromCamera(url, quietOptions)));
    await expectRejection(send());
    expect(received).toEqual([]);
    await expectFailure(send({ tls_verify: 0 }), 'unwritable', /Cannot send/);
    expect(received).toHaveLength(1);
  });
});

describe('a server is read', () => {
  it('with its audio, if ca_file certifies it', async () => {
    const { origin, requests } = await serveClips();
    const output = join(createTemporaryDirectory(), 'out.mp4');
    expect(await transcode(`${origin}/a.mp4`, output, { read: { ...trusted, headers } })).toMatchObject({
      frames: 10,
    });
    expect((await decodeReferenceAudio(output)).end).toBeGreaterThan(0.35);
    expect(requests[0].authorization).toBe(headers.Authorization);
  });

  it("with a playlist's segments, if the check is skipped", async () => {
    const { origin } = await serveClips({
      target: (await serveClips({ certifiedHost: 'other.test' })).origin,
    });
    expect(await readAllFrames(`${origin}/a.m3u8`, unverified)).toHaveLength(10);
  });

  it("with Node's authorities, which a static ffmpeg does not know", async () => {
    const { origin } = await serveClips();
    const args = ['enhance', `${origin}/a.ts`, '-o', join(createTemporaryDirectory(), 'out.mp4')];
    expect(await runCli(args, { env: { NODE_EXTRA_CA_CERTS: authorityPath } })).toMatchObject({ code: 0 });
  });

  it('over plain HTTP with the request that ffmpeg would send directly', async () => {
    const { origin, requests } = await serveClips({ certifiedHost: null });
    expect(await readAllFrames(`${origin}/a.mp4`)).toHaveLength(10);
    expect(requests[0].url).toBe('/a.mp4');
    expect(requests[0]).not.toHaveProperty('proxy-authorization');
  });

  it("through the user's own proxy", async () => {
    const { origin } = await serveClips();
    const tunnels = [];
    const proxy = createHttpServer().on('connect', ({ url, headers }, socket) => {
      tunnels.push(headers['proxy-authorization']);
      const upstream = connect(Number(url.split(':')[1]), '127.0.0.1', () =>
        socket.write('HTTP/1.1 200 OK\r\n\r\n'),
      );
      socket
        .on('error', () => undefined)
        .pipe(upstream.on('error', () => undefined))
        .pipe(socket);
    });
    vi.stubEnv('http_proxy', `http://me:secret@${await listenOnLoopback(proxy)}`);
    vi.stubEnv('no_proxy', '');
    expect(await readAllFrames(`${origin}/a.mp4`, trusted)).toHaveLength(10);
    expect(tunnels[0]).toBe(`Basic ${btoa('me:secret')}`);
  });
});

it("does not apply one input's options to the connections of another", () => {
  const { args, getOptions } = parseSecureCommand(
    '-tls_verify 0 -i https://a/1 -i https://b/2 out.mp4'.split(' '),
  );
  expect(args.join(' ')).toBe('-i https://a/1 -i https://b/2 out.mp4');
  expect(['a', 'b', 'c'].map(getOptions)).toEqual([{ tls_verify: '0' }, {}, {}]);
});

it('serves no client that lacks the password of its proxy', async () => {
  const { origin, requests } = await serveClips({ certifiedHost: null });
  const proxy = new VerifyingProxy(parseSecureCommand(['-i', origin]), false, {});
  onTestFinished(() => proxy.close());
  const socket = connect(Number(new URL(proxy.environment.http_proxy).port), '127.0.0.1');
  socket.write(`GET ${origin}/a.mp4 HTTP/1.1\r\n\r\n`);
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 407/);
  expect(requests).toEqual([]);
});

it.each([
  ['rtmp', '-listen 1'],
  ['rtsp', '-rtsp_flags listen -listen_timeout 60'],
])('sends every frame to a trusted %ss receiver', async (scheme, listenOptions) => {
  const placeholder = createServer();
  const port = Number((await listenOnLoopback(placeholder)).split(':')[1]);
  placeholder.close();
  const recording = join(createTemporaryDirectory(), 'received.nut');
  const receiver = runFfmpeg([
    ...listenOptions.split(' '),
    '-i',
    `${scheme}://127.0.0.1:${port}/live/key`,
    '-c',
    'copy',
    recording,
  ]);
  // The receiver has no TLS of its own, and may not be listening yet.
  const terminator = createTlsServer(authority.issueCertificate('127.0.0.1'), async (client) => {
    client.on('error', () => undefined);
    const connectToReceiver = async () => {
      const socket = connect(port, '127.0.0.1');
      await once(socket, 'connect');
      return socket.on('error', () => undefined);
    };
    client.pipe(await waitUntil(connectToReceiver)).pipe(client);
  });
  const url = `${scheme}s://${await listenOnLoopback(terminator)}/live/key`;
  const clip = await renderMedia(directory, 'long.mp4', buildPatternInput({ seconds: 1 }), fastH264Options);
  await transcode(clip, url, { encoderOptions: trusted.inputOptions });
  await receiver;
  expect((await decodeReferenceVideo(recording)).times).toHaveLength(25);
});
