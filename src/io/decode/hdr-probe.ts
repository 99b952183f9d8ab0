import { devNull } from 'node:os';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import { parseHdrMetadata, type HdrStaticMetadata } from '../../containers/hdr-metadata.ts';
import type { DecodePlan } from '../../ffmpeg/input/decode-plan.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { isUnrepeatable } from '../../ffmpeg/input/network.ts';

/**
 * Reads the HDR10 metadata if the output stays in PQ. It is usually side data of the first frame, not in the header.
 */
export async function probeHdrMetadata(
  { ffmpegPath, input, signal }: DecoderRequest,
  { encoding, track }: DecodePlan,
): Promise<HdrStaticMetadata | undefined> {
  if (encoding.colorTransfer !== 'smpte2084' || input.images || isUnrepeatable(input)) return undefined;
  const options = ['-map', `0:${track.index}`, '-frames:v', '1', '-f', 'null'];
  const args = buildArguments([input], [{ url: `file:${devNull}`, options, filters: ['showinfo'] }]);
  let sideData = '';
  const onLine = ({ text }: { text: string }): void => {
    if (text.includes('side data')) sideData += `${text}\n`;
  };
  await new FfmpegProcess(ffmpegPath, args, { signal, pipedInput: input.readChunks?.(), onLine }).succeeded;
  return parseHdrMetadata(sideData);
}
