import type { ContainerName, OutputPixelFormat } from 'rxframes';
import {
  nonNegativeInteger,
  nonNegativeNumber,
  booleanKind,
  positiveNumber,
  createTextKind,
  identifier,
  positiveInteger,
} from './kinds.ts';
import { encoderOptions } from './key-value.ts';
import type { Settings, ValueKind, ValuesOf } from './setting.ts';

const containerName = identifier as ValueKind<ContainerName>;
/** ffmpeg's names, such as `yuv420p10le`, end in a byte order, which frames do not have. */
const pixelFormatName = {
  ...identifier,
  text: { placeholder: 'name', parse: (text) => text.replace(/le$/, '') },
} as ValueKind<OutputPixelFormat>;

/** How a video is written. `toVideo` checks the names. Its options are called the same, but for `format`. */
export const encodingSettings = {
  codec: {
    kind: identifier,
    help: 'h264, hevc, vp9, av1, prores, dnxhd or an ffmpeg encoder (default: h264 where it fits)',
  },
  pixelFormat: {
    kind: pixelFormatName,
    help: 'such as yuv422p10 (default: yuv420p; the depth and chroma of the input for prores, dnxhd and ffv1)',
  },
  crf: { kind: nonNegativeNumber, help: 'quality; lower is better and larger (default: 20 for h264)' },
  preset: { kind: identifier, help: "the encoder's speed, such as slow or p4 (default: veryfast)" },
  bitrate: {
    kind: createTextKind('bits a second, such as 800k or 8M', /^\d+(\.\d+)?[km]?$/i, 'rate'),
    help: 'the video bitrate in bits per second, such as 8M; with --crf, an upper limit',
  },
  keyframeInterval: {
    kind: positiveNumber,
    placeholder: 'seconds',
    help: 'the time between key frames (default: 2 for a live output)',
  },
  encoderOptions: {
    kind: encoderOptions,
    flag: '--encoder-option',
    isRaw: true,
    help: "one of ffmpeg's own options for the encoder; may be repeated",
  },
  container: {
    kind: containerName,
    help: 'mp4, mkv, webm... (default: by the extension; mkv on stdout)',
  },
  loop: {
    kind: nonNegativeInteger,
    placeholder: 'count',
    help: 'how often a GIF plays; 0 is for ever (default: as an input GIF, else once)',
  },
  audio: { kind: booleanKind, flag: '--no-audio', help: 'omit the audio' },
  keepLocation: { kind: booleanKind, help: 'keep the GPS position, which is removed by default' },
} satisfies Settings;

const renditionList: ValueKind<readonly number[]> = {
  expected: 'sizes in pixels, such as 1080,720,360',
  accepts: (value) => Array.isArray(value) && value.every(positiveInteger.accepts),
  text: {
    placeholder: 'sizes',
    parse: (text) => text.split(',').map((size) => Number(size.replace(/p$/, ''))),
  },
};

/** How an HLS playlist is written. */
export const playlistSettings = {
  renditions: {
    kind: renditionList,
    help: 'for NAME.m3u8, the shorter side of each rendition, such as 1080,720,360',
  },
  realtime: {
    kind: booleanKind,
    help: 'write NAME.m3u8 at playback speed, so that it can be played meanwhile',
  },
} satisfies Settings;

export type EncodingValues = ValuesOf<typeof encodingSettings & typeof playlistSettings> & {
  readonly overwrite?: boolean;
};
