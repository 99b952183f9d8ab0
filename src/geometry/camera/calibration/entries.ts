// Looks up values in a calibration file, however its tool spells their names.
import type { Intrinsics } from '../intrinsics.ts';
import { createCalibrationError } from './calibration.ts';

/** A map in a calibration file. Its values are strings, lists and further maps. */
export type CalibrationEntries = Readonly<Record<string, unknown>>;

interface CalibrationEntry {
  readonly name: string;
  readonly value: unknown;
}

export function isEntries(value: unknown): value is CalibrationEntries {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A name in lower case, without punctuation or a leading "camera". */
export function normalizeKey(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^a-z\d]/g, '')
    .replace(/^camera/, '');
}

/** The first entry that has a value, and whose normalized key matches. */
export function findEntry(entries: CalibrationEntries, pattern: RegExp): CalibrationEntry | undefined {
  const found = Object.entries(entries).find(
    ([name, value]) => pattern.test(normalizeKey(name)) && value !== '' && value !== 'null',
  );
  return found && { name: found[0], value: found[1] };
}

export function readString(entries: CalibrationEntries, pattern: RegExp): string | undefined {
  const value = findEntry(entries, pattern)?.value;
  return typeof value === 'string' ? value.trim() : undefined;
}

export function readBoolean(entries: CalibrationEntries, pattern: RegExp): boolean | undefined {
  const token = readString(entries, pattern);
  return token === undefined ? undefined : /^(1|true|yes)$/i.test(token);
}

/** The numbers of a scalar, a list, a list of rows, or a matrix with `rows`, `cols` and `data`. */
export function readNumbers({ name, value }: CalibrationEntry): number[] {
  const numbers = [isEntries(value) ? value.data : value].flat(2).map((token) => {
    const number = typeof token === 'string' && token.trim() !== '' ? Number(token) : NaN;
    if (Number.isFinite(number)) return number;
    const description = typeof token === 'string' ? JSON.stringify(token.slice(0, 30)) : 'something else';
    throw createCalibrationError(`has ${description} in ${name}, where a number such as 1.5 belongs`);
  });
  const declared = isEntries(value) ? Number(value.rows) * Number(value.cols) : NaN;
  if (Number.isNaN(declared) || declared === numbers.length) return numbers;
  throw createCalibrationError(
    `has ${numbers.length} numbers in ${name}, but its rows and cols call for ${declared}`,
  );
}

export function readFixedCount(count: number, entry: CalibrationEntry): number[] {
  const numbers = readNumbers(entry);
  if (numbers.length === count) return numbers;
  throw createCalibrationError(`has ${numbers.length} numbers in ${entry.name}, not ${count}`);
}

export function readNumber(entries: CalibrationEntries, pattern: RegExp): number | undefined {
  const entry = findEntry(entries, pattern);
  return entry && readNumbers(entry)[0];
}

export function readNamedNumbers(
  entries: CalibrationEntries,
  names: readonly string[],
): (number | undefined)[] {
  return names.map((name) => readNumber(entries, new RegExp(`^${normalizeKey(name)}$`)));
}

export function readRequiredNumbers(entries: CalibrationEntries, names: readonly string[]): number[] {
  return readNamedNumbers(entries, names).map((number, index) => {
    if (number === undefined) throw createCalibrationError(`has no ${names[index]}`);
    return number;
  });
}

/** Distortion coefficients under names of their own. One that is missing is 0, or is left off the end. */
export function readCoefficients(entries: CalibrationEntries, names: readonly string[]): number[] {
  const named = readNamedNumbers(entries, names);
  return named.slice(0, named.findLastIndex((value) => value !== undefined) + 1).map((value) => value ?? 0);
}

/** As a fraction of the focal length. This much moves a pixel at the image's edge by about half a pixel. */
const maxRelativeSkew = 0.001;

/** The intrinsics in a row-major 3×3 camera matrix. */
export function parseCameraMatrix(numbers: readonly number[]): Pick<Intrinsics, 'fx' | 'fy' | 'cx' | 'cy'> {
  if (numbers.length !== 9)
    throw createCalibrationError(`has ${numbers.length} numbers in its camera matrix, not 9`);

  const [fx, skew, cx, belowFx, fy, cy, ...lastRow] = numbers;
  if (fx === 0)
    throw createCalibrationError('has a focal length of 0, which means uncalibrated. Calibrate the camera');
  if (belowFx !== 0 || lastRow.join() !== '0,0,1') {
    throw createCalibrationError(
      'has a camera matrix that is not fx 0 cx, 0 fy cy, 0 0 1. Is it transposed? Write it row by row',
    );
  }
  if (Math.abs(skew / fx) > maxRelativeSkew) {
    throw createCalibrationError(
      `has a skew of ${skew}, which is not supported. Calibrate with the skew fixed at 0`,
    );
  }
  return { fx, fy, cx, cy };
}
