import { extname } from 'node:path';

/** The kinds of file that can be written, by their usual extension. */
export type ContainerName =
  | 'mp4'
  | 'mov'
  | 'mkv'
  | 'webm'
  | 'avi'
  | 'ts'
  | 'mpg'
  | 'flv'
  | 'ogv'
  | 'nut'
  | 'y4m'
  | 'gif'
  | 'png'
  | 'jpg'
  | 'bmp'
  | 'tiff'
  | 'webp'
  | 'ppm'
  | 'pgm';

/** What a kind of file can hold, in ffmpeg's names. */
export interface Container {
  readonly name: ContainerName;
  readonly muxer: string;
  /** Video encoders, of which the first that ffmpeg has is the default. */
  readonly encoders: readonly string[];
  /** The audio codecs that are stream-copied, and the encoder for the rest. */
  readonly audio?: {
    readonly copyableCodecs: RegExp;
    readonly encoder: string;
    readonly maxTrackCount?: number;
  };
  /** Likewise for subtitles. Only text can be converted. */
  readonly subtitles?: { readonly copyableCodecs: RegExp; readonly encoder: string };
  readonly hasChapters?: boolean;
  /** Whether frames can only fall on multiples of one interval. */
  readonly hasFixedRate?: boolean;
}

const h264Encoders = ['libx264', 'libopenh264', 'mpeg4'];
const timedText = { copyableCodecs: /^mov_text$/, encoder: 'mov_text' };
const createImageContainer = (encoder: string): Omit<Container, 'name'> => ({
  muxer: 'image2',
  encoders: [encoder],
});

const containers: Readonly<Record<ContainerName, Omit<Container, 'name'>>> = {
  mp4: {
    muxer: 'mp4',
    encoders: h264Encoders,
    // Apple's players are silent on MP3 in MP4, and most browsers on AC-3 and ALAC.
    audio: { copyableCodecs: /^aac$/, encoder: 'aac' },
    subtitles: timedText,
    hasChapters: true,
  },
  mov: {
    muxer: 'mov',
    encoders: h264Encoders,
    audio: { copyableCodecs: /^(aac|mp3|e?ac3|alac|pcm_[sf](16|24|32)[lb]e)$/, encoder: 'aac' },
    subtitles: timedText,
    hasChapters: true,
  },
  mkv: {
    muxer: 'matroska',
    encoders: h264Encoders,
    audio: {
      copyableCodecs: /^(aac|mp[23]|e?ac3|alac|flac|opus|vorbis|dts|truehd|pcm_(u8|s(16|24|32)[lb]e|f32le))$/,
      encoder: 'aac',
    },
    subtitles: { copyableCodecs: /^(subrip|ass|webvtt|(dvd|dvb|hdmv_pgs)_subtitle)$/, encoder: 'srt' },
    hasChapters: true,
  },
  webm: {
    muxer: 'webm',
    encoders: ['libvpx-vp9', 'libvpx'],
    audio: { copyableCodecs: /^(opus|vorbis)$/, encoder: 'libopus' },
    subtitles: { copyableCodecs: /^webvtt$/, encoder: 'webvtt' },
    hasChapters: true,
  },
  // AVI stores no audio timestamps, so only PCM is sure to stay synchronized.
  avi: {
    muxer: 'avi',
    encoders: ['mpeg4'],
    audio: { copyableCodecs: /^pcm_(u8|s16le|s24le)$/, encoder: 'pcm_s16le' },
    hasFixedRate: true,
  },
  ts: {
    muxer: 'mpegts',
    encoders: h264Encoders,
    audio: { copyableCodecs: /^(aac|mp[23]|e?ac3)$/, encoder: 'aac' },
  },
  mpg: { muxer: 'vob', encoders: ['mpeg2video'], audio: { copyableCodecs: /^(mp2|ac3)$/, encoder: 'ac3' } },
  flv: {
    muxer: 'flv',
    encoders: ['libx264', 'flv'],
    audio: { copyableCodecs: /^aac$/, encoder: 'aac', maxTrackCount: 1 },
  },
  ogv: {
    muxer: 'ogg',
    encoders: ['libtheora'],
    audio: { copyableCodecs: /^(vorbis|opus)$/, encoder: 'libvorbis' },
  },
  nut: {
    muxer: 'nut',
    encoders: h264Encoders,
    audio: { copyableCodecs: /^(aac|mp[23]|flac|pcm_s16le)$/, encoder: 'pcm_s16le' },
  },
  y4m: { muxer: 'yuv4mpegpipe', encoders: ['wrapped_avframe'], hasFixedRate: true },
  gif: { muxer: 'gif', encoders: ['gif'] },
  png: createImageContainer('png'),
  jpg: createImageContainer('mjpeg'),
  bmp: createImageContainer('bmp'),
  tiff: createImageContainer('tiff'),
  webp: createImageContainer('libwebp'),
  ppm: createImageContainer('ppm'),
  pgm: createImageContainer('pgm'),
};

export const containerNames = Object.keys(containers) as readonly ContainerName[];

const extensionAliases: Partial<Record<string, ContainerName>> = {
  m4v: 'mp4',
  '3gp': 'mp4',
  qt: 'mov',
  mts: 'ts',
  m2ts: 'ts',
  mpeg: 'mpg',
  vob: 'mpg',
  ogg: 'ogv',
  jpeg: 'jpg',
  tif: 'tiff',
};

export function getContainer(name: ContainerName): Container {
  return { name, ...containers[name] };
}

/** The container that a path's extension stands for, in upper or lower case. */
export function getContainerForPath(path: string): Container | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  const name =
    containerNames.find((known) => known === extension) ??
    (Object.hasOwn(extensionAliases, extension) ? extensionAliases[extension] : undefined);
  return name && getContainer(name);
}

/** Whether it holds one still image. */
export function isImageContainer({ muxer }: Container): boolean {
  return muxer === 'image2';
}

export function isMp4({ muxer }: Container): boolean {
  return muxer === 'mp4' || muxer === 'mov';
}

/** The options that choose the muxer. A stream cannot be rewound to put an index in front. */
export function buildMuxerOptions(container: Container, target: 'file' | 'stream'): string[] {
  const { muxer } = container;
  if (isImageContainer(container) && target === 'stream') return ['-f', 'image2pipe'];
  if (muxer === 'yuv4mpegpipe') return ['-strict', '-1', '-f', muxer];
  if (!isMp4(container)) return ['-f', muxer];
  const flags = target === 'file' ? '+faststart' : '+frag_keyframe+empty_moov+delay_moov+default_base_moof';
  return ['-movflags', flags, '-f', muxer];
}
