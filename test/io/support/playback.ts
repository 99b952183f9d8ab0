/** Reference decoding with ffmpeg alone, as a player would do it. Timestamps are the file's own. */
import { helperFfmpeg, runFfmpeg } from './clips.ts';

/** Each frame's timestamp, and a thumbnail of `side` × `side` RGB pixels. */
export async function decodeReferenceVideo(
  path,
  { side = 8, filters = [], program = helperFfmpeg, showinfo = 'showinfo' } = {},
) {
  const shrink = `scale=${side}:${side}:flags=area+accurate_rnd+full_chroma_int`;
  const graph = [...filters, showinfo, shrink, 'format=rgb24'].join(',');
  const output = ['-map', '0:V:0', '-vf', graph, '-vsync', 'passthrough', '-f', 'rawvideo', '-'];
  const { stdout, log } = await runFfmpeg(['-copyts', '-i', `file:${path}`, ...output], program);
  const frameMatches = [...log.matchAll(/ pts_time:(\S+) .* fmt:(\S+) .*sar:(\d+)\/(\d+) s:(\d+)x(\d+)/g)];
  const [, , format, pixelWidth, pixelHeight, width, height] = frameMatches[0];
  const size = side * side * 3;
  return {
    times: frameMatches.map((match) => Number(match[1])),
    thumbnails: frameMatches.map((_, index) => stdout.subarray(index * size, (index + 1) * size)),
    format,
    width: Number(width),
    height: Number(height),
    pixelAspectRatio: pixelWidth / pixelHeight || 1,
    description: log.slice(log.indexOf('Input #0'), log.indexOf('Stream mapping')),
  };
}

export const referenceSampleRate = 8000;

/** An audio track as mono samples, with its start and end times. */
export async function decodeReferenceAudio(path, { track = 0, program = helperFfmpeg, fill = true } = {}) {
  const filters = `ashowinfo,aresample=${referenceSampleRate}${fill ? ':async=1:min_hard_comp=0.02' : ''}`;
  const output = ['-map', `0:a:${track}`, '-af', filters, '-ac', '1', '-f', 'f32le', '-'];
  const { stdout, log } = await runFfmpeg(['-copyts', '-i', `file:${path}`, ...output], program);
  const samples = new Float32Array(new Uint8Array(stdout).buffer);
  const start = Number(/ pts_time:(\S+)/.exec(log)[1]);
  return { samples, start, end: start + samples.length / referenceSampleRate };
}

/**
 * For a clip with one flash and one beep: the audio's offset from the video, in seconds, at the beep, the start and the
 * end.
 */
export async function measureAvSync(path, options = {}) {
  const [video, audio] = await Promise.all([decodeReferenceVideo(path), decodeReferenceAudio(path, options)]);
  const { times } = video;
  const flashTime = times[video.thumbnails.findIndex((rgb) => rgb[0] > 128)];
  const beepTime =
    audio.start + audio.samples.findIndex((sample) => Math.abs(sample) > 0.3) / referenceSampleRate;
  const end = 2 * times.at(-1) - times.at(-2);
  return { ...video, beep: beepTime - flashTime, start: audio.start - times[0], end: audio.end - end };
}

export const subtractFirst = (times) => times.map((time) => time - times[0]);

export const computeMeanDifference = (first, second) =>
  first.reduce((sum, value, index) => sum + Math.abs(value - second[index]), 0) / first.length;

/**
 * The onset of each flash and each beep. Audio samples are concatenated, as by a player that ignores timestamp gaps.
 */
export async function detectFlashesAndBeeps(path) {
  const [{ times, thumbnails }, { samples, start }] = await Promise.all([
    decodeReferenceVideo(path),
    decodeReferenceAudio(path, { fill: false }),
  ]);
  const isLit = (index) => thumbnails[index]?.[0] > 128;
  const beeps = [];
  let lastLoudIndex = -Infinity;
  samples.forEach((sample, index) => {
    if (Math.abs(sample) < 0.3) return;
    if (index - lastLoudIndex > referenceSampleRate / 20) beeps.push(start + index / referenceSampleRate);
    lastLoudIndex = index;
  });
  return { times, beeps, flashes: times.filter((_, index) => isLit(index) && !isLit(index - 1)) };
}
