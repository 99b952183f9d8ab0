import type { InputAudioTrack, Output } from 'mediabunny';
import type { WarningReporter } from '../../src/support/warnings.ts';
import type { Mediabunny } from './mediabunny.ts';

/** An encoded packet or a block of decoded samples. Times are in seconds, in its file's time base. */
export interface AudioPacket {
  readonly time: number;
  /** Adds it to the output with the timestamp `time`. */
  writeAt(time: number): Promise<void>;
  discard(): void;
}

/**
 * Reads the packets of an input `track` from `startTime` for the output's audio track. Undefined if the formats differ.
 */
export type AudioPacketReader = (
  track: InputAudioTrack,
  startTime: number,
) => Promise<AsyncGenerator<AudioPacket> | undefined>;

/**
 * Adds an audio track like `referenceTrack`: a stream copy if the container supports its codec, otherwise re-encoded.
 */
export async function addAudioTrack(
  library: Mediabunny,
  output: Output,
  referenceTrack: InputAudioTrack,
  warn: WarningReporter,
): Promise<AudioPacketReader | undefined> {
  const codec = await referenceTrack.getCodec();
  const supported = output.format.getSupportedAudioCodecs();
  const config = await referenceTrack.getDecoderConfig();
  if (codec && config && supported.includes(codec)) {
    const packets = new library.EncodedAudioPacketSource(codec);
    output.addAudioTrack(packets);
    return async (track, startTime) => {
      if (formatConfigKey(await track.getDecoderConfig()) !== formatConfigKey(config)) return undefined;
      const sink = new library.EncodedPacketSink(track);
      // From the very start, the packets that prime the decoder come too.
      const first = startTime > 0 ? await sink.getPacket(startTime) : null;
      return mapToPackets(sink.packets(first ?? undefined), (packet) => ({
        time: packet.timestamp,
        writeAt: (timestamp) => packets.add(packet.clone({ timestamp }), { decoderConfig: config }),
        discard: () => undefined,
      }));
    };
  }

  const transform = {
    sampleRate: 48_000,
    numberOfChannels: Math.min(2, await referenceTrack.getNumberOfChannels()),
  };
  const lossy = supported.filter((name) => name === 'aac' || name === 'opus');
  const outputCodec =
    (await referenceTrack.canDecode()) && (await library.getFirstEncodableAudioCodec(lossy, transform));
  if (!outputCodec) {
    warn(
      'dropped',
      `The audio is left out, since this browser cannot convert its ${codec ?? 'codec'} for this container.`,
      'unsupported',
    );
    return undefined;
  }
  warn(
    'sound-re-encoded',
    `The container cannot hold the audio's ${String(codec)}, so it is encoded as ${outputCodec}.`,
  );
  const samples = new library.AudioSampleSource({
    codec: outputCodec,
    quality: new library.Quality('high'),
    transform,
  });
  output.addAudioTrack(samples);
  const getSampleLayout = async (track: InputAudioTrack): Promise<string> =>
    `${await track.getSampleRate()} ${await track.getNumberOfChannels()}`;
  const referenceLayout = await getSampleLayout(referenceTrack);
  return async (track, startTime) => {
    if (!(await track.canDecode()) || (await getSampleLayout(track)) !== referenceLayout) return undefined;
    return mapToPackets(new library.AudioSampleSink(track).samples(startTime), (decoded) => {
      const skippedSampleCount = Math.round((startTime - decoded.timestamp) * decoded.sampleRate);
      const sample = decoded.trim(Math.min(Math.max(0, skippedSampleCount), decoded.numberOfFrames - 1));
      decoded.close();
      return {
        time: sample.timestamp,
        writeAt(time) {
          sample.setTimestamp(Math.max(0, time));
          return samples.add(sample).finally(() => sample.close());
        },
        discard: () => sample.close(),
      };
    });
  };
}

async function* mapToPackets<Part>(
  parts: AsyncIterable<Part>,
  toPacket: (part: Part) => AudioPacket,
): AsyncGenerator<AudioPacket> {
  for await (const part of parts) yield toPacket(part);
}

/** Equal for two tracks exactly when the packets of one can follow those of the other. */
function formatConfigKey(config: AudioDecoderConfig | null): string {
  const description = config?.description as Uint8Array | undefined;
  return [config?.codec, config?.sampleRate, config?.numberOfChannels, description].join();
}
