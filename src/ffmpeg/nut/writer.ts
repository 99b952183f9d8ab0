import type { Size } from '../../image/frame.ts';
import { formatRational, toRational, type Rational } from '../../timing/rational.ts';
import { computeCrc32, fileIdentifier, frameFlags, startCodes, streamClasses } from './syntax.ts';

/** The one video stream of a NUT file. */
interface NutVideoStream extends Size {
  /** The FourCC of its raw format or codec. */
  readonly tag: string;
  /** Seconds in a tick. */
  readonly timeBase: Rational;
  /** The nominal frame rate, which determines the last frame's duration. */
  readonly frameRate: number;
  readonly pixelAspectRatio?: number;
  /**
   * Whether only its first frame needs a sync point, as version 4 allows. ffmpeg remembers each one that it reads,
   * which would cost the encoder of a live output over a gigabyte a day.
   */
  readonly isPipe?: boolean;
}

/** A second stream, of interleaved 16-bit samples. Its time base is one sample. */
interface NutAudioStream {
  readonly sampleRate: number;
  readonly channels: number;
}

const timeBits = 7;
const pipeFlag = 2;
const maxDistance = 32_767;
const everyFrameFlags =
  frameFlags.key | frameFlags.streamId | frameFlags.codedTime | frameFlags.sizeHighBits | frameFlags.checksum;

/** The bytes that begin the file. */
export function encodeNutFileHeader(stream: NutVideoStream, audio?: NutAudioStream): Buffer {
  const { timeBase, width, height, pixelAspectRatio, isPipe } = stream;
  const pixel = pixelAspectRatio ? toRational(pixelAspectRatio, 65_535) : { numerator: 0, denominator: 0 };
  // Code 0 is invalid, as in ffmpeg's own files. The other 254 all mean "the stream, time and size follow".
  const frameCodes = [frameFlags.invalid, 6, 0, 1, 0, 0, 0, 1, everyFrameFlags, 6, 0, 1, 0, 0, 0, 254];
  const count = audio ? 2 : 1;
  const timeBases = [timeBase.numerator, timeBase.denominator, ...(audio ? [1, audio.sampleRate] : [])];
  const main = [count, maxDistance, count, ...timeBases, ...frameCodes, 0];
  return Buffer.from([
    ...fileIdentifier,
    ...encodePacket(
      'main',
      encodeVarints(...(isPipe ? [4, 0] : [3]), ...main, ...(isPipe ? [pipeFlag] : [])),
    ),
    ...encodePacket('stream', [
      ...encodeVarints(0, streamClasses.video),
      ...encodeString(stream.tag),
      ...encodeVarints(0, timeBits, 1, 0, 0, 0, width, height, pixel.numerator, pixel.denominator, 0),
    ]),
    ...(audio ? encodeAudioStreamHeader(audio) : []),
    ...encodePacket('info', [
      ...encodeVarints(1, 0, 0, 0, 1),
      ...encodeString('r_frame_rate'),
      // The signed value −1, which marks a UTF-8 string.
      ...encodeVarints(2),
      ...encodeString(formatRational(toRational(stream.frameRate))),
    ]),
  ]);
}

/** Encodes the header of a frame of `size` bytes in stream `id`. The file has `count` streams. */
export function encodeNutFrameHeader(
  ticks: number,
  size: number,
  { id = 0, count = 1, hasSyncPoint = true } = {},
): Buffer {
  const header = [1, ...encodeVarints(id, ticks + 2 ** timeBits, size)];
  const syncPoint = hasSyncPoint ? encodePacket('syncPoint', encodeVarints(ticks * count + id, 0)) : [];
  return Buffer.from([...syncPoint, ...appendChecksum(header)]);
}

function encodeAudioStreamHeader({ sampleRate, channels }: NutAudioStream): number[] {
  return encodePacket('stream', [
    ...encodeVarints(1, streamClasses.audio),
    ...encodeString('PSD\x10'),
    ...encodeVarints(1, timeBits, 1, 0, 0, 0, sampleRate, 1, channels),
  ]);
}

function encodePacket(kind: keyof typeof startCodes, body: number[]): number[] {
  return [
    ...Buffer.from(startCodes[kind], 'hex'),
    ...encodeVarints(body.length + 4),
    ...appendChecksum(body),
  ];
}

function appendChecksum(bytes: number[]): number[] {
  const sum = computeCrc32(bytes);
  return [...bytes, sum >>> 24, (sum >>> 16) & 255, (sum >>> 8) & 255, sum & 255];
}

function encodeString(value: string): number[] {
  return [...encodeVarints(value.length), ...Buffer.from(value, 'latin1')];
}

/** Seven bits to a byte, most significant first, with the top bit set on all bytes but the last. */
function encodeVarints(...values: number[]): number[] {
  return values.flatMap((value) => {
    const bytes = [value % 128];
    for (let rest = Math.floor(value / 128); rest > 0; rest = Math.floor(rest / 128)) {
      bytes.unshift(128 + (rest % 128));
    }
    return bytes;
  });
}
