import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  gamuts,
  isApproximatelySrgb,
  transferFunctions,
  createProfileFromGamut,
} from '../../../src/color/profile/color-profile.ts';
import { parseIcc } from '../../../src/color/profile/icc.ts';
import { createSrgbConverter } from '../../../src/color/profile/srgb-converter.ts';
import { anyCorruptedCopy } from '../../support/corruption.ts';
import * as icc from './icc-builder.ts';

function convertPixel(profile, pixel, { bitDepth = 8, isPremultiplied = false } = {}) {
  const data = (bitDepth === 8 ? Uint8Array : Uint16Array).from(pixel);
  const plane = { data, stride: data.length, width: 1, height: 1, channels: data.length };
  createSrgbConverter(profile, bitDepth, isPremultiplied)(plane);
  return [...data];
}

describe('an ICC profile', () => {
  // From Little CMS, and for Display P3 from the published matrix.
  it.each([
    ['Adobe RGB', icc.adobeRgb, [169, 90, 56]],
    ['ProPhoto', icc.proPhoto, [211, 89, 69]],
    ['Display P3', icc.displayP3, [160, 86, 53]],
  ])('gives the colours of %s', (name, bytes, expected) => {
    const parsed = parseIcc(bytes);
    expect(parsed.name).toBe(name);
    expect(convertPixel(parsed.profile, [150, 90, 60, 77])).toEqual([...expected, 77]);
    expect(convertPixel(parsed.profile, [255, 255, 255])).toEqual([255, 255, 255]);
    expect(isApproximatelySrgb(parsed.profile)).toBe(false);
  });

  it('is recognised as sRGB, and agrees with the same primaries given as such', () => {
    expect(isApproximatelySrgb(parseIcc(icc.srgb).profile)).toBe(true);
    createProfileFromGamut(gamuts.displayP3, transferFunctions.srgb).toSrgb.forEach((weight, index) =>
      expect(weight).toBeCloseTo(parseIcc(icc.displayP3).profile.toSrgb[index], 3),
    );
  });

  it.each([
    ['no entries', icc.createTableCurve([]), 0.25, 0.5],
    ['a gamma', icc.createGammaCurve(2), 0.0625, 0.25],
    ['a table', icc.createTableCurve([0, 13_107, 65_535]), 0.1, 0.2],
    ['formula 0', icc.createParametricCurve(0, 3), 1 / 64, 0.125],
    ['formula 1', icc.createParametricCurve(1, 2, 2, -0.75), 0, 0.0625],
    ['formula 2', icc.createParametricCurve(2, 2, 2, -0.75, 0.1), 0.1, 0.1625],
    ['formula 3', icc.createParametricCurve(3, 2, 1, 0.1, 0.5, 0.3), 0.125, 0.36],
    ['formula 4', icc.createParametricCurve(4, 2, 1, 0.1, 0.5, 0.3, 0.02, 0.01), 0.135, 0.38],
  ])('has a curve of %s', (_, tag, atQuarter, atHalf) => {
    const [curve] = parseIcc(icc.createGrayProfile(tag)).profile.curves;
    expect([curve(0.25), curve(0.5)]).toEqual([expect.closeTo(atQuarter, 4), expect.closeTo(atHalf, 4)]);
  });

  it('gives only its name if it is of another kind', () => {
    expect(parseIcc(icc.createIccProfile('Coated', 'CMYK'))).toEqual({ name: 'Coated', isGray: false });
  });

  it('is rejected, or gives finite numbers, when corrupt', async () => {
    await fc.assert(
      fc.property(anyCorruptedCopy(icc.displayP3), (bytes) => {
        let profile;
        try {
          ({ profile } = parseIcc(bytes));
        } catch (error) {
          return error instanceof RangeError;
        }
        return !profile || [...profile.toSrgb, profile.curves[0](0.5)].every(Number.isFinite);
      }),
    );
  });
});

describe('converting to sRGB', () => {
  it('clips what sRGB lacks', () => {
    expect(convertPixel(parseIcc(icc.proPhoto).profile, [0, 255, 0])).toEqual([0, 255, 0]);
  });

  it('encodes linear light, and undoes premultiplied alpha', () => {
    const linear = createProfileFromGamut(gamuts.srgb, transferFunctions.linear);
    const [red, , , alpha] = convertPixel(linear, [5898, 0, 0, 32_768], {
      bitDepth: 16,
      isPremultiplied: true,
    });
    // Light of 18% is level 118.
    expect([Math.round(red / 257), alpha]).toEqual([118, 32_768]);
  });
});
