import { basename, extname } from 'node:path';
import type { CaptureTime } from '../../containers/images/still.ts';

/** A file of a sequence. */
export interface SequenceFile {
  readonly path: string;
  readonly captureTime?: CaptureTime;
  /** A skipped file needs no capture time. */
  readonly isSkipped?: boolean;
}

/**
 * Sorts images in capture order. A single series numbered by a person or a program is sorted by name. A camera's
 * counter wraps, and mixed naming schemes have no order, so those are sorted by EXIF time if every image has one.
 */
export function sortByCaptureOrder<S extends SequenceFile>(files: readonly S[]): S[] {
  const sortedByName = sortByName(files);
  const stems = sortedByName.map(({ path }) => getStem(path));
  const isFromCamera = stems.every((stem) => dcfNamePattern.test(basename(stem)));
  const isOneSeries = new Set(stems.map((stem) => stem.replace(/\d+(\.\d+)?/g, '#'))).size === 1;
  const rolloverIndex = findRolloverIndex(stems);
  if (isOneSeries && !isFromCamera && rolloverIndex === 0) return sortedByName;
  const sortedByCounter = isFromCamera
    ? [...sortedByName.slice(rolloverIndex), ...sortedByName.slice(0, rolloverIndex)]
    : sortedByName;
  return sortByCaptureTime(sortedByCounter) ?? sortedByCounter;
}

/** Four characters and a counter, as in `IMG_0001` and `DSC00001` (DCF 2.0). */
const dcfNamePattern = /^(?!\d{4})[A-Z\d_]{4}\d{4}$|^(img|dsc)[_\w]\d{4}$/;

function getStem(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}

/** Natural sort order: `2` before `10`, and `7.05` before `7.1` if those are decimal fractions. */
function sortByName<S extends SequenceFile>(files: readonly S[]): S[] {
  // Created lazily, since the first collator takes several milliseconds and videos do not need it.
  const collator = new Intl.Collator('en', { numeric: true });
  const numbers = files.flatMap(({ path }) => {
    const match = lastDecimalPattern.exec(getStem(path));
    return match ? [{ integerPart: match[1], fraction: match[2] }] : [];
  });
  const padFraction = (path: string): string =>
    getStem(path).replace(
      lastDecimalPattern,
      (_, integerPart: string, fraction: string) => `${integerPart}.${fraction.padEnd(20, '0')}`,
    );
  const getSortKey = areDecimals(numbers)
    ? (path: string) => padFraction(path) + extname(path)
    : (path: string) => path;
  return files
    .map((file) => ({ file, key: getSortKey(file.path) }))
    .sort((first, second) => collator.compare(first.key, second.key) || (first.key < second.key ? -1 : 1))
    .map(({ file }) => file);
}

const lastDecimalPattern = /(?<!\d)(\d+)\.(\d+)(?=[^\d\\/]*$)/;

/** After a point there may also be a counter, as in `take1.9`, `take1.10`, or a count of nanoseconds. */
function areDecimals(numbers: readonly { integerPart: string; fraction: string }[]): boolean {
  const isTimestamp = numbers.some(({ integerPart }) => integerPart.length >= 9);
  const hasLeadingZero = numbers.some(({ fraction }) => /^0\d/.test(fraction));
  if (isTimestamp && hasLeadingZero) return true;
  if (numbers.some(({ fraction }) => /\d0$/.test(fraction) || (isTimestamp && fraction.length === 9)))
    return false;
  return (
    isTimestamp ||
    numbers.some(({ integerPart, fraction }) => integerPart === '0' || fraction.startsWith('0'))
  );
}

const counterModulus = 10_000;
/** How much wider than every other step, that from 9999 round to 0001 among them, a gap must be. */
const minRolloverGapRatio = 10;

/** The index of the first image in a sorted series whose counter wrapped from 9999 to 0001. Otherwise 0. */
function findRolloverIndex(stems: readonly string[]): number {
  const prefix = stems[0].slice(0, -4);
  if (!stems.every((stem) => /\d{4}$/.test(stem) && stem.slice(0, -4) === prefix)) return 0;
  const counts = stems.map((stem) => Number(stem.slice(-4)));
  const steps = counts.map(
    (count, index) => count - (index > 0 ? counts[index - 1] : counts[counts.length - 1] - counterModulus),
  );
  const [largestStep, secondLargestStep = 0] = steps.toSorted((first, second) => second - first);
  return largestStep > minRolloverGapRatio * secondLargestStep ? steps.indexOf(largestStep) : 0;
}

/** A stable sort. Undefined unless every file has a capture time. */
function sortByCaptureTime<S extends SequenceFile>(files: readonly S[]): S[] | undefined {
  if (!files.every(({ captureTime, isSkipped }) => captureTime ?? isSkipped)) return undefined;
  const hasZones = files.every(({ captureTime }) => !captureTime || captureTime.utcOffsetMs !== undefined);
  let time = -Number.MAX_VALUE;
  return files
    .map((file) => {
      if (file.captureTime)
        time = file.captureTime.localTimeMs - (hasZones ? (file.captureTime.utcOffsetMs ?? 0) : 0);
      return { file, time };
    })
    .sort((first, second) => first.time - second.time)
    .map(({ file }) => file);
}
