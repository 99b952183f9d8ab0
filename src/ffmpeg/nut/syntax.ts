/**
 * Definitions shared by the NUT reader and writer. NUT is ffmpeg's own container, and carries raw frames through a pipe
 * with their size, pixel format and exact timestamps. See "NUT Open Container Format", version 3.
 */
import { pixelFormatNames, pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import { VideoError } from '../../support/video-error.ts';

export const fileIdentifier = Buffer.from('nut/multimedia container\0', 'latin1');

export const startCodes = {
  main: '4e4d7a561f5f04ad',
  stream: '4e5311405bf2f9db',
  syncPoint: '4e4be4adeeca4569',
  info: '4e49ab68b596ba78',
} as const;

export const streamClasses = { video: 0, audio: 1 } as const;

/** Every start code begins with this byte, and no frame does. */
export const startCodeFirstByte = 0x4e;

/** The header of a packet longer than this has a checksum of its own. */
export const maxUncheckedPacketBytes = 4096;

export const frameFlags = {
  key: 1,
  codedTime: 8,
  streamId: 16,
  sizeHighBits: 32,
  checksum: 64,
  reserved: 128,
  sideData: 256,
  headerIndex: 1024,
  matchTime: 2048,
  coded: 4096,
  invalid: 8192,
} as const;

/** The FourCC of each raw pixel format. */
export const rawFourccs: Readonly<Record<PixelFormat, string>> = {
  gray: 'Y800',
  gray10: 'Y1\x00\x0a',
  gray16: 'Y1\x00\x10',
  yuv420p: 'I420',
  yuv422p: 'Y42B',
  yuv444p: '444P',
  yuv420p10: 'Y3\x0b\x0a',
  yuv422p10: 'Y3\x0a\x0a',
  yuv444p10: 'Y3\x00\x0a',
  yuv420p16: 'Y3\x0b\x10',
  yuv422p16: 'Y3\x0a\x10',
  yuv444p16: 'Y3\x00\x10',
  yuva420p: 'Y4\x0b\x08',
  yuva444p: 'Y4\x00\x08',
  yuva444p10: 'Y4\x00\x0a',
  yuva444p16: 'Y4\x00\x10',
  rgb24: 'RGB\x18',
  rgba: 'RGBA',
  rgb48: 'RGB\x30',
  rgba64: 'RBA\x40',
};

export function parseRawFourcc(tag: string): PixelFormat | undefined {
  return pixelFormatNames.find((format) => rawFourccs[format] === tag);
}

/** ffmpeg's name for a format. */
export function toFfmpegFormatName(format: PixelFormat): string {
  return pixelFormats[format].bitDepth > 8 ? `${format}le` : format;
}

/** CRC-32 with the polynomial 0x04c11db7, most significant bit first, from zero. Over data and their checksum, it is 0. */
export function computeCrc32(bytes: Iterable<number>): number {
  let remainder = 0;
  for (const byte of bytes) {
    remainder ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder << 1) ^ (remainder < 0 ? 0x04c11db7 : 0);
  }
  return remainder >>> 0;
}

export function createMalformedNutError(reason: string): VideoError {
  return new VideoError('ffmpeg-failed', `ffmpeg sent frames that cannot be read: ${reason}.`);
}
