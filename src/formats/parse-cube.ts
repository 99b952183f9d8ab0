// The .cube format has two dialects. Adobe's holds one table, whose inputs run from DOMAIN_MIN to DOMAIN_MAX.
// Resolve's may hold a 1D table and then a 3D one, each with an INPUT_RANGE, and may be made for video levels.
import { unitDomain, type Lut, type LutTable } from '../color/grading/lut.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';

/** How many numbers follow each keyword. */
const keywordArity = {
  LUT_1D_SIZE: 1,
  LUT_3D_SIZE: 1,
  LUT_1D_INPUT_RANGE: 2,
  LUT_3D_INPUT_RANGE: 2,
  DOMAIN_MIN: 3,
  DOMAIN_MAX: 3,
  LUT_IN_VIDEO_RANGE: 0,
  LUT_OUT_VIDEO_RANGE: 0,
};
type CubeKeyword = keyof typeof keywordArity;
type CubeHeader = Partial<Record<CubeKeyword, number[]>>;

const maxTableSize = { '1D': 65_536, '3D': 256 };

/**
 * Reads the text or the bytes of a `.cube` file: a 1D table, a 3D table, or a 1D shaper and a 3D table. A file that
 * is none of these throws an error with the code `invalid-lut`.
 */
export function parseCube(contents: string | Uint8Array): Lut {
  const { title, header, numbers } = parseLines(decodeText(contents));
  const [curveSize, cubeSize] = [getTableSize(header, '1D'), getTableSize(header, '3D')];
  if (curveSize + cubeSize === 0) {
    throw createLutError('It has no line with LUT_3D_SIZE or LUT_1D_SIZE', 'Only the .cube format is read.');
  }
  const entryCount = curveSize + cubeSize ** 3;
  if (numbers.length !== 3 * entryCount) {
    throw createLutError(
      `Its size calls for ${entryCount} rows of numbers, but it has ${numbers.length / 3}`,
    );
  }

  const values = Float32Array.from(numbers);
  const tables = [
    { size: curveSize, values: values.subarray(0, 3 * curveSize), range: header.LUT_1D_INPUT_RANGE },
    { size: cubeSize, values: values.subarray(3 * curveSize), range: header.LUT_3D_INPUT_RANGE },
  ]
    .filter(({ size }) => size > 0)
    .map(({ range, ...table }, tableIndex): LutTable => {
      // A shaper's output feeds only the 3D table, so the file's domain and input levels do not apply to that table.
      return { ...table, domain: getDomain(range, tableIndex === 0 ? header : {}) };
    });
  const lastTable = tables[tables.length - 1];
  if (header.LUT_OUT_VIDEO_RANGE) lastTable.values.set(lastTable.values.map(fromVideoLevels));
  return { title, curves: curveSize > 0 ? tables[0] : undefined, cube: cubeSize > 0 ? lastTable : undefined };
}

/** Invalid UTF-8 can occur only in a title or a comment, where it is harmless. */
function decodeText(contents: unknown): string {
  if (typeof contents === 'string') return contents;
  if (!(contents instanceof Uint8Array)) {
    throw new OptionError('contents', 'the text or the bytes of a .cube file', contents);
  }
  const [firstByte, secondByte] = contents;
  const encoding =
    firstByte === 0xff || secondByte === 0
      ? 'utf-16le'
      : firstByte === 0xfe || firstByte === 0
        ? 'utf-16be'
        : 'utf-8';
  return new TextDecoder(encoding).decode(contents);
}

function parseLines(text: string): { title: string | undefined; header: CubeHeader; numbers: number[] } {
  const header: CubeHeader = {};
  const numbers: number[] = [];
  let title: string | undefined;
  // Old Windows programs end a file with Ctrl-Z.
  for (const [index, rawLine] of text
    .split('\x1a')[0]
    .split(/\r\n?|\n/)
    .entries()) {
    const line = rawLine.split('#')[0].trim();
    const keyword = /^[a-z_]\w*/i.exec(line)?.[0].toUpperCase();
    const parseNumberList = (part: string, count: number): number[] => {
      const parsed = parseNumbers(part);
      if (parsed.length === count && parsed.every((value) => Number.isFinite(Math.fround(value))))
        return parsed;
      throw createLutError(
        `Line ${index + 1} should have ${count} ${count === 1 ? 'number' : 'numbers'}, but is ${quoteLine(line)}`,
      );
    };
    if (keyword === 'TITLE') {
      title = /"(.*)"/.exec(rawLine)?.[1] ?? line.slice(keyword.length).trim();
    } else if (keyword !== undefined && keyword in keywordArity) {
      const parsed = parseNumberList(line.slice(keyword.length), keywordArity[keyword as CubeKeyword]);
      if (String(header[keyword as CubeKeyword] ?? parsed) !== String(parsed)) {
        throw createLutError(`Line ${index + 1} gives ${keyword} a second value`);
      }
      header[keyword as CubeKeyword] = parsed;
    } else if (keyword !== undefined && /^(LUT|DOMAIN)_/.test(keyword)) {
      // Vendor-specific keywords are ignored. These are rejected, because they would change the meaning of the table.
      throw createLutError(`Line ${index + 1} has the unknown keyword ${keyword}`);
    } else if (line !== '' && (keyword === undefined || numbers.length > 0)) {
      numbers.push(...parseNumberList(line, 3));
    }
  }
  return { title, header, numbers };
}

/** Locale-dependent exporters write decimal commas. They are unambiguous, because spaces separate the numbers. */
function parseNumbers(text: string): number[] {
  const tokens = text.match(/\S+/g) ?? [];
  return tokens.map((token) => Number(token.includes(',') ? token.replace(/(?<=\d),(?=\d)/, '.') : token));
}

/** 0 for a table that the file does not have. */
function getTableSize(header: CubeHeader, kind: '1D' | '3D'): number {
  const size = header[`LUT_${kind}_SIZE`]?.[0];
  if (size === undefined) return 0;
  if (Number.isInteger(size) && size >= 2 && size <= maxTableSize[kind]) return size;
  throw createLutError(`Its LUT_${kind}_SIZE is ${size}, not a whole number from 2 to ${maxTableSize[kind]}`);
}

function getDomain(range: number[] | undefined, header: CubeHeader): LutTable['domain'] {
  const [min, max] = range?.map((bound) => [bound, bound, bound]) ?? [
    header.DOMAIN_MIN ?? unitDomain.min,
    header.DOMAIN_MAX ?? unitDomain.max,
  ];
  if (min.some((low, channel) => low >= max[channel])) {
    throw createLutError(
      `Its inputs run from ${min.join(' ')} to ${max.join(' ')}, but each minimum must be below its maximum`,
    );
  }
  return header.LUT_IN_VIDEO_RANGE
    ? { min: min.map(fromVideoLevels), max: max.map(fromVideoLevels) }
    : { min, max };
}

/** In video levels, black is 64 and white 940 of 1023. */
function fromVideoLevels(value: number): number {
  return (1023 * value - 64) / (940 - 64);
}

function quoteLine(line: string): string {
  return JSON.stringify(line.length > 40 ? `${line.slice(0, 40)}…` : line);
}

function createLutError(cause: string, remedy = 'Export it again as a .cube file.'): RxFramesError {
  return new RxFramesError('invalid-lut', `The LUT cannot be read. ${cause}. ${remedy}`);
}
