import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fromVideo } from 'rxframes';
import { concatWith } from 'rxjs';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildPatternInput,
  expectFailure,
  fastH264Options,
  ffmpegPath,
  renderMedia,
  runFfmpeg,
  transcode,
} from '../support/clips.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);

const oldFfmpegPath = createRequire(import.meta.url)('@ffmpeg-installer/ffmpeg').path;
const getFrequency = (channel) => 300 + 200 * channel;

/** A clip with one tone in each channel. */
function renderTones(channelCount, { layout, codec = 'pcm_s16le' } = {}) {
  const tones = Array.from(
    { length: channelCount },
    (_, channel) => `0.1*sin(2*PI*${getFrequency(channel)}*t)`,
  );
  const audio = `-f lavfi -i aevalsrc=${tones.join('|')}:d=0.4:s=48000${layout ? `:c=${layout}` : ''}`;
  return renderMedia(
    createTemporaryDirectory(),
    'in.mkv',
    buildPatternInput(),
    audio,
    fastH264Options,
    `-c:a ${codec}`,
  );
}

/** For each channel of the output, the index of the source's tone that it has, or -1. */
async function detectTones(path) {
  const { stdout } = await runFfmpeg(
    ['-i', path, '-ar', '48000', '-c:a', 'pcm_f32le', '-f', 'wav', '-'],
    ffmpegPath,
  );
  const [channelCount, dataOffset] = [stdout.readUInt16LE(22), stdout.indexOf('data') + 8];
  const measureAmplitude = (channel, frequency) => {
    let [real, imaginary] = [0, 0];
    for (let index = 4800; index < 14_400; index++) {
      const sample = stdout.readFloatLE(dataOffset + 4 * (index * channelCount + channel));
      real += sample * Math.cos((2 * Math.PI * frequency * index) / 48_000);
      imaginary += sample * Math.sin((2 * Math.PI * frequency * index) / 48_000);
    }
    return Math.hypot(real, imaginary) / 4800;
  };
  const indices = Array.from({ length: channelCount }, (_, index) => index);
  return indices.map((channel) =>
    indices.findIndex((tone) => measureAmplitude(channel, getFrequency(tone)) > 0.07),
  );
}

describe('audio', () => {
  it.each([
    [3, 'mp4', {}],
    [4, 'mp4', {}],
    [4, 'mp4', { layout: 'quad', codec: 'flac' }],
    [4, 'webm', {}],
    [5, 'mp4', {}],
    [5, 'webm', {}],
    [6, 'mp4', { layout: '5.1(side)', codec: 'flac' }],
    [7, 'webm', {}],
    [8, 'mp4', {}],
    [16, 'mkv', {}],
  ])('keeps %i channels in %s, from %j', async (channelCount, extension, source) => {
    const { path, warnings } = await transcode(
      await renderTones(channelCount, source),
      createOutputPath(extension),
    );
    // The fourth of six to eight channels is LFE, which an encoder limits to the bass.
    const omitLfe = (tones) => (channelCount >= 6 && channelCount <= 8 ? tones.toSpliced(3, 1) : tones);
    expect(omitLfe(await detectTones(path))).toEqual(omitLfe([...Array(channelCount).keys()]));
    expect(warnings.text()).not.toMatch(/channels/);
  });

  it('keeps its channels when sources are concatenated', async () => {
    const through = concatWith(fromVideo(await renderTones(2)));
    const { path } = await transcode(await renderTones(4), createOutputPath('mp4'), { through });
    expect(await detectTones(path)).toEqual([0, 1, 2, 3]);
  });

  it.each([
    [16, 'mp4', {}, /(first two|remix) of the 16 channels .*of audio track 1/],
    [8, 'mpg', {}, /a 5.1 remix of the 8 channels/],
    [6, 'm3u8', {}, /a stereo downmix of 6 audio channels/],
  ])('names what %i channels lose in %s', async (channelCount, extension, source, expected) => {
    const { warnings } = await transcode(
      await renderTones(channelCount, source),
      createOutputPath(extension),
    );
    expect(warnings.text()).toMatch(expected);
  });

  it.each(['libmp3lame', 'ac3'])('is AAC in MP4, from %s', async (codec) => {
    const { path } = await transcode(await renderTones(2, { codec }), createOutputPath('mp4'));
    expect((await runFfmpeg(['-i', path, '-f', 'null', '-'])).log).toMatch(/Audio: aac \(LC\)/);
  });
});

describe('subtitles', () => {
  const clips = {};
  const excerpt = { read: { start: 3, duration: 2 } };
  beforeAll(async () => {
    const cues = [
      ['0,100', '0,300', 'before'],
      ['0,500', '4,000', 'first'],
      ['4,800', '5,500', 'last'],
    ];
    const cuePath = join(directory, 'cues.srt');
    writeFileSync(
      cuePath,
      cues
        .map(([start, end, text], index) => `${index + 1}\n00:00:0${start} --> 00:00:0${end}\n${text}\n`)
        .join('\n'),
    );
    const inputs = [...`${buildPatternInput({ seconds: 6, rate: 5 })} -i`.split(' '), cuePath];
    for (const [extension, options] of [
      ['mkv', 'srt -disposition:s:0 0 -disposition:s:1 forced'],
      ['mp4', 'mov_text'],
    ]) {
      clips[extension] = join(directory, `subtitles.${extension}`);
      const outputOptions = `-map 0 -map 1 -map 1 ${fastH264Options} -g 2 -c:s ${options}`.split(' ');
      await runFfmpeg([...inputs, ...outputOptions, clips[extension]], ffmpegPath);
    }
  });

  it.for([
    ['mkv', 'mkv'],
    ['mkv', 'mp4'],
    ['mp4', 'mp4'],
    ['mp4', 'mkv'],
    ['mkv', 'webm'],
  ])('are cut at both ends of an excerpt, from %s to %s', async ([from, to], { skip }) => {
    skip(ffmpegPath === oldFfmpegPath, 'The 2018 build cannot trim cues.');
    const { path } = await transcode(clips[from], createOutputPath(to), excerpt);
    const { stdout } = await runFfmpeg(['-i', path, '-map', '0:s:0', '-f', 'webvtt', '-'], ffmpegPath);
    expect(stdout.toString().replace(/\s+/g, ' ').trim()).toBe(
      'WEBVTT 00:00.000 --> 00:01.000 first 00:01.800 --> 00:02.000 last',
    );
  });

  it('keep their flags', async ({ skip }) => {
    skip(ffmpegPath === oldFfmpegPath, 'The 2018 build reads and writes other default flags.');
    const { path } = await transcode(clips.mkv, createOutputPath('mkv'));
    const { log } = await runFfmpeg(['-i', path, '-f', 'null', '-'], ffmpegPath);
    expect([...log.matchAll(/Subtitle: .*/g)].map(([line]) => line.match(/default|forced/g))).toEqual([
      null,
      ['forced'],
    ]);
  });

  it('are omitted from an excerpt by the 2018 build, with the remedy', async () => {
    const { warnings } = await transcode(clips.mkv, createOutputPath('mkv'), {
      ...excerpt,
      ffmpegPath: oldFfmpegPath,
    });
    expect(warnings.text()).toMatch(/subtitle track 1 .* ffmpeg 5.1 or later/);
  });
});

describe('the 2018 build', () => {
  it('rejects audio that it cannot decode, unless the audio is omitted', async () => {
    const ffmpegPath = oldFfmpegPath;
    const inputs = [buildPatternInput(), buildBeepInput({ seconds: 0.4 })];
    const clip = await renderMedia(directory, 'ipcm.mov', ...inputs, fastH264Options, '-c:a pcm_s16le');
    writeFileSync(clip, readFileSync(clip, 'latin1').replace('sowt', 'ipcm'), 'latin1');
    await expectFailure(
      transcode(clip, createOutputPath('mp4'), { ffmpegPath }),
      'unsupported-codec',
      /too old.*Install/,
    );
    expect(await transcode(clip, createOutputPath('mp4'), { ffmpegPath, audio: false })).toMatchObject({
      frames: 10,
    });
  });
});
