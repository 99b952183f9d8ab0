import type { HardwareDecoder, Hwaccel } from '../support/hwaccel.ts';
import { hardwareDecoders } from '../support/hwaccel.ts';
import type { WarningReporter } from '../support/warnings.ts';
import { queryFfmpeg } from './capabilities.ts';
import { FfmpegProcess } from './process.ts';

/** Opening a device can take a second, so each is tried once per process. */
const deviceErrors = new Map<string, Promise<string | undefined>>();

/** The first API that `hwaccel` allows and whose device opens. Warns if there is none. */
export async function chooseHardwareDecoder(
  ffmpegPath: string,
  hwaccel: Hwaccel,
  warn: WarningReporter,
): Promise<HardwareDecoder | undefined> {
  const builtIn = (await queryFfmpeg(ffmpegPath, ['-hwaccels'])).split(/\s+/);
  const candidates = hardwareDecoders.filter(
    (name) => builtIn.includes(name) && [name, 'auto'].includes(hwaccel),
  );
  const failures: string[] = [];
  for (const name of candidates) {
    const error = await deviceErrors.getOrInsertComputed(`${name} ${ffmpegPath}`, () =>
      getDeviceError(ffmpegPath, name),
    );
    if (error === undefined) return name;
    failures.push(`${name}: ${error}`);
  }
  const cause =
    failures.length > 0
      ? `no device could be opened (${failures.join('; ')})`
      : `this ffmpeg was built without ${hwaccel === 'auto' ? 'hardware decoders' : hwaccel}`;
  warnOfSoftwareDecoding(warn, cause);
  return undefined;
}

/** Whether ffmpeg can pass `codec` to `decoder`. The device may still reject a profile or a size. */
export async function supportsCodec(
  ffmpegPath: string,
  decoder: HardwareDecoder,
  codec: string,
): Promise<boolean> {
  const help = await queryFfmpeg(ffmpegPath, ['-h', `decoder=${codec}`]);
  return /Supported hardware devices: (.*)/.exec(help)?.[1].split(' ').includes(decoder) ?? false;
}

export function warnOfSoftwareDecoding(warn: WarningReporter, cause: string): void {
  warn('software-decoding', `Decoding in software, because ${cause}.`);
}

async function getDeviceError(ffmpegPath: string, decoder: HardwareDecoder): Promise<string | undefined> {
  const emptyJob = '-f lavfi -i nullsrc=s=16x16 -frames:v 1 -f null -'.split(' ');
  const ffmpeg = new FfmpegProcess(ffmpegPath, ['-init_hw_device', decoder, ...emptyJob], {});
  return (await ffmpeg.succeeded) ? undefined : ffmpeg.log.cause;
}
