import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import { fromVideo, toVideo } from 'rxframes';
import { lastValueFrom, tap } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { writeMockFfmpeg } from '../support/platform.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectFailure,
  ffmpegPath,
  buildFlashInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
} from './support/clips.ts';
import { decodeReferenceAudio, decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
const shortClipOptions = { onset: 0.2, seconds: 0.4 };
let clip;

beforeAll(async () => {
  clip = await renderMedia(
    directory,
    'clip.mkv',
    buildFlashInput(shortClipOptions),
    buildBeepInput(shortClipOptions),
    fastH264Options,
    '-c:a aac',
  );
});

/** An ffmpeg wrapper that runs `faultCommand` when the shell's `condition` holds. `$run` counts its runs from 1. */
function createFaultyFfmpeg(condition, faultCommand) {
  const path = writeMockFfmpeg(`
    real="${ffmpegPath}"; echo >> "$0.runs"; run=$(wc -l < "$0.runs")
    if ${condition}; then ${faultCommand}; fi
    exec "$real" "$@"`);
  return { path, runs: () => readFileSync(`${path}.runs`).length };
}

function createExistingOutput() {
  const outputDirectory = createTemporaryDirectory();
  writeFileSync(join(outputDirectory, 'out.mp4'), 'precious');
  return { outputs: outputDirectory, path: join(outputDirectory, 'out.mp4') };
}

async function expectComplete(path, { hasAudio }) {
  const { times, description } = await decodeReferenceVideo(path);
  // The 2018 build omits the last frame of an MP4 until it is remuxed, which the audio pass does.
  expect(times.length).toBeGreaterThanOrEqual(hasAudio ? 10 : 9);
  if (hasAudio) expect(description).toContain('Audio:');
}

describe('when one ffmpeg of a job fails', () => {
  const truncateCommand =
    'for f in encoded mixed; do [ -f $f ] && last=$f; done; head -c 900 $last > half; mv half $last';
  it.each([
    ['by its exit code', 'exit 1'],
    ['by a silent exit 0', 'exit 0'],
    ['by a signal', 'kill -9 $$'],
    ['by leaving half a file', `case "$*" in *-movflags*) "$real" "$@"; ${truncateCommand}; exit 0;; esac`],
  ])(
    "%s, whichever it is, the user's files are intact and the report is true",
    async (_name, faultCommand) => {
      const input = readFileSync(clip);
      const outcomes = [];
      for (let run = 1; ; run++) {
        const ffmpeg = createFaultyFfmpeg(`[ $run -eq ${run} ]`, faultCommand);
        const { outputs: outputDirectory, path } = createExistingOutput();
        const outcome = await transcode(clip, path, { ffmpegPath: ffmpeg.path, overwrite: true }).catch(
          (error) => error,
        );
        if (ffmpeg.runs() < run) break;
        outcomes.push(outcome);
        const kept = outcome.partialPath ? [basename(outcome.partialPath)] : [];
        expect(readdirSync(outputDirectory)).toEqual(['out.mp4', ...kept]);
        if (outcome instanceof Error) {
          expect(outcome.name).toBe('VideoError');
          expect(readFileSync(path, 'utf8')).toBe('precious');
          if (outcome.partialPath) await expectComplete(outcome.partialPath, { hasAudio: false });
        } else await expectComplete(path, { hasAudio: true });
      }
      expect(readFileSync(clip).equals(input)).toBe(true);
      expect(outcomes.some((outcome) => outcome instanceof Error)).toBe(true);
      // The last run adds the audio, and its failure must not lose the video.
      expect(outcomes.at(-1).path ?? outcomes.at(-1).partialPath).toMatch(/mp4$/);
    },
  );

  it('and so does every audio pass, the video is kept and the error gives its path', async () => {
    const ffmpeg = createFaultyFfmpeg('[ -f encoded ]', ': > mixed; exit 0');
    const { path } = createExistingOutput();
    const job = transcode(clip, path, { ffmpegPath: ffmpeg.path, overwrite: true });
    const error = await expectFailure(job, 'ffmpeg-failed', /The encoded video is kept as .*out.partial.mp4/);
    expect(readFileSync(path, 'utf8')).toBe('precious');
    await expectComplete(error.partialPath, { hasAudio: false });
  });

  it('a decoder that stops midway with exit code 0 is detected', async () => {
    const ffmpeg = createFaultyFfmpeg(
      'true',
      '{ "$real" "$@" 2>&1 >&4 | grep -v "size= " >&2; } 4>&1; exit 0',
    );
    await expectFailure(readAllFrames(clip, { ffmpegPath: ffmpeg.path }), 'ffmpeg-failed', /while reading/);
  });
});

describe('a finished output', () => {
  it('has audio even from more channels than the encoder supports', async () => {
    const nine = '-f lavfi -i aevalsrc=0.5*sin(3000*t)|0|0|0|0|0|0|0|0:d=0.4';
    const input = await renderMedia(
      directory,
      'nine.mkv',
      buildFlashInput(shortClipOptions),
      nine,
      fastH264Options,
      '-c:a pcm_s16le',
    );
    const { path, warnings } = await transcode(input, createExistingOutput().path, { overwrite: true });
    expect(Math.max(...(await decodeReferenceAudio(path)).samples)).toBeGreaterThan(0.2);
    expect(warnings.text()).toMatch(/only the first two of the 9 channels of audio track 1/);
  });

  it('is kept when it cannot be committed', async () => {
    const path = join(createTemporaryDirectory(), 'out.mp4');
    const through = tap({ complete: () => mkdirSync(path) });
    const error = await expectFailure(
      transcode(clip, path, { overwrite: true, through }),
      'unwritable',
      /kept as/,
    );
    await expectComplete(error.partialPath, { hasAudio: true });
  });

  it('is kept when an image of a sequence cannot be committed', async () => {
    const outputDirectory = createTemporaryDirectory();
    const through = tap({ complete: () => mkdirSync(join(outputDirectory, '9.png')) });
    const job = transcode(clip, join(outputDirectory, '%d.png'), { overwrite: true, through });
    await expectFailure(job, 'unwritable', /from number 9 on are kept as .*%d.partial.png/);
    expect(readdirSync(outputDirectory).filter((name) => name.includes('partial'))).toEqual([
      '10.partial.png',
      '9.partial.png',
    ]);
  });
});

describe('a server', () => {
  it.each([100, 4_000_000])('can answer 400 to a bad upload of %i bytes', async (size) => {
    const server = createServer((request, response) => {
      lastValueFrom(fromVideo(request, quietOptions).pipe(toVideo(response, quietOptions))).catch(
        ({ code }) => response.writeHead(400).end(code),
      );
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    const body = Buffer.alloc(size, 'Not a video. ');
    const response = await fetch(`http://127.0.0.1:${server.address().port}`, { method: 'POST', body });
    expect([response.status, await response.text()]).toEqual([400, 'unreadable']);
  });
});

describe('an unusable temporary directory', () => {
  it('is reported, with the remedy', async () => {
    const stream = Readable.from([readFileSync(clip)]);
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, join(directory, 'absent'));
    await expectFailure(
      readAllFrames(stream),
      'unwritable',
      /temporary directory ".*absent": .* Set (TMPDIR|TEMP) to/,
    );
  });
});
