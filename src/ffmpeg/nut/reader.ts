import type { Plane } from '../../image/frame.ts';
import { pixelFormats, getPlaneShapes } from '../../image/pixel-format.ts';
import type { ByteReader } from '../byte-reader.ts';
import { checkFrameSize, maxHeaderBytes } from '../../image/limits.ts';
import {
  NutFieldReader,
  parseMainHeader,
  parseStreamHeader,
  type NutMainHeader,
  type NutAudioStreamHeader,
  type NutVideoStreamHeader,
} from './headers.ts';
import {
  computeCrc32,
  fileIdentifier,
  frameFlags,
  maxUncheckedPacketBytes,
  createMalformedNutError,
  startCodeFirstByte,
  startCodes,
} from './syntax.ts';

/** The planes and timestamp of one frame, with its stream's header. */
export interface RawFrame {
  readonly stream: NutVideoStreamHeader;
  readonly planes: Plane[];
  /** In seconds. */
  readonly time: number;
}

/** A frame's header. Its samples follow, except for the `elided` first bytes. */
interface NutFrameHeader {
  readonly stream: NutVideoStreamHeader | NutAudioStreamHeader;
  readonly time: number;
  readonly size: number;
  readonly elided: Uint8Array;
}

class EndOfStream extends Error {}

const maxFrameHeaderBytes = 1024;
const maxElidableFrameBytes = 4096;

/** Reads one stream of raw video or audio from NUT. Each plane is read directly into its own buffer. */
export class NutReader {
  readonly #bytes: ByteReader;
  readonly #byte = new Uint8Array(1);
  /** The bytes of the current frame or packet header, for its checksum. */
  #header: number[] = [];
  #hasReadIdentifier = false;
  #main?: NutMainHeader;
  #stream?: NutVideoStreamHeader | NutAudioStreamHeader;
  #ticks = 0;

  constructor(bytes: ByteReader) {
    this.#bytes = bytes;
  }

  /** The next frame, or undefined if the stream ends before the whole of one. */
  readFrame(): Promise<RawFrame | undefined> {
    return this.#readNext(async ({ stream, time, size, elided }) => {
      if (!('format' in stream)) throw createMalformedNutError('they are audio');
      return { stream, planes: await this.#readPlanes(stream, size, elided), time };
    });
  }

  /** Likewise for a stream of 16-bit audio. */
  readAudio(): Promise<{ time: number; samples: Int16Array } | undefined> {
    return this.#readNext(async ({ time, size, elided }) => {
      const bytes = new Uint8Array(size);
      bytes.set(elided);
      await this.#fill(bytes.subarray(elided.length));
      return { time, samples: new Int16Array(bytes.buffer) };
    });
  }

  async #readNext<Result>(
    readSamples: (header: NutFrameHeader) => Promise<Result>,
  ): Promise<Result | undefined> {
    try {
      if (!this.#hasReadIdentifier) await this.#readIdentifier();
      for (;;) {
        this.#header = [];
        const firstByte = await this.#readByte();
        if (firstByte !== startCodeFirstByte)
          return await readSamples(await this.#readFrameHeader(firstByte));
        await this.#readPacket();
      }
    } catch (error) {
      if (error instanceof EndOfStream) return undefined;
      throw error;
    }
  }

  async #readIdentifier(): Promise<void> {
    const identifier = await this.#fill(new Uint8Array(fileIdentifier.length));
    if (!fileIdentifier.equals(identifier)) throw createMalformedNutError('they are not in NUT');
    this.#hasReadIdentifier = true;
  }

  async #readPacket(): Promise<void> {
    this.#header.push(...(await this.#fill(new Uint8Array(7))));
    const startCode = Buffer.from(this.#header).toString('hex');
    const length = await this.#readUnsigned();
    if (length > maxUncheckedPacketBytes) await this.#checkHeader();
    if (length > maxHeaderBytes) throw createMalformedNutError(`a header has ${length} bytes`);
    const body = await this.#fill(new Uint8Array(length));
    if (computeCrc32(body) !== 0) throw createMalformedNutError('a header has the wrong checksum');

    const fields = new NutFieldReader(body.subarray(0, -4));
    if (startCode === startCodes.main) this.#main ??= parseMainHeader(fields);
    if (startCode === startCodes.stream) this.#stream ??= parseStreamHeader(fields);
    if (startCode === startCodes.syncPoint) this.#ticks = fields.readUnsigned();
  }

  async #readFrameHeader(firstByte: number): Promise<NutFrameHeader> {
    const [main, stream] = [this.#main, this.#stream];
    if (!main || !stream) throw createMalformedNutError('a frame comes before the headers');
    const code = main.frameCodes[firstByte];
    const flags = code.flags & frameFlags.coded ? code.flags ^ (await this.#readUnsigned()) : code.flags;
    if (flags & (frameFlags.invalid | frameFlags.sideData))
      throw createMalformedNutError('a frame has an invalid code');
    const readOptionalField = async (flag: number): Promise<number | undefined> =>
      flags & flag ? this.#readUnsigned() : undefined;

    await readOptionalField(frameFlags.streamId);
    const codedTime = await readOptionalField(frameFlags.codedTime);
    const size =
      code.sizeLowBits + code.sizeMultiplier * ((await readOptionalField(frameFlags.sizeHighBits)) ?? 0);
    await readOptionalField(frameFlags.matchTime);
    const headerIndex = (await readOptionalField(frameFlags.headerIndex)) ?? code.headerIndex;
    for (
      let remaining = (await readOptionalField(frameFlags.reserved)) ?? code.reservedCount;
      remaining > 0;
      remaining--
    ) {
      await this.#readUnsigned();
    }
    if (flags & frameFlags.checksum) await this.#checkHeader();

    this.#ticks =
      codedTime === undefined
        ? this.#ticks + code.timeStep
        : decodeTime(codedTime, this.#ticks, stream.timeModulus);
    const elided = main.elidedHeaders.at(size > maxElidableFrameBytes ? 0 : headerIndex);
    if (!elided) throw createMalformedNutError('a frame names an unknown header');
    return { stream, size, elided, time: this.#ticks / main.ticksPerSecond };
  }

  async #readPlanes(stream: NutVideoStreamHeader, size: number, elided: Uint8Array): Promise<Plane[]> {
    checkFrameSize('the video', stream);
    const type = pixelFormats[stream.format].bitDepth === 8 ? Uint8Array : Uint16Array;
    const shapes = getPlaneShapes(stream.format, stream.width, stream.height);
    const lengths = shapes.map(
      (shape) => shape.width * shape.height * shape.channels * type.BYTES_PER_ELEMENT,
    );
    const expected = lengths.reduce((sum, length) => sum + length);
    if (size !== expected) throw createMalformedNutError(`a frame has ${size} bytes, not ${expected}`);

    const planes: Plane[] = [];
    for (const [index, shape] of shapes.entries()) {
      // It is about to be filled, so it is not zeroed.
      const bytes = Buffer.allocUnsafeSlow(lengths[index]);
      const elidedPart = elided.subarray(0, bytes.length);
      bytes.set(elidedPart);
      elided = elided.subarray(elidedPart.length);
      await this.#fill(bytes.subarray(elidedPart.length));
      planes.push({ ...shape, stride: shape.width * shape.channels, data: new type(bytes.buffer) });
    }
    return planes;
  }

  async #checkHeader(): Promise<void> {
    const storedChecksum = await this.#fill(new Uint8Array(4));
    if (computeCrc32([...this.#header, ...storedChecksum]) !== 0)
      throw createMalformedNutError('a header has the wrong checksum');
  }

  async #readUnsigned(): Promise<number> {
    for (let value = 0; ;) {
      const byte = await this.#readByte();
      value = value * 128 + (byte & 127);
      if (byte < 128) return value;
    }
  }

  async #readByte(): Promise<number> {
    const [byte] = await this.#fill(this.#byte);
    if (this.#header.push(byte) > maxFrameHeaderBytes) throw createMalformedNutError('a header does not end');
    return byte;
  }

  async #fill(target: Uint8Array): Promise<Uint8Array> {
    if (await this.#bytes.fill(target)) return target;
    throw new EndOfStream();
  }
}

/** A coded PTS is either the full value plus the modulus, or the low bits of the value nearest to `last`. */
function decodeTime(coded: number, last: number, modulus: number): number {
  if (coded >= modulus) return coded - modulus;
  const earliest = last - Math.floor((modulus - 1) / 2);
  return earliest + ((((coded - earliest) % modulus) + modulus) % modulus);
}
