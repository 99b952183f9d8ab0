import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseCube } from '../../src/formats/parse-cube.ts';
import { formatCubeRows, formatCubeText } from './cube-text.ts';

const rows = formatCubeRows(2, (rgb) => rgb.map((value) => 0.25 + value / 2));
const cubeFile = `TITLE "Café #2"\nLUT_3D_SIZE 2\n${rows}\n`;

describe('parseCube', () => {
  it("reads Adobe's dialect", () => {
    const { title, curves, cube } = parseCube(
      cubeFile.replace('\n0', '\nDOMAIN_MIN 0 -1 0\nDOMAIN_MAX 1 2 4\n0'),
    );
    expect([title, curves, cube.size]).toEqual(['Café #2', undefined, 2]);
    expect(cube.domain).toEqual({ min: [0, -1, 0], max: [1, 2, 4] });
    expect([...cube.values.slice(0, 6)]).toEqual([0.25, 0.25, 0.25, 0.75, 0.25, 0.25]);
  });

  it("reads Resolve's shaper and cube", () => {
    const header = 'LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 4\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0.5 2';
    const { curves, cube } = parseCube(`${header}\n0 0 0\n1 2 3\n\n${rows}`);
    expect([...curves.values]).toEqual([0, 0, 0, 1, 2, 3]);
    expect(curves.domain.max).toEqual([4, 4, 4]);
    expect(cube).toEqual({ ...parseCube(cubeFile).cube, domain: { min: [0.5, 0.5, 0.5], max: [2, 2, 2] } });
  });

  it.each([
    ['a byte-order mark', `\ufeff${cubeFile}`],
    ['bytes with a byte-order mark', Buffer.from(`\ufeff${cubeFile}`)],
    ['UTF-16', Buffer.from(`\ufeff${cubeFile}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', Buffer.from(cubeFile, 'utf16le').swap16()],
    ['a Latin-1 title', Buffer.from(cubeFile, 'latin1')],
    ['Windows line ends and Ctrl-Z', `${cubeFile.replaceAll('\n', '\r\n')}\x1a`],
    ['old Mac line ends', cubeFile.replaceAll('\n', '\r')],
    ['tabs, indents and blank lines', cubeFile.replaceAll(' ', '\t').replaceAll('\n', ' \n\n  ')],
    ['comments', `#Sony LUT\n${cubeFile.replaceAll('\n', ' # note\n# 1 2 3\n')}`],
    ['lower case', cubeFile.toLowerCase()],
    ['decimal commas', cubeFile.replaceAll('.', ',')],
    ['exponents and signs', cubeFile.replaceAll('0.25', '+2.5E-01').replaceAll('0.75', '.75')],
    ['a vendor-specific keyword', `BMD_TITLE Film to Video\n${cubeFile}`],
  ])('reads a file with %s', (_, contents) => {
    expect(parseCube(contents).cube).toEqual(parseCube(cubeFile).cube);
  });

  it.each([
    ['', /no line with LUT_3D_SIZE/],
    [cubeFile.slice(0, -15), /calls for 8 rows of numbers, but it has 7/],
    [`${cubeFile}0 0 0`, /calls for 8 rows of numbers, but it has 9/],
    [`${cubeFile}0 0`, /Line 11 should have 3 numbers, but is "0 0"/],
    [`${cubeFile}nan nan nan`, /Line 11 should have 3 numbers/],
    [`${cubeFile}0 1e99 0`, /Line 11 should have 3 numbers/],
    [`LUT_3D_SIZE 3\n${cubeFile}`, /Line 3 gives LUT_3D_SIZE a second value/],
    ['LUT_3D_SIZE 1000\n', /from 2 to 256/],
    [`DOMAIN_MAXIMUM 2 2 2\n${cubeFile}`, /Line 1 has the unknown keyword DOMAIN_MAXIMUM/],
    [`DOMAIN_MAX 1 0 1\n${cubeFile}`, /each minimum must be below its maximum/],
  ])('reports the cause for an invalid file: %#', (text, message) => {
    expect(() => parseCube(text)).toThrow(
      expect.objectContaining({ code: 'invalid-lut', message: expect.stringMatching(message) }),
    );
  });

  it('round-trips the values of any table', async () => {
    const anyFloat = fc.float({ min: -100, max: 100, noNaN: true }).map((value) => value + 0);
    await fc.assert(
      fc.property(fc.array(anyFloat, { minLength: 24, maxLength: 24 }), (values) => {
        const remaining = [...values];
        expect([...parseCube(formatCubeText(2, () => remaining.splice(0, 3))).cube.values]).toEqual(values);
      }),
    );
  });
});
