import { convertFrame, pixelFormats } from 'rxframes';
import { frameSequence, meanLuma, pixelAt, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { applyLut } from '../../operators/apply-lut.ts';
import { createLutStages } from '../../src/color/grading/lut.ts';
import { parseCube } from '../../src/formats/parse-cube.ts';
import { createColorImage, measureSampleDifference, runOperator } from '../color/grading/test-images.ts';
import { transformPerPixel, runStages } from '../color/grading/reference-grading.ts';
import { formatCubeRows, formatCubeText, applyCrossChannelGrade } from '../formats/cube-text.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const negativeLut = 'LUT_1D_SIZE 2\n1 1 1\n0 0 0';
const luts = [
  formatCubeText(5, applyCrossChannelGrade),
  'LUT_1D_SIZE 3\n0 0.1 -0.2\n0.7 0.5 0.2\n1.2 0.9 1',
  `LUT_1D_SIZE 3\nLUT_3D_SIZE 3\nLUT_3D_INPUT_RANGE 0 2\n0 0 0\n1.5 1 0.5\n2 2 2\n${formatCubeRows(3, applyCrossChannelGrade)}`,
];
const applyLutToColor = (text, color, tags = {}) =>
  pixelAt(runOperator(applyLut(text), [{ ...solidFrame(color, { format: 'rgb48' }), ...tags }])[0], 0, 0)
    .slice(0, 3)
    .map(Math.round);

describe('applyLut', () => {
  itBehavesLikeAnOperator(
    () => applyLut(luts[0]),
    frameSequence([50, 100, 150].map((level) => solidFrame(level))),
  );

  it.each(Object.keys(pixelFormats))('matches the reference implementation on %s', (format) => {
    for (const [width, height, strength] of [
      [1, 1, 1],
      [37, 7, 1],
      [16, 6, 0.4],
    ]) {
      const frame = createColorImage({ format, width, height, seed: 3 });
      for (const lut of luts.map(parseCube)) {
        const stages = createLutStages(lut);
        const expected = transformPerPixel(frame, (rgb) => runStages(stages, rgb), strength);
        expect(
          measureSampleDifference(runOperator(applyLut(lut, { strength }), [frame])[0], expected),
        ).toBeLessThanOrEqual(1);
      }
    }
  });

  it('interpolates within tetrahedra, so greys depend on the grey entries alone', () => {
    const text = formatCubeText(2, ([red, green, blue]) =>
      red === green && green === blue ? [red, red, red] : [1, 0, 0],
    );
    expect(applyLutToColor(text, [100, 100, 100])).toEqual([100, 100, 100]);
    expect(applyLutToColor(text, [50, 200, 100])).toEqual([200, 50, 50]);
  });

  it('changes nothing with an identity table', () => {
    const frame = convertFrame(createColorImage({ change: (rgb) => rgb.map((level) => 20 + 0.8 * level) }), {
      format: 'yuv444p10',
    });
    expect(
      measureSampleDifference(runOperator(applyLut(formatCubeText(17, (rgb) => rgb)), [frame])[0], frame),
    ).toBe(0);
  });

  it('applies the domain and the video range that the file declares', () => {
    const identityLut = 'LUT_1D_SIZE 2\n0 0 0\n1 1 1';
    expect(
      applyLutToColor(`DOMAIN_MIN 0 0.2 0\nDOMAIN_MAX 2 1 0.2\n${identityLut}`, [100, 102, 100]),
    ).toEqual([50, 64, 255]);
    expect(applyLutToColor(`LUT_IN_VIDEO_RANGE\n${identityLut}`, [0, 255, 0])).toEqual([16, 234, 16]);
    expect(applyLutToColor(`LUT_OUT_VIDEO_RANGE\n${identityLut}`, [16, 235, 0])).toEqual([0, 255, 0]);
  });

  it('follows an observable strength, and unsubscribes from it', () => {
    const frames = frameSequence({ a: solidFrame(0), b: solidFrame(0), c: solidFrame(0) });
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const strength = cold('--x-y---', { x: 0.2, y: 0 });
      const output = cold('-a-b-c-|', frames).pipe(applyLut(negativeLut, { strength }), map(meanLuma));
      expectObservable(output).toBe('-a-b-c-|', { a: 255, b: 51, c: 0 });
      expectSubscriptions(strength.subscriptions).toBe('^------!');
    });
  });

  it('checks its arguments when it is called', () => {
    expect(() => applyLut('look.cube')).toThrow(/contents of a \.cube file, such as await readFile/);
    expect(() => applyLut({ cube: { ...parseCube(luts[0]).cube, size: 9 } })).toThrow(/Expected lut/);
    expect(() => applyLut(negativeLut, { strength: 2 })).toThrow(/strength to be a number from 0 to 1/);
    expect(() => applyLut(negativeLut, { size: 2 })).toThrow(/option of applyLut/);
  });
});
