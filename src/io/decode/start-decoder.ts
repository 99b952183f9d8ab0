import {
  chooseHardwareDecoder,
  supportsCodec,
  warnOfSoftwareDecoding,
} from '../../ffmpeg/hardware-decoding.ts';
import { buildPlanarFilters } from '../../ffmpeg/input/decode-filters.ts';
import { withNetworkTimeout } from '../../ffmpeg/input/network.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { createInputTimeoutError } from './decoder-errors.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { restartDecoder, type Decoder } from './decoder.ts';

/**
 * Returns a decoder that follows the plan of `probe`, in hardware if `hwaccel` is set. If the hardware cannot decode
 * the first frame, it warns and returns a software decoder.
 */
export async function startDecoder(
  request: DecoderRequest,
  probe: Decoder,
  warn: WarningReporter,
): Promise<Decoder> {
  const { ffmpegPath, input, settings } = request;
  const { plan } = probe;
  const { codec } = plan.track;
  const hwaccel =
    settings.hwaccel && !input.images && (await chooseHardwareDecoder(ffmpegPath, settings.hwaccel, warn));
  if (!hwaccel) return restartDecoder(request, probe, plan);

  const { format } = plan.videoHeader;
  const hasNoAlpha = /^yuvj?4/.test(format);
  if (!hasNoAlpha || !(await supportsCodec(ffmpegPath, hwaccel, codec))) {
    warnOfSoftwareDecoding(warn, `${hwaccel} does not support the ${codec} ${format} of ${input.name}`);
    return restartDecoder(request, probe, plan);
  }

  const decoder = await restartDecoder(request, probe, {
    ...plan,
    // The default decoder of AV1 is a library that uses no hardware.
    inputOptions: [...plan.inputOptions, '-hwaccel', hwaccel, '-c:v', codec],
    filters: [...buildPlanarFilters(plan.videoHeader), ...plan.filters],
  });
  const { log, ffmpeg } = decoder;
  const hasOutput = await withNetworkTimeout(
    input,
    Promise.race([log.outputHeader, log.hardwareFailed, ffmpeg.succeeded]),
    { createError: () => createInputTimeoutError(input, decoder) },
  );
  if (hasOutput && !log.hasHardwareFailed) return decoder;
  warnOfSoftwareDecoding(warn, `${hwaccel} could not decode ${input.name} (${ffmpeg.log.cause})`);
  return restartDecoder(request, decoder, plan);
}
