// Reads the ICC profiles that are made of curves and a matrix, or of one curve for grey (ICC.1:2022, 8.3 and annex F).
import { clamp } from '../../support/numbers.ts';
import {
  gamuts,
  createProfileFromColorants,
  createProfileFromGamut,
  type ColorProfile,
  type TransferFunction,
} from './color-profile.ts';

/** What an ICC profile says. */
interface IccProfile {
  /** Such as `Display P3`. Empty if it has none. */
  readonly name: string;
  readonly isGray: boolean;
  /** Absent if it is of another kind, such as one of lookup tables for CMYK. */
  readonly profile?: ColorProfile;
}

/** Throws a `RangeError` if the profile is damaged. */
export function parseIcc(bytes: Uint8Array): IccProfile {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (readFourCc(view, 36) !== 'acsp') throw new RangeError('This is not an ICC profile.');
  const tags = readTags(view);
  const [space, connection] = [readFourCc(view, 16), readFourCc(view, 20)];
  const description = tags.get('desc');
  const metadata = { name: description ? readText(description) : '', isGray: space === 'GRAY' };
  const getTags = (...names: string[]): DataView[] => names.flatMap((name) => tags.get(name) ?? []);

  const gray = tags.get('kTRC');
  if (metadata.isGray && gray) {
    const curve = readCurve(gray);
    const transferFunction: TransferFunction =
      connection === 'Lab ' ? (value) => convertLightnessToLuminance(curve(value)) : curve;
    return { ...metadata, profile: createProfileFromGamut(gamuts.srgb, transferFunction) };
  }
  const [colorants, curves] = [getTags('rXYZ', 'gXYZ', 'bXYZ'), getTags('rTRC', 'gTRC', 'bTRC')];
  if (space !== 'RGB ' || colorants.length < 3 || curves.length < 3) return metadata;
  const matrix = colorants.flatMap((tag) => readFixedPointNumbers(tag, 8, 3));
  return { ...metadata, profile: createProfileFromColorants(matrix, curves.map(readCurve)) };
}

function readTags(view: DataView): Map<string, DataView> {
  const tags = new Map<string, DataView>();
  for (let entry = 132, end = entry + 12 * view.getUint32(128); entry < end; entry += 12) {
    const [offset, length] = [view.getUint32(entry + 4), view.getUint32(entry + 8)];
    if (offset + length > view.byteLength) throw new RangeError('The ICC profile is cut short.');
    tags.set(readFourCc(view, entry), new DataView(view.buffer, view.byteOffset + offset, length));
  }
  return tags;
}

function readCurve(tag: DataView): TransferFunction {
  const type = readFourCc(tag, 0);
  if (type === 'para') return readParametricCurve(tag);
  const count = tag.getUint32(8);
  if (type !== 'curv' || 12 + 2 * count > tag.byteLength) throw new RangeError('An ICC curve is damaged.');
  if (count < 2) {
    const gamma = count === 0 ? 1 : tag.getUint16(12) / 256;
    return (value) => value ** gamma;
  }
  return (value) => {
    const position = value * (count - 1);
    const entry = Math.min(Math.floor(position), count - 2);
    const [below, above] = [tag.getUint16(12 + 2 * entry), tag.getUint16(14 + 2 * entry)];
    return (below + (position - entry) * (above - below)) / 65_535;
  };
}

const parameterCounts = [1, 3, 4, 5, 7];

/** The five kinds are cases of (a x + b) ^ gamma + e from d up, and c x + f below. */
function readParametricCurve(tag: DataView): TransferFunction {
  const kind = tag.getUint16(8);
  const count = parameterCounts.at(kind);
  if (count === undefined) throw new RangeError('An ICC curve is of no known kind.');
  const parameters = readFixedPointNumbers(tag, 12, count);
  // The third kind has a floor in place of the straight part.
  if (kind === 2) parameters.splice(3, 0, 0, 0);
  const [gamma, a, b, c, d, e, f] = [1, 1, 0, 0, 0, 0, 0].map(
    (defaultValue, index) => parameters.at(index) ?? defaultValue,
  );
  return (value) => clamp(value < d ? c * value + f : Math.max(0, a * value + b) ** gamma + e, 0, 1);
}

/** From CIE L*, scaled to 1. */
function convertLightnessToLuminance(lightness: number): number {
  return lightness > 0.08 ? ((lightness + 0.16) / 1.16) ** 3 : lightness / 9.033;
}

/** Version 2 has ASCII, and version 4 a list of translations in UTF-16, of which this takes the first. */
function readText(tag: DataView): string {
  const [start, length, step] =
    readFourCc(tag, 0) === 'mluc' ? [tag.getUint32(24), tag.getUint32(20) / 2, 2] : [12, tag.getUint32(8), 1];
  const codes = Array.from({ length: Math.min(length, 80) }, (_, index) =>
    step === 2 ? tag.getUint16(start + 2 * index) : tag.getUint8(start + index),
  );
  return String.fromCharCode(...codes).split('\0')[0];
}

function readFixedPointNumbers(view: DataView, start: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => view.getInt32(start + 4 * index) / 65_536);
}

function readFourCc(view: DataView, start: number): string {
  return String.fromCharCode(...[0, 1, 2, 3].map((index) => view.getUint8(start + index)));
}
