import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  buildFlashInput,
  fastH264Options,
  renderMedia,
  runFfmpeg,
  transcode,
} from './support/clips.ts';
import { detectFlashesAndBeeps } from './support/playback.ts';

const codecs = { ts: `${fastH264Options} -c:a aac`, vob: '-c:v mpeg2video -bf 2 -c:a ac3' };
/** After `aselect`, builds before 6 fail unless the audio frames have the encoder's frame size. */
const packetSamples = { ts: 1024, vob: 1536 };

/** Just before the 33-bit timestamp wraps. */
const nearWrapSeconds = 95_441.5;

/** A recording with a flash and a beep 0.4 s from each end. It may be long, with a gap in one track between them. */
const segmentArbitrary = fc.record({
  clock: fc.constantFrom(0, 1, 40, 700, 5000, 60_000),
  pause: fc.constantFrom('none', 'none', 'none', 'audio', 'video'),
  pauseSeconds: fc.constantFrom(1, 12),
  audioTailSeconds: fc.constantFrom(0, -0.2, 0.3),
  sampleRate: fc.constantFrom(48_000, 44_100),
});

const jobArbitrary = fc.record({
  kind: fc.constantFrom('ts', 'ts', 'vob'),
  overflows: fc.constantFrom(false, false, true),
  parts: fc.array(segmentArbitrary, { minLength: 1, maxLength: 4, size: 'max' }),
  route: fc.constantFrom('file to mp4', 'file to mkv', 'trimmed', 'from a stream', 'to a stream'),
});

async function createConcatenatedFile(directory, kind, parts) {
  const paths = parts.map((_, index) => join(directory, `${index}.${kind}`));
  const commands = parts.map(({ clock, pause, pauseSeconds, audioTailSeconds, sampleRate }, index) => {
    const seconds = 2 + (pause === 'none' ? 0 : pauseSeconds);
    const signal = `(between(t,0.399,0.5)+between(t,${seconds - 0.401},${seconds - 0.3}))`;
    // A program stream stores no timestamps for frames this small, so muxing would lose their gap.
    const paused = kind === 'vob' && pause === 'video' ? 'none' : pause;
    const buildSelectExpression = (track) => `'${paused === track ? `not(between(t,1,${seconds - 1}))` : 1}'`;
    const videoFilter = `color=0x202020:64x48:25:${seconds},drawbox=color=white:t=fill:enable='${signal}',select=${buildSelectExpression('video')}`;
    const audioFilter = `aevalsrc='0.8*sin(2*PI*1000*t)*${signal}':s=${sampleRate}:d=${seconds + audioTailSeconds}:n=${packetSamples[kind]},aselect=${buildSelectExpression('audio')}`;
    const options = `-map [v] -map [a] ${codecs[kind]} -vsync passthrough -output_ts_offset ${clock}`;
    return ['-filter_complex', `${videoFilter}[v];${audioFilter}[a]`, ...options.split(' '), paths[index]];
  });
  await Promise.all(commands.map((args) => runFfmpeg(args)));
  const path = join(directory, `joined.${kind}`);
  writeFileSync(path, Buffer.concat(paths.map((part) => readFileSync(part))));
  return path;
}

describe('video and audio', () => {
  it('stay within 25 ms when tracks have gaps and timestamps jump or reset', async () => {
    const checkAvSync = async ({ kind, overflows, parts, route }) => {
      const directory = createTemporaryDirectory();
      const input = await createConcatenatedFile(
        directory,
        kind,
        overflows ? parts.with(0, { ...parts[0], clock: nearWrapSeconds }) : parts,
      );
      const output = join(directory, route === 'file to mp4' ? 'out.mp4' : 'out.mkv');
      await transcode(
        route === 'from a stream' ? createReadStream(input) : input,
        route === 'to a stream' ? createWriteStream(output) : output,
        { read: route === 'trimmed' ? { start: 0.8 } : {} },
      );
      const { flashes, beeps } = await detectFlashesAndBeeps(output);
      expect(flashes).toHaveLength(2 * parts.length - (route === 'trimmed' ? 1 : 0));
      expectClose(beeps, flashes, 0.025);
    };
    const numRuns = Number(process.env.RXFRAMES_TEST_CLOCK_RUNS ?? 5);
    await fc.assert(fc.asyncProperty(jobArbitrary, checkAvSync), { numRuns, endOnFailure: true });
  }, 0);

  it.each(['mkv', 'mp4'])('stay in sync when every frame of %s has the same timestamp', async (kind) => {
    const directory = createTemporaryDirectory();
    const constantTimestampOptions = `-vf setpts=0 -vsync passthrough ${fastH264Options} -bf 0 -c:a aac`;
    const input = await renderMedia(
      directory,
      `stuck.${kind}`,
      buildFlashInput(),
      buildBeepInput(),
      constantTimestampOptions,
    );
    const { path, warnings } = await transcode(input, join(directory, 'out.mp4'));
    const { flashes, beeps } = await detectFlashesAndBeeps(path);
    expectClose([...flashes, ...beeps], [1, 1], 0.025);
    expect(warnings.codes()).toContain('no-timestamps');
  });

  it('have silence in MP4 where the audio of Matroska has a gap', async () => {
    const directory = createTemporaryDirectory();
    const input = await renderMedia(
      directory,
      'pause.mkv',
      buildFlashInput(),
      buildBeepInput(),
      "-af aselect='not(between(t,0.2,0.8))' -c:a aac",
      fastH264Options,
    );
    const { flashes, beeps } = await detectFlashesAndBeeps(
      (await transcode(input, join(directory, 'out.mp4'))).path,
    );
    expectClose(beeps, flashes, 0.025);
  });

  it('are found late in a concatenated file, where timestamps repeat', async () => {
    const directory = createTemporaryDirectory();
    const part = { clock: 0, pause: 'audio', pauseSeconds: 12, audioTailSeconds: 0, sampleRate: 8000 };
    const input = await createConcatenatedFile(directory, 'ts', [part, part]);
    const { path } = await transcode(input, join(directory, 'out.mp4'), { read: { start: 27, duration: 1 } });
    const { flashes, beeps } = await detectFlashesAndBeeps(path);
    expect(flashes).toHaveLength(1);
    expectClose(beeps, flashes, 0.025);
  });
});
