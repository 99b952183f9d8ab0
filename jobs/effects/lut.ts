import { readFile } from 'node:fs/promises';
import type { Frame, Lut, VideoWarning } from 'rxframes';
import { createReadError } from '../../src/files/errors.ts';
import { quoteName } from '../../src/support/quote-name.ts';
import { createEnumKind, path } from '../settings/kinds.ts';
import type { ValuesOf } from '../settings/setting.ts';
import { defineEffect, splitAnywhere, type EffectContext } from './effect.ts';

export const lutEffect = defineEffect({
  settings: {
    lut: { kind: path, placeholder: 'file.cube', isInputFile: true, help: 'apply a 1D or 3D lookup table' },
    lutOutput: {
      kind: createEnumKind(['sdr']),
      help: '--lut converts to SDR: apply it first, to the source without tone mapping',
    },
  },
  ignores: (name) => name === 'smoothing' || name === 'region',
  split: splitAnywhere,
  async create({ lut: lutPath = '', lutOutput: output }, { strength }, { onWarning }) {
    const [{ applyLut }, { pipe, tap }, { editOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('rxjs'),
      import('./original.ts'),
    ]);
    const lut = await readLut(lutPath);
    const applyTable = applyLut(lut, { strength, output });
    if (output === undefined) return pipe(tap(createHdrFrameWarner(lutPath, onWarning)), applyTable);
    // At a strength of 0 it tone-maps, so that the original of a comparison is SDR too.
    const convertOriginal = applyLut(lut, { strength: 0, output });
    return pipe(
      applyTable,
      editOriginal(() => convertOriginal),
    );
  },
});

export type LutValues = ValuesOf<typeof lutEffect.settings>;

/**
 * The source's options `toneMap` and `onWarning`, given the LUT's settings. A LUT that converts to SDR needs the
 * untouched source, and any other gets a warning if the source is tone-mapped.
 */
export function getSourceOptions(
  { lut, lutOutput, toneMap }: LutValues & { readonly toneMap?: boolean },
  onWarning: EffectContext['onWarning'],
): Pick<EffectContext, 'toneMap' | 'onWarning'> {
  return {
    toneMap: lutOutput === undefined ? toneMap : false,
    onWarning(warning) {
      onWarning(warning);
      if (lut !== undefined && warning.code === 'tone-mapped')
        onWarning(createHdrWarning(lut, 'is applied after tone mapping'));
    },
  };
}

/** Returns a function that warns at the first HDR frame that it is given. */
function createHdrFrameWarner(
  lutPath: string,
  onWarning: EffectContext['onWarning'],
): (frame: Frame) => void {
  let hasWarned = false;
  return ({ colorTransfer }) => {
    if (hasWarned || !['smpte2084', 'arib-std-b67'].includes(colorTransfer ?? '')) return;
    hasWarned = true;
    onWarning(createHdrWarning(lutPath, 'is applied to HDR, and the result is tagged as HDR'));
  };
}

function createHdrWarning(lutPath: string, predicate: string): VideoWarning {
  const message = `The LUT ${quoteName(lutPath)} ${predicate}. If it converts HDR to SDR, add --lut-output sdr.`;
  return { code: 'lut-on-hdr', message };
}

/** Reads and parses the file given to `--lut`. */
export async function readLut(name: string): Promise<Lut> {
  const { parseCube } = await import('rxframes');
  const contents = await readFile(name).catch((error: unknown) => {
    throw createReadError(name, error);
  });
  return parseCube(contents);
}
