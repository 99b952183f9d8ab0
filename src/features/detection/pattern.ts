import { Random } from '../../support/random.js';
import type { PatchPoint } from './patch-tables.js';

/** The first points of the 256 tests, then the second ones. */
export function testPattern(): PatchPoint[] {
  const random = new Random(1);
  return Array.from({ length: 512 }, () => {
    const radius = 15.5 * Math.sqrt(random.uniform());
    const angle = random.uniform(0, 2 * Math.PI);
    return [radius * Math.cos(angle), radius * Math.sin(angle), 1];
  });
}
