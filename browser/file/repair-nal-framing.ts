/**
 * In MP4, each H.264 NAL unit has a length prefix. Some Android muxers give several units one prefix and leave the
 * Annex B start codes between them. ffmpeg and Android accept that, but WebCodecs finds no key frame in such a track.
 */
import type { Input, InputVideoTrack } from 'mediabunny';
import { createBlobDestination } from './destination.ts';
import type { Mediabunny } from './mediabunny.ts';
import { openFile } from './open-video.ts';

const prefixByteCount = 4;

/** Whether `track` has a packet whose bitstream, and not only its container, marks a key frame. */
export async function hasKeyPacket(
  { EncodedPacketSink }: Mediabunny,
  track: InputVideoTrack,
): Promise<boolean> {
  return (await new EncodedPacketSink(track).getFirstKeyPacket({ verifyKeyPackets: true })) !== null;
}

/**
 * Returns a remuxed copy of `track` with a prefix for each NAL unit, which the caller must dispose of. Undefined if
 * `track` needs no repair.
 */
export async function repairNalFraming(
  library: Mediabunny,
  track: InputVideoTrack,
): Promise<Input | undefined> {
  const decoderConfig = await track.getDecoderConfig();
  if ((await track.getCodec()) !== 'avc' || !decoderConfig?.description) return undefined;
  const packets = new library.EncodedPacketSink(track);
  const first = await packets.getFirstKeyPacket();
  if (!first || (await track.determinePacketType(first)) === 'key') return undefined;
  if ((await track.determinePacketType(first.clone({ data: splitNalUnits(first.data) }))) !== 'key')
    return undefined;

  const destination = createBlobDestination(library, 'repaired.mp4');
  const output = new library.Output({
    format: new library.Mp4OutputFormat({ fastStart: false }),
    target: destination.target,
  });
  const source = new library.EncodedVideoPacketSource('avc');
  output.addVideoTrack(source, { transformationMatrix: await track.getTransformationMatrix() });
  await output.start();
  for await (const packet of packets.packets(first))
    await source.add(packet.clone({ data: splitNalUnits(packet.data) }), { decoderConfig });
  await output.finalize();
  return openFile(library, await destination.commit(output.format.mimeType));
}

/** Splits each length-prefixed unit of `packet` at the start codes within it, which valid NAL units cannot contain. */
export function splitNalUnits(packet: Uint8Array): Uint8Array {
  const view = new DataView(packet.buffer, packet.byteOffset, packet.byteLength);
  const units: Uint8Array[] = [];
  const addUnit = (start: number, end: number): void => {
    while (end > start && packet[end - 1] === 0) end--;
    if (end > start) units.push(packet.subarray(start, end));
  };
  for (let offset = 0; offset + prefixByteCount <= packet.length;) {
    let start = offset + prefixByteCount;
    offset = Math.min(start + view.getUint32(offset), packet.length);
    for (let index = start; index + 2 < offset; index++) {
      if (packet[index] !== 0 || packet[index + 1] !== 0 || packet[index + 2] !== 1) continue;
      addUnit(start, index);
      start = index + 3;
    }
    addUnit(start, offset);
  }

  const result = new Uint8Array(units.reduce((sum, unit) => sum + prefixByteCount + unit.length, 0));
  const resultView = new DataView(result.buffer);
  let offset = 0;
  for (const unit of units) {
    resultView.setUint32(offset, unit.length);
    result.set(unit, offset + prefixByteCount);
    offset += prefixByteCount + unit.length;
  }
  return result;
}
