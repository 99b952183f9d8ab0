import type { Frame } from '../../image/frame.ts';
import { getHdrKind } from '../../image/transfer.ts';
import type { OpenMedia } from '../../ffmpeg/input/source-media.ts';
import { getNearestFormat, getStoredBitDepth } from '../../ffmpeg/input/stored-format.ts';
import { encoderHasOption } from '../../ffmpeg/capabilities.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { isImageContainer } from '../../containers/containers.ts';
import { restrictToDnxProfile, getDnxProfile, getRequestedDnxProfile } from './dnx.ts';
import {
  chooseFormat,
  getDeliveryFormat,
  getLosslessFormatName,
  toFfmpegOutputName,
  type EncodedFormat,
} from './encoded-format.ts';
import {
  hasOnlyCommonPresets,
  ignoresBitrate,
  supportsCrf,
  type EncoderSettings,
} from './encoder-options.ts';
import { getCandidateEncoders, findEncoder } from './encoders.ts';
import type { WriteSettings } from './write-options.ts';

/** An encoder, its input pixel format, and the user's settings that it supports. */
interface EncoderSetup {
  readonly encoder: string;
  readonly target: EncodedFormat;
  readonly encoderSettings: EncoderSettings;
}

export interface EncoderSetupRequest {
  readonly ffmpegPath: string;
  readonly settings: WriteSettings;
  readonly first: Frame;
  /** Where the first frame came from. */
  readonly source?: OpenMedia;
  readonly warn: WarningReporter;
}

/** Chooses the encoder and its format, and warns of all that is lost by them. */
export async function setUpEncoder(request: EncoderSetupRequest): Promise<EncoderSetup> {
  const { ffmpegPath, settings, first, source } = request;
  const { codec, container, format } = settings;
  const losslessName = getLosslessFormatName(first, source?.plan.videoHeader.format);
  const expectedFormat =
    format ?? getDeliveryFormat(first, getCandidateEncoders(codec, container)[0], settings);
  const bitDepth = getStoredBitDepth(expectedFormat ? toFfmpegOutputName(expectedFormat) : losslessName);
  const isHdr = bitDepth > 8 && getHdrKind(first.colorTransfer) !== null;
  const found = await findEncoder(ffmpegPath, getCandidateEncoders(codec, container, isHdr), bitDepth);
  const isDnx = found.name === 'dnxhd';
  const profile = isDnx ? getRequestedDnxProfile(settings, first) : undefined;
  const encoder = isDnx ? restrictToDnxProfile(found, profile) : found;
  const target = chooseFormat(first, encoder, { ...settings, losslessName });
  warnOfLosses(request, encoder.name, target, losslessName);

  const encoderSettings = await dropUnsupportedSettings(request, encoder.name, isDnx && profile !== 'dnxhd');
  if (!isDnx) return { encoder: encoder.name, target, encoderSettings };
  const encoderOptions = {
    profile: profile ?? getDnxProfile(target.name),
    ...encoderSettings.encoderOptions,
  };
  return { encoder: encoder.name, target, encoderSettings: { ...encoderSettings, encoderOptions } };
}

async function dropUnsupportedSettings(
  { ffmpegPath, settings, warn }: EncoderSetupRequest,
  encoder: string,
  hasFixedBitrate: boolean,
): Promise<EncoderSettings> {
  const keepIfSupported = <Name extends keyof EncoderSettings>(
    name: Name,
    isSupported: boolean,
  ): EncoderSettings[Name] | undefined => {
    const remedy = name === 'quality' && supportsCrf(encoder) ? ' Use crf instead.' : '';
    if (!isSupported && settings[name] !== undefined)
      warn('dropped', `${encoder} takes no ${name} here.${remedy}`, 'unused-option');
    return isSupported ? settings[name] : undefined;
  };
  const supportsPreset =
    settings.preset === undefined ||
    hasOnlyCommonPresets(encoder) ||
    encoder.endsWith('_amf') ||
    (await encoderHasOption(ffmpegPath, encoder, 'preset'));
  return {
    ...settings,
    crf: keepIfSupported('crf', supportsCrf(encoder)),
    preset: keepIfSupported('preset', supportsPreset),
    quality: keepIfSupported('quality', ['mjpeg', 'libwebp'].includes(encoder)),
    keyframeInterval: keepIfSupported('keyframeInterval', !isImageContainer(settings.container)),
    loop: keepIfSupported('loop', encoder === 'gif'),
    bitrate: keepIfSupported('bitrate', !ignoresBitrate(encoder) && !hasFixedBitrate),
  };
}

function warnOfLosses(
  { settings, first, warn }: EncoderSetupRequest,
  encoder: string,
  target: EncodedFormat,
  losslessName: string,
): void {
  const { name, format } = settings;
  const bitDepth = getStoredBitDepth(target.name);
  const size = `${encoder} cannot subsample ${first.width}×${first.height}`;
  if (!target.supportsSize) warn('odd-size', `${size}, so ${name} repeats its last row or column.`);
  if (target.isWidened) warn('odd-size', `${size}, so ${name} is in ${target.name}.`);
  if (format !== undefined) {
    const requestedName = toFfmpegOutputName(format);
    if (getNearestFormat(requestedName) !== target.format || getStoredBitDepth(requestedName) !== bitDepth)
      warn('format-reduced', `${encoder} cannot write ${format}, so ${name} is in ${target.name}.`);
    return;
  }

  const sourceBitDepth = getStoredBitDepth(losslessName);
  if (bitDepth >= sourceBitDepth || isImageContainer(settings.container)) return;
  const deliveryFormat = getDeliveryFormat(first, encoder, settings);
  const reason =
    deliveryFormat === target.format
      ? 'so that it plays everywhere. To keep them, choose a pixel format (--pixel-format), or a codec such as prores or ffv1'
      : `since ${encoder} takes no more here. The codec ffv1 keeps up to 16`;
  warn('format-reduced', `${name} has ${bitDepth} bits instead of ${sourceBitDepth}, ${reason}.`);
}
