import type { ColorTransform } from '../../image/color-space.ts';
import { identityColorTransform, type ColorStage } from './color-stages.ts';

/** One table of a {@link Lut}. */
export interface LutTable {
  /** Points along each axis: at least 2. */
  readonly size: number;
  /** Red, green and blue of each entry in turn. In a 3D table, red's input changes fastest. */
  readonly values: Float32Array;
  /** The red, green and blue inputs of the first and the last entry. Inputs beyond them count as the nearest. */
  readonly domain: { readonly min: readonly number[]; readonly max: readonly number[] };
}

/** A colour lookup table, as a `.cube` file holds it. Black is 0 and white is 1. It has at least one table. */
export interface Lut {
  readonly title?: string;
  /** A 1D table: a curve for each channel. Before a 3D table it is that table's shaper. */
  readonly curves?: LutTable;
  /** A 3D table. */
  readonly cube?: LutTable;
}

export const unitDomain = { min: [0, 0, 0], max: [1, 1, 1] };

/** Whether `value` has tables, each with as many entries as its size says. */
export function isLut(value: unknown): value is Lut {
  const { curves, cube } = Object(value) as Partial<Record<'curves' | 'cube', Partial<LutTable>>>;
  const isComplete = (table: Partial<LutTable> | undefined, dimensions: number): boolean => {
    if (!table) return true;
    const { size = 0, values, domain } = table;
    const isSized = Number.isInteger(size) && size >= 2 && values?.length === 3 * size ** dimensions;
    return isSized && values instanceof Float32Array && domain !== undefined;
  };
  return (curves ?? cube) !== undefined && isComplete(curves, 1) && isComplete(cube, 3);
}

/** The stages, from RGB to RGB, that look colours up. */
export function createLutStages(lut: Lut): ColorStage[] {
  const stages = (['curves', 'cube'] as const).flatMap((finish): ColorStage[] => {
    const table = lut[finish];
    return table ? [{ transform: createDomainTransform(table), finish, table }] : [];
  });
  const overshoots = (lut.cube ?? lut.curves)?.values.some((value) => value < 0 || value > 1);
  return overshoots ? [...stages, { transform: identityColorTransform, finish: 'clip' }] : stages;
}

function createDomainTransform({ domain: { min, max } }: LutTable): ColorTransform {
  return min.flatMap((low, channel) => {
    const gain = 1 / (max[channel] - low);
    return [0, 0, 0, -low * gain].with(channel, gain);
  });
}
