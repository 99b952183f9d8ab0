// Turns each uploaded video into an HLS ladder, a poster, and a sprite sheet with WebVTT for previews while seeking.
// It has no authentication, and forgets its jobs when it exits.
//
//   node examples/upload-server.ts [PORT] [DIRECTORY]
//   curl --data-binary @clip.mov http://127.0.0.1:8080/videos   # 202 with the job's URL, or 400 for a bad upload
//   curl http://127.0.0.1:8080/videos/ID                        # its state and progress
//   curl http://127.0.0.1:8080/videos/ID/master.m3u8            # also poster.jpg, sprites.jpg and sprites.vtt
//   curl -X DELETE http://127.0.0.1:8080/videos/ID              # cancels it, and removes its files
import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import {
  createFrame,
  frameToImageData,
  fromVideo,
  probeVideo,
  readImage,
  toVideo,
  VideoError,
  writeImage,
  type VideoErrorCode,
} from 'rxframes';
import { resize } from 'rxframes/operators';
import { lastValueFrom, map, toArray } from 'rxjs';

interface Job {
  readonly directory: string;
  readonly controller: AbortController;
  readonly status: { state: 'processing' | 'ready' | 'failed'; progress: number; error?: string };
  /** Resolves once nothing more is written to `directory`. */
  finished?: Promise<void>;
}

const [port = '8080', rootDirectory = 'uploads'] = process.argv.slice(2);
const maxUploadBytes = 4 * 2 ** 30;
const spriteLayout = { tileSide: 160, columnCount: 10, maxTileCount: 100, minIntervalSeconds: 2 };
// Playlists are excluded, since they could name other files on this machine.
const acceptedContainers = ['mov', 'matroska', 'avi', 'mpegts', 'mpeg', 'flv', 'asf', 'ogg', 'gif'];
const clientErrorCodes: VideoErrorCode[] = [
  'unreadable',
  'no-video',
  'no-frames',
  'unsupported-codec',
  'too-large',
  'truncated',
];
// The upload itself has no extension, and so is never served: it may hold a GPS position.
const contentTypes = new Map([
  ['.m3u8', 'application/vnd.apple.mpegurl'],
  ['.ts', 'video/mp2t'],
  ['.jpg', 'image/jpeg'],
  ['.vtt', 'text/vtt'],
]);
const jobs = new Map<string, Job>();

async function processUpload(
  input: string,
  { directory, controller: { signal }, status }: Job,
): Promise<void> {
  const { duration } = await lastValueFrom(
    fromVideo(input).pipe(
      toVideo(join(directory, 'master.m3u8'), {
        renditions: [1080, 720, 360],
        signal,
        onProgress: ({ fraction }) => (status.progress = fraction ?? 0),
      }),
    ),
  );
  signal.throwIfAborted();
  // The first frame is often black.
  await writeImage(join(directory, 'poster.jpg'), await readImage(input, { time: duration / 10 }));
  signal.throwIfAborted();
  await writeSprites(input, directory, duration);
}

async function writeSprites(input: string, directory: string, duration: number): Promise<void> {
  const { tileSide, maxTileCount, minIntervalSeconds } = spriteLayout;
  const tileCount = Math.min(Math.ceil(duration / minIntervalSeconds), maxTileCount);
  const times = Array.from({ length: tileCount }, (_, index) => (index * duration) / tileCount);
  const tiles = await lastValueFrom(
    fromVideo(input, { times }).pipe(
      resize({ width: tileSide, height: tileSide, fit: 'inside' }),
      map((frame) => frameToImageData(frame)),
      toArray(),
    ),
  );

  const { width, height } = tiles[0];
  const columnCount = Math.min(spriteLayout.columnCount, tileCount);
  const sheet = createFrame({
    width: columnCount * width,
    height: Math.ceil(tileCount / columnCount) * height,
    format: 'rgba',
  });
  const cues = tiles.map(({ data }, index) => {
    const [left, top] = [(index % columnCount) * width, Math.floor(index / columnCount) * height];
    for (let row = 0; row < height; row++)
      sheet.planes[0].data.set(
        data.subarray(4 * width * row, 4 * width * (row + 1)),
        4 * ((top + row) * sheet.width + left),
      );
    const range = [times[index], times.at(index + 1) ?? duration].map(formatTimestamp).join(' --> ');
    return `${range}\nsprites.jpg#xywh=${left},${top},${width},${height}\n`;
  });
  await writeImage(join(directory, 'sprites.jpg'), sheet);
  await writeFile(join(directory, 'sprites.vtt'), ['WEBVTT\n', ...cues].join('\n'));
}

function formatTimestamp(seconds: number): string {
  return new Date(Math.round(1000 * seconds)).toISOString().slice(11, 23);
}

async function acceptUpload(request: IncomingMessage, response: ServerResponse): Promise<ServerResponse> {
  if (!(Number(request.headers['content-length']) <= maxUploadBytes))
    return sendJson(response, 413, { error: `Expected a Content-Length of at most ${maxUploadBytes}.` });
  const id = randomUUID();
  const directory = join(rootDirectory, id);
  const input = join(directory, 'upload');
  await mkdir(directory, { recursive: true, mode: 0o700 });
  try {
    await pipeline(request, createWriteStream(input));
    const { container } = await probeVideo(input);
    if (!acceptedContainers.includes(container))
      throw new VideoError('unreadable', `The container ${container} is not accepted.`);
  } catch (error) {
    await rm(directory, { recursive: true });
    throw error;
  }

  const job: Job = {
    directory,
    controller: new AbortController(),
    status: { state: 'processing', progress: 0 },
  };
  jobs.set(id, job);
  job.finished = processUpload(input, job).then(
    () => void (job.status.state = 'ready'),
    async (error: unknown) => {
      await rm(directory, { recursive: true, force: true });
      if (!job.controller.signal.aborted)
        Object.assign(job.status, { state: 'failed', error: reportError(error) });
    },
  );
  return sendJson(response, 202, { url: `/videos/${id}` });
}

async function handleRequest(request: IncomingMessage, response: ServerResponse): Promise<ServerResponse> {
  const { method, url = '' } = request;
  if (method === 'POST' && url === '/videos') return acceptUpload(request, response);
  const [, id = '', name = ''] = /^\/videos\/([\w-]+)(?:\/([\w-]+\.\w+))?$/.exec(url) ?? [];
  const job = jobs.get(id);
  if (!job) return sendJson(response, 404, { error: 'No such video.' });
  if (method === 'DELETE' && !name) {
    jobs.delete(id);
    job.controller.abort();
    await job.finished;
    await rm(job.directory, { recursive: true, force: true });
    return response.writeHead(204).end();
  }
  if (!name) return sendJson(response, 200, job.status);
  const contentType = contentTypes.get(extname(name));
  const bytes = contentType && (await readFile(join(job.directory, name)).catch(() => undefined));
  if (!bytes) return sendJson(response, 404, { error: 'No such file.' });
  return response.writeHead(200, { 'Content-Type': contentType }).end(bytes);
}

function isBadUpload(error: unknown): error is VideoError {
  return error instanceof VideoError && clientErrorCodes.includes(error.code);
}

/** Logs a fault of the server. Returns a message for the client, which has none of the server's paths. */
function reportError(error: unknown): string {
  if (isBadUpload(error)) return `Not a usable video (${error.code}).`;
  console.error(error);
  return 'Internal error.';
}

function sendJson(response: ServerResponse, statusCode: number, body: object): ServerResponse {
  return response.writeHead(statusCode, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}

const server = createServer((request, response) => {
  handleRequest(request, response).catch((error: unknown) =>
    sendJson(response, isBadUpload(error) ? 400 : 500, { error: reportError(error) }),
  );
});
server.listen(Number(port), '127.0.0.1', () =>
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
