import type { RandomAccessReader } from '../file-structure.ts';
import type { ImageRejection, StillHeader } from './still.ts';
import { readExif } from './tiff.ts';

const animationRejection: ImageRejection = {
  code: 'unsupported-codec',
  description: 'an animated WebP, and only still ones are read',
  remedy: 'Convert it first, for example with ImageMagick: magick in.webp -coalesce out.gif',
};
const maxChunkCount = 100;

export function readWebpHeader(file: RandomAccessReader): StillHeader | ImageRejection {
  const chunks = new Map<string, { start: number; length: number }>();
  for (let position = 12, count = 0; position + 8 <= file.size && count < maxChunkCount; count++) {
    const head = file.read(position, 8);
    const length = head.readUInt32LE(4);
    chunks.set(head.toString('latin1', 0, 4), { start: position + 8, length });
    position += 8 + length + (length & 1);
  }
  if (chunks.has('ANIM')) return animationRejection;
  const readChunk = (type: string, maxLength = Infinity): Buffer | undefined => {
    const chunk = chunks.get(type);
    return chunk && file.read(chunk.start, Math.min(maxLength, chunk.length));
  };
  const { orientation, captureTime, lens, colors, exif } = readExif(readChunk('EXIF'));
  const [icc, lossless] = [readChunk('ICCP'), readChunk('VP8L', 5)];
  return {
    storage: {
      codec: 'webp',
      variant: lossless ? 'rgb' : 'yuv',
      orientation,
      colors: icc ? { icc } : colors,
    },
    requirements: {
      color: true,
      alpha: lossless ? (lossless[4] & 0x10) !== 0 : chunks.has('ALPH'),
      depth: false,
    },
    captureTime,
    lens,
    exif,
  };
}
