/**
 * ffmpeg's `dnxhd` encoder writes DNxHD and DNxHR, and rejects incompatible combinations of profile, format, size and
 * bitrate.
 */
import type { Size } from '../../image/frame.ts';
import type { EncoderSettings } from './encoder-options.ts';
import type { EncoderInfo } from './encoders.ts';

const formatsByProfile: Partial<Record<string, readonly string[]>> = {
  dnxhd: ['yuv422p', 'yuv422p10le'],
  dnxhr_lb: ['yuv422p'],
  dnxhr_sq: ['yuv422p'],
  dnxhr_hq: ['yuv422p'],
  dnxhr_hqx: ['yuv422p10le'],
  dnxhr_444: ['yuv444p10le'],
};

const classicSizes = ['1920x1080', '1440x1080', '1280x720', '960x720'];

/** The profile that the user has named, or has implied by a bitrate for a size that DNxHD knows. */
export function getRequestedDnxProfile(
  { encoderOptions, bitrate }: EncoderSettings,
  size: Size,
): string | undefined {
  const named = encoderOptions?.profile ?? encoderOptions?.['profile:v'];
  if (named !== undefined) return String(named);
  return bitrate !== undefined && classicSizes.includes(`${size.width}x${size.height}`) ? 'dnxhd' : undefined;
}

/** The encoder with only the formats that go with a profile. With none, those of DNxHR, which takes any size. */
export function restrictToDnxProfile({ name }: EncoderInfo, profile = ''): EncoderInfo {
  return { name, formats: formatsByProfile[profile] ?? ['yuv422p', 'yuv422p10le', 'yuv444p10le'] };
}

/** The best profile of DNxHR for one of those formats. */
export function getDnxProfile(format: string): string {
  return format === 'yuv422p' ? 'dnxhr_hq' : format === 'yuv422p10le' ? 'dnxhr_hqx' : 'dnxhr_444';
}
