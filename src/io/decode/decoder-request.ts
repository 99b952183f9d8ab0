import type { FfmpegProducer } from '../../ffmpeg/frame-pipes.ts';
import type { FfmpegLogLine } from '../../ffmpeg/log.ts';
import type { DecodePlan } from '../../ffmpeg/input/decode-plan.ts';
import { DecoderLog } from '../../ffmpeg/input/decoder-log.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import type { ReadSettings } from '../../ffmpeg/input/read-options.ts';
import { TimestampLog } from '../../ffmpeg/input/timestamp-log.ts';

/** The parameters for starting a decoder. */
export interface DecoderRequest {
  readonly ffmpegPath: string;
  readonly input: MediaInput;
  readonly settings: ReadSettings;
  readonly signal: AbortSignal;
  /** The plan of a sequence's first segment, which later segments must match. */
  readonly firstPlan?: DecodePlan;
  readonly onLine?: (line: FfmpegLogLine) => void;
}

/** An ffmpeg process that is reading an input. */
export interface DecoderProcess extends FfmpegProducer {
  readonly args: readonly string[];
  readonly log: DecoderLog;
  /** Present if this process, rather than ffmpeg, repairs the timestamps. */
  readonly timestamps?: TimestampLog;
}
