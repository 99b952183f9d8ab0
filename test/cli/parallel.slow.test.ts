import { copyFileSync, cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { getProcesses, waitUntil } from '../io/support/child-processes.ts';
import { ffmpegPath, renderMedia } from '../io/support/clips.ts';
import {
  countEncoders,
  describeOutput,
  listSegmentRecords,
  writeSegmentFfmpeg,
} from '../jobs/batch/segments/support.ts';
import { runCli, startCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';

const subtitles = '1\n00:00:01,000 --> 00:00:03,000\nHello\n\n2\n00:00:04,000 --> 00:00:05,000\nGoodbye\n';
const metadata = ';FFMETADATA1\ntitle=Test\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=500\nEND=4000\ntitle=First\n';

/** Renders H.264 with open GOPs, and AAC. */
function renderClip(
  directory,
  name,
  { rate = '25', gopLength = 20, dropPeriod = 0, seconds = 6 },
  ...options
) {
  const drop = dropPeriod ? `,select='mod(n\\,${dropPeriod})*not(between(t\\,2.2\\,2.9))'` : '';
  return renderMedia(
    directory,
    name,
    `-f lavfi -i testsrc2=size=64x48:rate=${rate}:duration=${seconds}${drop} -f lavfi -i sine=duration=${seconds}`,
    ...options,
    `-fps_mode passthrough -c:v libx264 -preset veryfast -x264-params open-gop=1:keyint=${gopLength} -c:a aac`,
  );
}

const inputRenderers = {
  'a variable frame rate': (directory, clip) => renderClip(directory, 'in.mp4', { ...clip, dropPeriod: 3 }),
  async 'an edit list and a timecode'(directory, clip) {
    const whole = await renderClip(directory, 'whole.mov', clip, '-timecode 01:00:00:00');
    return renderMedia(directory, 'in.mov', '-ss 0.45 -i', [whole], '-c copy');
  },
  'subtitles, chapters and tags'(directory, clip) {
    const paths = Object.entries({ 'in.srt': subtitles, 'in.txt': metadata }).map(([name, contents]) => {
      writeFileSync(join(directory, name), contents);
      return ['-i', join(directory, name)];
    });
    return renderClip(directory, 'in.mkv', clip, ...paths, '-map 0 -map 1 -map 2 -map_metadata 3 -c:s srt');
  },
  async 'joined transport streams'(directory, clip) {
    const part = readFileSync(await renderClip(directory, 'part.ts', { ...clip, seconds: 3 }));
    writeFileSync(join(directory, 'in.ts'), Buffer.concat([part, part]));
    return join(directory, 'in.ts');
  },
};

describe('enhance --jobs', () => {
  const scenarios = fc.record({
    clip: fc.record({
      rate: fc.constantFrom('25', '30000/1001', '24000/1001', '12'),
      gopLength: fc.integer({ min: 5, max: 60 }),
    }),
    jobs: fc.integer({ min: 2, max: 3 }),
    extension: fc.constantFrom('mp4', 'mkv', 'mov', 'ts'),
    // A lossless encoder reorders no frames.
    isLossless: fc.boolean(),
    effect: fc.constantFrom(
      '--flip horizontal',
      '--resize 48',
      '--fps 50',
      '--fps 10',
      '--rotate 90 --compare',
    ),
    range: fc.constantFrom('', '--start 0.7', '--duration 4.5'),
  });

  it.each(Object.keys(inputRenderers).map((name, index) => [name, index] as const))(
    'gives the frames, timestamps and other tracks of a serial run, for %s',
    (name, index) =>
      fc.assert(
        fc.asyncProperty(scenarios, async ({ clip, jobs, extension, isLossless, effect, range }) => {
          const input = await inputRenderers[name](createTemporaryDirectory(), clip);
          const enhance = async (jobCount) => {
            const cwd = createTemporaryDirectory();
            const flags = `-o out.${extension} --jobs ${jobCount} --crf ${isLossless ? 0 : 20} ${effect} ${range}`;
            const { code, stderr } = await runCli(['enhance', input, ...flags.trim().split(' ')], { cwd });
            expect([code, readdirSync(cwd)]).toEqual([0, [`out.${extension}`]]);
            const output = await describeOutput(join(cwd, `out.${extension}`));
            const frameChecksums = isLossless ? output.frameChecksums : output.frameChecksums.length;
            return {
              ...output,
              frameChecksums,
              warnings: stderr.split('\n').sort(),
              isSplit: countEncoders(join(cwd, `out.${extension}`)) > 1,
            };
          };
          expect(await enhance(jobs)).toEqual({ ...(await enhance(1)), isSplit: true });
        }),
        { seed: fc.readConfigureGlobal().seed + index, numRuns: 1, endOnFailure: true },
      ),
  );
});

describe('a job in segments', () => {
  const suiteDirectory = createSuiteDirectory();
  const input = join(suiteDirectory, 'in.mp4');
  const createArgs = (...flags) => [
    'enhance',
    input,
    ...'-o out.mp4 --crf 0 --flip vertical'.split(' '),
    ...flags,
  ];
  let expected;
  beforeAll(async () => {
    await renderClip(suiteDirectory, 'in.mp4', {});
    await runCli(createArgs('--jobs', '1'), { cwd: suiteDirectory });
    expected = await describeOutput(join(suiteDirectory, 'out.mp4'));
  });

  /** Starts three segments, of which the last stalls, and waits until the others have finished. */
  async function startStalledJob() {
    const cwd = createTemporaryDirectory();
    const env = { FFMPEG_PATH: writeSegmentFfmpeg('3.', 'exec sleep 600').path };
    const started = startCli(createArgs('--jobs', '3'), { cwd, env, detached: true });
    onTestFinished(() => void started.child.kill('SIGKILL'));
    await waitUntil(() => expect(listSegmentRecords(cwd)).toHaveLength(2));
    return { cwd, ...started };
  }

  /** Runs in a copy of `directory`. */
  async function rerunJob(directory, ...flags) {
    const cwd = createTemporaryDirectory();
    cpSync(directory, cwd, { recursive: true });
    const ffmpeg = writeSegmentFfmpeg('never', ':');
    const { code } = await runCli(createArgs(...flags), { cwd, env: { FFMPEG_PATH: ffmpeg.path } });
    expect([code, readdirSync(cwd)]).toEqual([0, ['out.mp4']]);
    return { output: await describeOutput(join(cwd, 'out.mp4')), encoderCount: ffmpeg.getEncoderCount() };
  }

  it('resumes after a kill, but not from a damaged segment or from other settings', async () => {
    const { cwd, child } = await startStalledJob();
    const childPids = getProcesses().flatMap(({ pid, parent }) => (parent === child.pid ? pid : []));
    child.kill('SIGKILL');
    await waitUntil(() => expect(getProcesses().filter(({ pid }) => childPids.includes(pid))).toEqual([]));

    expect(await rerunJob(cwd)).toEqual({ output: expected, encoderCount: 1 });
    expect((await rerunJob(cwd, '--jobs', '2', '--rotate', '180')).encoderCount).toBe(2);
    const [first, second] = listSegmentRecords(cwd).map((name) => join(cwd, name.replace(/json$/, 'mp4')));
    copyFileSync(first, second);
    expect(await rerunJob(cwd, '--jobs', '3')).toEqual({ output: expected, encoderCount: 2 });
  });

  it('leaves a partial output and its finished segments at Ctrl-C', async () => {
    const { cwd, child, finished } = await startStalledJob();
    process.kill(-child.pid, 'SIGINT');

    const { code, stderr } = await finished;
    expect([code, readdirSync(cwd)]).toEqual([130, ['.out.mp4.rxframes-segments', 'out.partial.mp4']]);
    // The boundary is at two thirds of the container's duration, which the muxer may round up.
    const frameCount = Number(/2 of 3 segments are kept in .*\nStopped after (\d+) frames/.exec(stderr)?.[1]);
    expect([100, 101]).toContain(frameCount);
    const { frameChecksums, header } = await describeOutput(join(cwd, 'out.partial.mp4'));
    expect(frameChecksums).toEqual(expected.frameChecksums.slice(0, frameCount));
    expect(header).toMatch(/Duration: 00:00:04.0.*Audio: aac/s);
  });

  it('runs serially, with a warning, if a seek gives other frames', async () => {
    const cwd = createTemporaryDirectory();
    const ffmpeg = writeSegmentFfmpeg('2.', `exec "${ffmpegPath}" -skip_loop_filter all "$@"`);
    const { code, stderr } = await runCli(createArgs('--jobs', '2'), {
      cwd,
      env: { FFMPEG_PATH: ffmpeg.path },
    });

    expect(stderr).toMatch(
      /^warning: .*seeking to segment 2 gives other frames.*processed serially instead.\n$/,
    );
    expect([code, readdirSync(cwd)]).toEqual([0, ['out.mp4']]);
    expect(await describeOutput(join(cwd, 'out.mp4'))).toEqual(expected);
  });

  it('gives a warning of all segments once', async () => {
    const cwd = createTemporaryDirectory();
    const flags = '-o out.mp4 --jobs 2 --size 63x47 --rotate 180'.split(' ');
    const { stderr } = await runCli(['enhance', input, ...flags], { cwd });
    expect(stderr).toMatch(/^warning: .*cannot subsample 63×47, so "out.mp4" .*\n$/);
    expect(countEncoders(join(cwd, 'out.mp4'))).toBe(2);
  });
});
