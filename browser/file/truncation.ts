import type { InputVideoTrack } from 'mediabunny';
import { fetchInput } from './input-name.ts';
import type { Mediabunny } from './mediabunny.ts';
import { isMatroska, type VideoInput } from './open-video.ts';

/** How far before the duration in its index, and in its header, a file may end without counting as truncated. */
const toleranceSeconds = { index: 0.1, header: 0.5 };
/** The EBML header, and the ID and size of the Segment element after it, lie within this many bytes. */
const matroskaHeadByteCount = 256;

/**
 * Whether `input` lacks data after `decodedEndTimestamp`, the end of the last frame that was decoded. Audio may outlast
 * the video, so `track` is compared with its own index, and the file with its header.
 */
export async function isTruncated(
  library: Mediabunny,
  track: InputVideoTrack,
  input: VideoInput,
  decodedEndTimestamp: number,
): Promise<boolean> {
  if ((await track.computeDuration()) - decodedEndTimestamp > toleranceSeconds.index) return true;
  const file = track.input;
  const missingSeconds = ((await file.getDurationFromMetadata()) ?? 0) - (await file.computeDuration());
  if (missingSeconds <= toleranceSeconds.header) return false;
  // Matroska's duration includes tracks that the demuxer omits, such as subtitles, so the size decides.
  if (await isMatroska(library, file))
    return parseSegmentEnd(await readHead(input)) > (await file.source.getSize());
  // The demuxer adds an MP4 track's first timestamp to its declared duration, in which some muxers include it already.
  const firstTimestamps = await Promise.all((await file.getTracks()).map((each) => each.getFirstTimestamp()));
  return missingSeconds - Math.max(0, ...firstTimestamps) > toleranceSeconds.header;
}

async function readHead(input: VideoInput): Promise<Uint8Array> {
  const headers = { Range: `bytes=0-${matroskaHeadByteCount - 1}` };
  const blob = input instanceof Blob ? input : await (await fetchInput(input, { headers })).blob();
  return new Uint8Array(await blob.slice(0, matroskaHeadByteCount).arrayBuffer());
}

/**
 * The byte offset at which the Segment of a Matroska file ends (RFC 8794). An unknown size is all ones, which muxers
 * write in eight bytes, and so exceeds the size of any file.
 */
function parseSegmentEnd(head: Uint8Array): number {
  const findElementEnd = (offset: number): number => {
    // Both top-level IDs have four bytes. The leading zeros of the size give its length.
    const sizeOffset = offset + 4;
    const sizeByteCount = Math.clz32(head[sizeOffset]) - 23;
    const size = head
      .subarray(sizeOffset + 1, sizeOffset + sizeByteCount)
      .reduce((value, byte) => 256 * value + byte, head[sizeOffset] & (0xff >> sizeByteCount));
    return sizeOffset + sizeByteCount + size;
  };
  return findElementEnd(findElementEnd(0));
}
