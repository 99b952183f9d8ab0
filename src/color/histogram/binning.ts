import { OptionError } from '../../support/errors.ts';
import { clamp } from '../../support/numbers.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { pixelKinds, type PixelKind } from './pixel.ts';

/** How a {@link Histogram} groups values. */
export interface HistogramBins {
  /** Bins in each channel, from 1 to the number of levels, or to 65536 for floats. Default: one a level; 256 for floats. */
  readonly bins?: number;
  /** Floats only: the values that the bins span. Values outside go to the end bins. Default: `[0, 1]`. */
  readonly range?: readonly [number, number];
}

/** Equal bins over the values of one kind of pixel. */
export class Binning {
  readonly count: number;
  readonly range: readonly [number, number];
  readonly width: number;
  private readonly levels: number | null;
  /** An integer stands for the values within a half of it. */
  private readonly start: number;

  constructor(kind: PixelKind, options: HistogramBins) {
    checkOptionNames('Histogram', options, ['bins', 'range']);
    const { levels } = pixelKinds[kind];
    this.levels = levels;
    this.count = checkNumber('bins', options.bins ?? levels ?? 256, {
      min: 1,
      max: levels ?? 65_536,
      integer: true,
    });
    if (levels && options.range) throw new OptionError('range', `left out for ${kind} pixels`, options.range);
    this.range = levels ? [0, levels - 1] : checkRange(options.range ?? [0, 1]);
    this.start = levels ? -0.5 : this.range[0];
    this.width = (levels ?? this.range[1] - this.range[0]) / this.count;
  }

  /** The bin of `value`, which is called `name` in the error if it is invalid. */
  getBinIndex(name: string, value: unknown): number {
    const limits = this.levels ? { min: 0, max: this.levels - 1, integer: true } : {};
    return clamp(Math.floor((checkNumber(name, value, limits) - this.start) / this.width), 0, this.count - 1);
  }

  /** The value in the middle of a bin. */
  getBinCenter(bin: number): number {
    return this.start + (bin + 0.5) * this.width;
  }

  /** The options that make the same bins again. */
  get options(): HistogramBins {
    return this.levels ? { bins: this.count } : { bins: this.count, range: this.range };
  }
}

function checkRange(range: readonly [number, number]): [number, number] {
  const low = checkNumber('range[0]', range[0]);
  return [low, checkNumber('range[1]', range[1], { above: low })];
}
