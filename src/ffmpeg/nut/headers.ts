import type { Size } from '../../image/frame.ts';
import type { PixelFormat } from '../../image/pixel-format.ts';
import {
  parseRawFourcc,
  frameFlags,
  createMalformedNutError,
  startCodeFirstByte,
  streamClasses,
} from './syntax.ts';

/** An entry of the frame code table, which a frame's first byte indexes. */
interface NutFrameCode {
  readonly flags: number;
  readonly timeStep: number;
  readonly sizeMultiplier: number;
  readonly sizeLowBits: number;
  readonly reservedCount: number;
  readonly headerIndex: number;
}

export interface NutMainHeader {
  readonly ticksPerSecond: number;
  readonly frameCodes: readonly NutFrameCode[];
  /** Common first bytes of frames, which the writer may leave out. */
  readonly elidedHeaders: readonly Uint8Array[];
}

export interface NutVideoStreamHeader extends Size {
  readonly format: PixelFormat;
  readonly pixelAspectRatio: number;
  /** A frame may store only its timestamp modulo this. */
  readonly timeModulus: number;
}

/** The sample format is not parsed, since the caller requested it from ffmpeg. */
export type NutAudioStreamHeader = Pick<NutVideoStreamHeader, 'timeModulus'>;

/** Reads the variable-length fields of a packet. */
export class NutFieldReader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get isAtEnd(): boolean {
    return this.#position >= this.#bytes.length;
  }

  readUnsigned(): number {
    for (let value = 0; !this.isAtEnd;) {
      const byte = this.#bytes[this.#position++];
      value = value * 128 + (byte & 127);
      if (byte < 128) return value;
    }
    throw createMalformedNutError('a header ends early');
  }

  readSigned(): number {
    const value = this.readUnsigned();
    return value % 2 === 1 ? (value + 1) / 2 : -value / 2;
  }

  readBytes(): Uint8Array {
    const length = this.readUnsigned();
    if (length > this.#bytes.length - this.#position) throw createMalformedNutError('a header ends early');
    return this.#bytes.subarray(this.#position, (this.#position += length));
  }

  skipFields(fieldCount: number): void {
    for (let field = 0; field < fieldCount; field++) this.readUnsigned();
  }
}

export function parseMainHeader(fields: NutFieldReader): NutMainHeader {
  const version = fields.readUnsigned();
  if (version !== 3 && version !== 4) throw createMalformedNutError('the version of NUT is not 3 or 4');
  // The minor version.
  if (version === 4) fields.skipFields(1);
  if (fields.readUnsigned() !== 1) throw createMalformedNutError('there is more than one stream');
  fields.skipFields(1);
  if (fields.readUnsigned() !== 1) throw createMalformedNutError('there is more than one time base');
  const [numerator, denominator] = [fields.readUnsigned(), fields.readUnsigned()];
  if (numerator === 0 || denominator === 0) throw createMalformedNutError('the time base is zero');
  const frameCodes = parseFrameCodes(fields);
  const elidedHeaders: Uint8Array[] = [new Uint8Array(0)];
  for (let remaining = fields.isAtEnd ? 0 : fields.readUnsigned(); remaining > 0; remaining--)
    elidedHeaders.push(fields.readBytes());
  return { ticksPerSecond: denominator / numerator, frameCodes, elidedHeaders };
}

/** The table comes in runs. A field that a run leaves out keeps its last value or has a default. */
function parseFrameCodes(fields: NutFieldReader): NutFrameCode[] {
  const codes: NutFrameCode[] = [];
  let [timeStep, sizeMultiplier, headerIndex] = [0, 1, 0];
  while (codes.length < 256) {
    const [flags, fieldCount] = [fields.readUnsigned(), fields.readUnsigned()];
    if (fieldCount > 0) timeStep = fields.readSigned();
    if (fieldCount > 1) sizeMultiplier = fields.readUnsigned();
    if (fieldCount > 2) fields.skipFields(1);
    const firstSize = fieldCount > 3 ? fields.readUnsigned() : 0;
    const reservedCount = fieldCount > 4 ? fields.readUnsigned() : 0;
    const count = fieldCount > 5 ? fields.readUnsigned() : sizeMultiplier - firstSize;
    if (fieldCount > 6) fields.skipFields(1);
    if (fieldCount > 7) headerIndex = fields.readUnsigned();
    fields.skipFields(fieldCount - 8);
    if (count < 1 || codes.length + count > 256)
      throw createMalformedNutError('the table of frame codes is wrong');

    const code = { flags, timeStep, sizeMultiplier, reservedCount, headerIndex };
    for (let step = 0; step < count; step++) {
      if (codes.length === startCodeFirstByte)
        codes.push({ ...code, sizeLowBits: 0, flags: frameFlags.invalid });
      codes.push({ ...code, sizeLowBits: firstSize + step });
    }
  }
  return codes;
}

export function parseStreamHeader(fields: NutFieldReader): NutVideoStreamHeader | NutAudioStreamHeader {
  fields.skipFields(1);
  const isAudio = fields.readUnsigned() === streamClasses.audio;
  const tag = Buffer.from(fields.readBytes()).toString('latin1');
  fields.skipFields(1);
  const timeModulus = 2 ** fields.readUnsigned();
  if (isAudio) return { timeModulus };
  const format = parseRawFourcc(tag);
  if (!format) throw createMalformedNutError(`the pixel format ${JSON.stringify(tag)} is unknown`);
  fields.skipFields(3);
  fields.readBytes();
  const [width, height] = [fields.readUnsigned(), fields.readUnsigned()];
  if (width === 0 || height === 0) throw createMalformedNutError('the frames have no size');
  const [pixelWidth, pixelHeight] = [fields.readUnsigned(), fields.readUnsigned()];
  const pixelAspectRatio = pixelWidth > 0 && pixelHeight > 0 ? pixelWidth / pixelHeight : 1;
  return { format, width, height, pixelAspectRatio, timeModulus };
}
