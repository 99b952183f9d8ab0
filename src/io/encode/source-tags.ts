/** What ffmpeg does not carry over from a source unless it is told to. */
import type { Frame } from '../../image/frame.ts';
import { getStartTimecode, type MediaHeader } from '../../ffmpeg/input/header.ts';
import { focalLengthKey } from '../../containers/mp4-lens.ts';
import type { OpenMedia } from '../../ffmpeg/input/source-media.ts';
import { isFocalLengthOutdated, parseLensTag } from '../decode/metadata-intrinsics.ts';
import { isMp4, type Container } from '../../containers/containers.ts';

/** Whether it has the tags that phones write, such as `com.apple.quicktime.make`. */
export function hasVendorTags({ tags }: MediaHeader): boolean {
  return [...tags.keys()].some((name) => /^com\.\w+\./.test(name));
}

export function supportsCustomTags(container: Container): boolean {
  return isMp4(container) || ['mkv', 'webm', 'nut', 'flv', 'ogv'].includes(container.name);
}

/** The timecode of the source's frame at `time`, if it has one that an output at `frameRate` can go on from. */
export function getTimecodeAt(
  source: OpenMedia | undefined,
  time: number,
  frameRate: number,
): string | undefined {
  const start = source && getStartTimecode(source.header);
  if (!start || source.info.frameRate !== frameRate) return undefined;
  return advanceTimecode(start, Math.round((time - (source.firstTime ?? 0)) * frameRate), frameRate);
}

/**
 * The timecode `frameCount` frames later (SMPTE ST 12). A semicolon marks drop-frame timecode, which skips the first
 * numbers of each minute but every tenth, to match a rate such as 29.97.
 */
export function advanceTimecode(timecode: string, frameCount: number, frameRate: number): string | undefined {
  const match = /^(\d+):(\d\d):(\d\d)([:;.])(\d+)$/.exec(timecode);
  if (!match || !(frameCount >= 0)) return undefined;
  const rate = Math.round(frameRate);
  const droppedPerMinute = match[4] === ':' ? 0 : 2 * Math.round(rate / 30);
  const getMinuteStartFrame = (minute: number): number =>
    60 * rate * minute - droppedPerMinute * (minute - Math.floor(minute / 10));
  const frameNumber =
    (getMinuteStartFrame(60 * +match[1] + +match[2]) + rate * +match[3] + +match[5] + frameCount) %
    getMinuteStartFrame(24 * 60);
  let minute = Math.floor(frameNumber / (60 * rate));
  while (frameNumber >= getMinuteStartFrame(minute + 1) + ((minute + 1) % 10 === 0 ? 0 : droppedPerMinute))
    minute++;
  const frameInMinute = frameNumber - getMinuteStartFrame(minute);
  const [hh, mm, ss, ff] = [minute / 60, minute % 60, frameInMinute / rate, frameInMinute % rate].map(
    (value) => String(Math.floor(value)).padStart(2, '0'),
  );
  return `${hh}:${mm}:${ss}${match[4]}${ff}`;
}

/** The output options for every pass. */
export function buildTagOptions(
  source: OpenMedia | undefined,
  first: Frame,
  container: Container,
  timecode?: string,
): string[] {
  if (!source) return [];
  const { header, info } = source;
  const copiesVendorTags = isMp4(container) && hasVendorTags(header);
  // These three describe the source's container, and would be copied as if they were the camera's.
  const brands = copiesVendorTags ? ['major_brand=', 'minor_version=', 'compatible_brands='] : [];
  const tags = [
    ...(info.creationTime ? [`creation_time=${info.creationTime}`] : []),
    ...(getStartTimecode(header) === undefined ? [] : [`timecode=${timecode ?? ''}`]),
    ...(isFocalLengthOutdated(parseLensTag(header)?.focalLength35mm, first) ? [`${focalLengthKey}=`] : []),
    ...brands,
  ];
  return [
    ...tags.flatMap((tag) => ['-metadata', tag]),
    ...(copiesVendorTags ? ['-movflags', '+use_metadata_tags'] : []),
  ];
}
