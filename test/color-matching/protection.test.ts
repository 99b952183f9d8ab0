import { applyGrade, fitGrade } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { measureDifference, createColorImage, recolorFrame } from '../color/grading/test-images.ts';

const size = { width: 128, height: 96 };
const applyCoolCast = ([red, green, blue]) => [0.4 * red, 0.5 * green + 20, 0.5 * blue + 60];
const portrait = createColorImage({
  ...size,
  change: (rgb, x, y) =>
    Math.hypot(x - 64, y - 40) < 18
      ? [205, 155, 130].map((level) => level * (0.55 + x / 160))
      : applyCoolCast(rgb),
});
const forest = createColorImage({
  ...size,
  seed: 5,
  change: ([red, green, blue]) => [0.2 * red + 0.2 * green, 60 + 0.7 * green, 0.1 * blue + 0.3 * green],
});
const matchToReference = (source, reference, options) =>
  applyGrade(source, fitGrade(source, reference, options));

function measureClippedFraction({ planes: [{ data }] }) {
  return data.filter((level) => level >= 253).length / data.length;
}

describe.each([{ method: 'histogram' }, { method: 'reinhard' }, { method: 'mkl' }, { tiles: 2 }])(
  'protection with %j',
  (options) => {
    it('keeps a face from turning green', () => {
      const [unprotected, withProtection] = [false, true].map((protect) =>
        pixelAt(matchToReference(portrait, forest, { ...options, protect }), 64, 40),
      );
      expect(unprotected[1]).toBeGreaterThan(unprotected[0]);
      expect(withProtection[0]).toBeGreaterThan(withProtection[1] + 10);
      expect(withProtection[1]).toBeGreaterThan(withProtection[2]);
    });

    it('keeps a blown sky from turning green', () => {
      const source = createColorImage({
        ...size,
        change: (rgb, _, y) => (y < 20 ? [255, 255, 255] : applyCoolCast(rgb)),
      });
      const [unprotected, withProtection] = [false, true].map((protect) => {
        const [red, green, blue] = pixelAt(matchToReference(source, forest, { ...options, protect }), 64, 5);
        return green - (red + blue) / 2;
      });
      expect(unprotected).toBeGreaterThan(60);
      expect(withProtection).toBeLessThan(25);
    });

    it('clips no highlights', () => {
      const source = createColorImage({
        ...size,
        change: (rgb, x) => applyCoolCast(rgb).map((level) => 0.3 * level + 1.2 * x),
      });
      const glare = createColorImage({
        ...size,
        seed: 5,
        change: (rgb) => rgb.map((level) => Math.min(60 + 1.3 * level, 255)),
      });
      const [unprotected, withProtection] = [false, true].map((protect) =>
        measureClippedFraction(matchToReference(source, glare, { ...options, protect })),
      );
      expect(unprotected).toBeGreaterThan(0.05);
      expect(withProtection).toBeLessThan(unprotected / 3);
    });

    it('applies a strong grade in full if the reference shows the same scene', () => {
      const graded = recolorFrame(portrait, ([red, green, blue]) => [0.5 * red, green, 0.6 * blue]);
      const [unprotected, withProtection] = [false, true].map((protect) =>
        matchToReference(portrait, graded, { ...options, protect }),
      );
      expect(measureDifference(withProtection, unprotected).largest).toBe(0);
    });
  },
);
