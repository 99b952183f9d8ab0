import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  shotsToCsv,
  shotsToEdl,
  shotsToJson,
  shotsToOtio,
  shotsToWebVtt,
  type Shot,
  type TimelineOptions,
  type VideoInfo,
} from 'rxframes';
import { UsageError } from '../../../jobs/failure.ts';
import { getInputTitle, isNetworkUrl } from '../../../jobs/video-io.ts';
import { quoteName } from '../../../src/support/quote-name.ts';

type ListFormatter = (shots: readonly Shot[], source: TimelineOptions) => string;

const formatters = new Map<string, ListFormatter>([
  ['', shotsToJson],
  ['.json', shotsToJson],
  ['.csv', (shots, { name }) => shotsToCsv(shots, { name })],
  ['.edl', shotsToEdl],
  ['.otio', shotsToOtio],
  ['.vtt', shotsToWebVtt],
]);

/** The format that the extension of `path` names. */
export function getListFormatter(path: string): ListFormatter {
  const formatter = formatters.get(extname(path).toLowerCase());
  if (formatter) return formatter;
  throw new UsageError(`The output ${quoteName(path)} must end in .json, .csv, .edl, .otio or .vtt.`);
}

/** `shots` must not be empty. A network address is left out, since it may contain a secret. */
export function describeSource(
  inputName: string,
  info: VideoInfo | undefined,
  shots: readonly Shot[],
): TimelineOptions {
  const [first, last] = [shots[0], shots[shots.length - 1]];
  const measuredRate = (last.endIndex - first.startIndex) / (last.endTime - first.startTime);
  const isPath = inputName !== '-' && !isNetworkUrl(inputName) && !inputName.startsWith('file:');
  return {
    name: getInputTitle(inputName),
    frameRate: info?.frameRate ?? (Number.isFinite(measuredRate) ? measuredRate : 30),
    timecode: info?.timecode,
    url: isPath ? pathToFileURL(inputName).href : undefined,
  };
}
