// Detects whether a file, a stream or a URL holds one still image. Many video formats begin like a still image.
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import { maxImageBytes } from '../../image/limits.ts';
import { readBoxes, type RandomAccessReader } from '../../containers/file-structure.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { readJpegSegments } from '../../containers/images/jpeg.ts';
import { isAnimatedPng } from '../../containers/images/png.ts';
import { detectStillFormat } from '../../containers/images/read-still.ts';
import { createBufferReader } from '../../containers/images/still.ts';

/** Motion JPEG, and animated PNG, WebP and AVIF, are videos. */
export function isStillImage(file: RandomAccessReader, path = ''): boolean {
  const format = detectStillFormat(file, path);
  if (format === 'heif')
    return !readBoxes(file, { start: 0, end: file.size }).some(({ type }) => type === 'moov');
  if (format === 'webp') return !isAnimatedWebp(file);
  return format === 'png' ? !isAnimatedPng(file) : format !== undefined && !/\.mjpe?g$/i.test(path);
}

function isAnimatedWebp(file: RandomAccessReader): boolean {
  const flags = file.read(12, 9);
  // Only a colour profile can be large, and precede the first frame.
  return (
    flags.toString('latin1', 0, 4) === 'VP8X' &&
    (flags[8] & 2) !== 0 &&
    file.read(0, 2 ** 22).includes('ANMF')
  );
}

/** The formats with metadata that ffmpeg ignores. */
const parsedFormats = ['mjpeg', 'png', 'tiff', 'webp', 'exr', 'heif'];
const signatureBytes = 12;

/** Returns all the bytes if they are a single image. It stops reading as soon as they cannot be. */
export async function readImageFromStream(chunks: AsyncIterable<Uint8Array>): Promise<Buffer | undefined> {
  let buffer = Buffer.alloc(0);
  let bytes = buffer;
  for await (const chunk of chunks) {
    const [searchedBytes, length] = [bytes.length, bytes.length + chunk.length];
    if (length > maxImageBytes) return undefined;
    if (length > buffer.length) buffer = Buffer.concat([bytes], 2 * length);
    buffer.set(chunk, searchedBytes);
    bytes = buffer.subarray(0, length);
    if (length >= signatureBytes && !mayBeSingleImage(bytes, searchedBytes)) return undefined;
  }
  return isStillImage(createBufferReader(bytes)) ? bytes : undefined;
}

/** The first `searchedBytes` bytes are not searched again for a second image. */
function mayBeSingleImage(bytes: Buffer, searchedBytes: number): boolean {
  const file = createBufferReader(bytes);
  const format = detectStillFormat(file);
  // The brand that makes a file HEIF may be yet to come.
  if (!format) return bytes.toString('latin1', 4, 8) === 'ftyp' && bytes.length < bytes.readUInt32BE(0);
  if (!parsedFormats.includes(format)) return false;
  const searchOffset = Math.max(signatureBytes, searchedBytes - signatureBytes);
  if (format !== 'mjpeg')
    return !bytes.includes(
      bytes.subarray(format === 'webp' ? 8 : 0, format === 'webp' ? 15 : 8),
      searchOffset,
    );
  // A JPEG header may hold a thumbnail, and may declare auxiliary images (MPF), such as a depth map.
  const { end } = readJpegSegments(file);
  return (
    !bytes.includes('ffd8ff', Math.max(searchOffset, end), 'hex') || bytes.subarray(0, end).includes('MPF\0')
  );
}

/** Downloads the image at a URL with ffmpeg, so that the same protocols, limits and headers apply as to a video. */
export async function downloadImage(
  input: MediaInput,
  ffmpegPath: string,
  signal: AbortSignal,
): Promise<Buffer | undefined> {
  const args = buildArguments(
    [{ url: input.url, options: [...input.options, '-f', 'data'] }],
    [{ url: 'pipe:1', options: '-map 0 -c copy -f data'.split(' ') }],
  );
  const ffmpeg = new FfmpegProcess(ffmpegPath, args, { stdout: 'pipe', signal });
  try {
    const bytes = ffmpeg.stdout ? await readImageFromStream(ffmpeg.stdout) : undefined;
    return bytes && (await ffmpeg.succeeded) ? bytes : undefined;
  } catch {
    // ffmpeg was killed. The decoder then opens the URL, and reports the cause.
    return undefined;
  } finally {
    ffmpeg.kill();
  }
}
