import * as fc from 'fast-check';
import { createFrame, pixelFormats } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { createChunkReader, SocketReader } from '../../../src/ffmpeg/byte-reader.ts';
import { createSocketPair } from '../../../src/ffmpeg/socket-pair.ts';
import { NutReader } from '../../../src/ffmpeg/nut/reader.ts';
import { toFfmpegFormatName, rawFourccs } from '../../../src/ffmpeg/nut/syntax.ts';
import { encodeNutFileHeader, encodeNutFrameHeader } from '../../../src/ffmpeg/nut/writer.ts';
import { buildPatternInput, runFfmpeg } from '../../io/support/clips.ts';

const timeBase = { numerator: 1, denominator: 1000 };
const chunkLengths = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 9 });
const concatPlanes = (planes) => Buffer.concat(planes.map(({ data }) => new Uint8Array(data.buffer)));

async function* generateChunks(bytes, lengths) {
  for (let start = 0, chunkIndex = 0; start < bytes.length; chunkIndex++)
    yield bytes.subarray(start, (start += lengths[chunkIndex % lengths.length]));
}

async function readFrames(byteReader) {
  const reader = new NutReader(byteReader);
  const frames = [];
  for (let frame = await reader.readFrame(); frame; frame = await reader.readFrame()) frames.push(frame);
  return frames;
}

const parseNut = (bytes, lengths = [Infinity]) =>
  readFrames(createChunkReader(generateChunks(bytes, lengths)));

const clips = fc
  .record({
    format: fc.constantFrom(...Object.keys(pixelFormats)),
    width: fc.integer({ min: 1, max: 40 }),
    height: fc.integer({ min: 1, max: 40 }),
    gaps: fc.array(fc.integer({ min: 1, max: 2 ** 31 }), { minLength: 1, maxLength: 4 }),
  })
  .map(({ gaps, ...shape }) => {
    let ticks = 0;
    const frames = gaps.map((gap) => {
      const { planes } = createFrame(shape);
      for (const { data } of planes) data.forEach((_, index) => (data[index] = gap + 31 * index));
      return { planes, ticks: (ticks += gap) };
    });
    const header = encodeNutFileHeader({ ...shape, tag: rawFourccs[shape.format], timeBase, frameRate: 25 });
    const packets = frames.flatMap(({ planes, ticks }) => [
      encodeNutFrameHeader(ticks, concatPlanes(planes).length),
      concatPlanes(planes),
    ]);
    const expected = frames.map(({ planes, ticks }) => [ticks / 1000, concatPlanes(planes).toString('hex')]);
    return { bytes: Buffer.concat([header, ...packets]), expected };
  });

const summarizeFrames = (frames) =>
  frames.map(({ time, planes }) => [time, concatPlanes(planes).toString('hex')]);

describe('NutReader', () => {
  it('reads what the writer wrote, however it is cut into chunks', async () => {
    const property = fc.asyncProperty(clips, chunkLengths, async ({ bytes, expected }, lengths) => {
      expect(summarizeFrames(await parseNut(bytes, lengths))).toEqual(expected);
    });
    await fc.assert(property, { numRuns: 40 });
  });

  it.runIf(process.platform === 'linux')('reads the same straight from a socket', async () => {
    const property = fc.asyncProperty(clips, chunkLengths, async ({ bytes, expected }, lengths) => {
      const reader = new SocketReader();
      const { parentSocket, childSocket } = await createSocketPair(reader.onread);
      const reading = readFrames(reader.attach(parentSocket));
      for await (const chunk of generateChunks(
        bytes,
        lengths.map((length) => 17 * length),
      )) {
        childSocket.write(chunk);
        await new Promise(setImmediate);
      }
      childSocket.end();
      expect(summarizeFrames(await reading)).toEqual(expected);
      childSocket.destroy();
    });
    await fc.assert(property, { numRuns: 25 });
  });

  it('yields only complete frames of a stream that is truncated anywhere', async () => {
    const property = fc.asyncProperty(clips, fc.nat(), async ({ bytes, expected }, cut) => {
      const frames = summarizeFrames(await parseNut(bytes.subarray(0, cut % bytes.length)));
      expect(frames.length).toBeLessThan(expected.length);
      expect(frames).toEqual(expected.slice(0, frames.length));
    });
    await fc.assert(property, { numRuns: 40 });
  });

  it('answers corrupt bytes with its own error or with frames of the right size, never otherwise', async () => {
    const { stdout: bytes } = await runFfmpeg(
      `${buildPatternInput({ size: '4x2' })} -c:v rawvideo -f nut -`.split(' '),
    );
    const mutations = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), {
      minLength: 1,
      maxLength: 5,
    });
    const property = fc.asyncProperty(mutations, chunkLengths, async (changes, lengths) => {
      const corrupt = Buffer.from(bytes);
      for (const [index, value] of changes) corrupt[index] = value;
      const outcome = await parseNut(corrupt, lengths).catch((error) => error);
      if (!Array.isArray(outcome)) expect(outcome.name).toBe('VideoError');
      else for (const { planes } of outcome) expect(planes[0].data).toHaveLength(24);
    });
    await fc.assert(property, { numRuns: 300 });
  });

  it('rejects a huge frame or header before allocating it', async () => {
    const header = encodeNutFileHeader({
      width: 1e6,
      height: 1e6,
      tag: rawFourccs.gray,
      timeBase,
      frameRate: 1,
    });
    await expect(parseNut(Buffer.concat([header, encodeNutFrameHeader(0, 1e12)]))).rejects.toMatchObject({
      code: 'too-large',
    });
    const endless = Buffer.concat([header.subarray(0, 33), Buffer.alloc(2000, 0xff)]);
    await expect(parseNut(endless)).rejects.toThrow(/a header does not end/);
  });

  it.each(Object.keys(pixelFormats))("reads ffmpeg's %s", async (format) => {
    const source = `${buildPatternInput({ size: '5x3', seconds: 0.2 })} -pix_fmt ${toFfmpegFormatName(format)} -c:v rawvideo`;
    const [nut, raw] = await Promise.all(
      ['nut', 'rawvideo'].map((muxer) => runFfmpeg(`${source} -f ${muxer} -`.split(' '))),
    );
    const frames = await parseNut(nut.stdout, [7]);
    expect(frames.map(({ time }) => time)).toEqual([0, 0.04, 0.08, 0.12, 0.16]);
    expect(frames[0].stream).toMatchObject({ format, width: 5, height: 3 });
    expect(concatPlanes(frames.flatMap(({ planes }) => planes))).toEqual(raw.stdout);
  });

  it('restores the elided header bytes of small frames', async () => {
    const source = "-f lavfi -i color=size=4x2:duration=0.4,format=gray,geq='eq(X,2)' -c:v rawvideo -f nut -";
    const frames = await parseNut((await runFfmpeg(source.split(' '))).stdout);
    expect(frames.map(({ planes }) => planes[0].data.join(''))).toEqual(Array(10).fill('00100010'));
  });
});
