import { kernels } from '../compute/generated/samples.ts';
import { withScratch } from '../compute/memory.ts';
import {
  getSampleLevels,
  getSamplesToRgbTransform,
  normalizeSample,
  getFixedPointLumaWeights,
  type ColorEncoding,
  type SampleLevels,
  type NormalizationLevels,
} from '../image/color-space.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { clonePlane } from '../image/plane-copy.ts';
import { checkRegion, cropPlane, type Region } from '../image/region.ts';
import { OptionError } from '../support/errors.ts';
import { findLetterbox, type Letterbox } from './letterbox.ts';
import { createSampleGrid, sampleColors, type SampleGrid } from './sample-grid.ts';

/** Checks the `region` option of an operator, before the size of its frames is known. */
export function checkMeteringRegion(region: Region | undefined): Region | undefined {
  if (region === undefined) return undefined;
  const { width, height } = checkRegion('region', region);
  if (width === 0 || height === 0)
    throw new OptionError('region', 'at least one pixel wide and high', region);
  return { ...region };
}

/** Samples `frame`, or a region of it, leaving out letterbox bars. */
export function meterFrame(frame: Frame, region?: Region): Metering {
  return meterWithBars(frame, region).cropBars();
}

let meteringCache: { planes: readonly Plane[]; key: string; metering: Metering }[] | undefined;

/**
 * Runs `step` with a cache, so that metering the same planes again costs nothing. It must neither call a user's code
 * nor write to what it has metered. Nothing is cached for longer, since anyone who holds a frame can change its
 * samples.
 */
export function withMeteringCache<Result>(step: () => Result): Result {
  const outerCache = meteringCache;
  meteringCache = [];
  try {
    return step();
  } finally {
    meteringCache = outerCache;
  }
}

/** Samples all of `frame`, or all of a region of it. */
export function meterWithBars(frame: Frame, region?: Region): Metering {
  const { width, height, format, colorMatrix, colorRange, planes } = frame;
  const area = region ? checkRegion('region', region, frame) : { left: 0, top: 0, width, height };
  const key = [format, colorMatrix, colorRange, area.left, area.top, area.width, area.height].join();
  const cached = meteringCache?.find((entry) => entry.planes === planes && entry.key === key);
  if (cached) return cached.metering;
  const grid = createSampleGrid(area);
  const encoding = { format, colorMatrix, colorRange };
  const colors = sampleColors(frame, grid);
  const metering = new Metering({ encoding, grid, colors, luma: computeLumaSamples(colors, encoding) }, null);
  meteringCache?.push({ planes, key, metering });
  return metering;
}

/** What was read at every point of a grid. */
interface GridSamples {
  readonly encoding: ColorEncoding;
  readonly grid: SampleGrid;
  readonly colors: readonly Uint16Array[];
  readonly luma: Uint16Array;
}

/** What a tone curve works on: brightness alone, which keeps hues, or each of red, green and blue. */
export type IntensityChannels = 'luma' | 'rgb';

/** One channel of a {@link Metering}, row by row. */
export interface ChannelSamples {
  readonly columns: number;
  readonly rows: number;
  readonly samples: Uint16Array;
  readonly levels: NormalizationLevels;
}

/**
 * A subsampled copy of a frame, which later changes to the frame do not affect. Its arrays are shared and must not be
 * modified. Histogram counting is limited by scattered memory access, which WebAssembly does not speed up, so most
 * colour operators measure this fixed number of pixels.
 */
export class Metering {
  readonly columns: number;
  readonly rows: number;
  readonly levels: SampleLevels;
  /** Row by row, in the frame's own sample values. */
  readonly luma: Uint16Array;
  /** The intensity of the letterbox bars that were left out (0 is black, 1 white), if any were. */
  readonly barLevel: number | null;
  /** The part of the grid that is inside those bars. */
  readonly area: Region;
  readonly #samples: GridSamples;
  #cropped: Metering | undefined;
  #rgbSamples: ChannelSamples[] | undefined;

  constructor(samples: GridSamples, letterbox: Letterbox | null) {
    const { encoding, grid, luma } = samples;
    this.#samples = samples;
    this.levels = getSampleLevels(encoding);
    this.area = letterbox?.activeArea ?? { left: 0, top: 0, width: grid.columns, height: grid.rows };
    this.columns = this.area.width;
    this.rows = this.area.height;
    this.barLevel = letterbox && normalizeSample(letterbox.level, this.levels);
    this.luma = this.#cropToActiveArea(luma);
  }

  /** The same samples, less those of letterbox bars. */
  cropBars(): Metering {
    if (this.barLevel !== null) return this;
    if (this.#cropped) return this.#cropped;
    const letterbox = findLetterbox(toPlane(this.luma, this.#samples.grid), this.levels);
    return (this.#cropped = letterbox ? new Metering(this.#samples, letterbox) : this);
  }

  /** Y, U or V, or R, G or B, at the same points as {@link luma}. */
  getChannel(getChannel: number): Uint16Array {
    return this.#cropToActiveArea(this.#samples.colors[getChannel]);
  }

  /** Red, green and blue at the same points, from 0 to 1. YUV outside the RGB cube is clipped to it. */
  getRgb(): [Float32Array, Float32Array, Float32Array] {
    const isGray = pixelFormats[this.#samples.encoding.format].family === 'gray';
    const transform = getSamplesToRgbTransform(this.#samples.encoding);
    return withScratch((scratch) => {
      const [first, second, third] = [0, 1, 2].map(
        (channel) => scratch.copy(isGray ? this.luma : this.getChannel(channel)).byteOffset,
      );
      const values = scratch.array(Float32Array, this.luma.length);
      const computeComponent = (row: number): Float32Array => {
        const [firstWeight, secondWeight, thirdWeight, offset] = transform.slice(4 * row);
        kernels.call.mixSamples(
          first,
          second,
          third,
          values.length,
          values.byteOffset,
          firstWeight,
          secondWeight,
          thirdWeight,
          offset,
        );
        return values.slice();
      };
      return [computeComponent(0), computeComponent(1), computeComponent(2)];
    });
  }

  /** Luma, or red, green and blue, at the same points. */
  getChannelSamples(channels: IntensityChannels): ChannelSamples[] {
    const size = { columns: this.columns, rows: this.rows };
    if (channels === 'luma') return [{ ...size, samples: this.luma, levels: this.levels }];
    return (this.#rgbSamples ??= this.getRgb().map((values) => ({
      ...size,
      samples: toBytes(values),
      levels: byteLevels,
    })));
  }

  #cropToActiveArea(samples: Uint16Array): Uint16Array {
    if (this.barLevel === null) return samples;
    return clonePlane(cropPlane(toPlane(samples, this.#samples.grid), this.area)).data;
  }
}

/** No finer, or 8-bit footage would leave most bins of a histogram empty. */
const byteLevels = { black: 0, white: 255, max: 255 };

function toBytes(values: Float32Array): Uint16Array {
  const samples = new Uint16Array(values.length);
  for (let index = 0; index < values.length; index++) samples[index] = values[index] * 255 + 0.5;
  return samples;
}

function toPlane(data: Uint16Array, { columns, rows }: SampleGrid): Plane<Uint16Array> {
  return { data, stride: columns, width: columns, height: rows, channels: 1 };
}

function computeLumaSamples(
  colors: readonly Uint16Array[],
  { format, colorMatrix }: ColorEncoding,
): Uint16Array {
  if (pixelFormats[format].family !== 'rgb') return colors[0];
  const [red, green, blue] = colors;
  const [redWeight, blueWeight] = getFixedPointLumaWeights(colorMatrix);
  const greenWeight = 65_536 - redWeight - blueWeight;
  const luma = new Uint16Array(red.length);
  for (let index = 0; index < luma.length; index++) {
    luma[index] =
      (redWeight * red[index] + greenWeight * green[index] + blueWeight * blue[index] + 32_768) >>> 16;
  }
  return luma;
}
