/**
 * A discriminative correlation filter with the objective of STRCF (Li et al., "Learning spatial-temporal regularized
 * correlation filters for visual tracking", 2018). The filter should respond to each sample with a Gaussian peak, stay
 * close to the previous filter, and vanish outside the object, so that the window's background supplies true negative
 * examples. Each frame takes one proximal step: the first two terms are minimized exactly at each frequency, and the
 * coefficients outside the object then decay.
 */
import { kernels } from '../../compute/generated/objects.ts';
import { resident, type Allocator } from '../../compute/memory.ts';
import type { Size } from '../../image/frame.ts';
import { clamp } from '../../support/numbers.ts';
import {
  channelsPerGroup,
  colorGroupCount,
  createTable,
  extractGradientFeatures,
  getHannWeight,
  gradientGroupCount,
  sampleColorPatch,
} from './cell-features.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** The side of the search window, in cells. */
export const windowCells = 36;
/** The side of a response and of a colour patch, which have two samples to a cell. */
export const responseSide = 2 * windowCells;
/** The side of the search window, in units of the square root of the object's area. */
export const windowScale = 4;

/** The standard deviation of the target response, as a fraction of the object's size. */
const labelSigma = 0.08;
/** Gives the features a mean square of about 1, which the regularization assumes. */
const featureGain = 3.5;
/** In the chroma of 8-bit YUV. Colours with much less count as grey. */
const chromaScale = 16;
/** STRCF's μ, the weight of the previous filter. */
const temporalRegularization = 25;
/** The first filter has no predecessor, so it takes several steps that fit the sample closely. */
const initialRegularization = 1;
const initialStepCount = 8;
/** The filter's support relative to the box. It includes the object's outline. */
const supportScale = 1.1;
/**
 * The fraction of a coefficient outside the support that survives a frame. Recent context helps through a partial
 * occlusion, but more of it would hold the filter on the background when the object starts to move.
 */
const contextRetention = 0.8;

const groupCount = gradientGroupCount + colorGroupCount;
const cellCount = windowCells ** 2;
const frequencyRowLength = windowCells / 2 + 1;
/** The number of f32 in one group's map and in its spectrum. */
const mapLength = channelsPerGroup * cellCount;
const spectrumLength = channelsPerGroup * 2 * windowCells * frequencyRowLength;

/** The content of a search window. */
export interface WindowSample {
  readonly spectrum: Float32Array;
  /** As `sampleColorPatch` returns it, with `responseSide` samples a side. */
  readonly colors: Float32Array;
}

let cachedTables: Record<'twiddles' | 'window' | 'label' | 'phases', Float32Array> | undefined;

function getTables(): NonNullable<typeof cachedTables> {
  return (cachedTables ??= {
    twiddles: resident.copy(createTwiddles(windowCells)),
    window: resident.copy(
      createTable(
        windowCells,
        windowCells,
        (x, y) => featureGain * getHannWeight(x, windowCells) * getHannWeight(y, windowCells),
      ),
    ),
    label: resident.copy(createLabelSpectrum()),
    phases: resident.copy(createPhases()),
  });
}

export function createTwiddles(side: number): Float32Array {
  return createTable(2, side, (part, index) =>
    (part === 0 ? Math.cos : Math.sin)((-2 * Math.PI * index) / side),
  );
}

function getSignedFrequency(index: number): number {
  return (2 * Math.PI * (index > windowCells / 2 ? index - windowCells : index)) / windowCells;
}

/** The spectrum of a Gaussian of height 1 at the origin. */
function createLabelSpectrum(): Float32Array {
  const sigma = (windowCells / windowScale) * labelSigma;
  const axis = createTable(windowCells, 1, (frequency) => {
    let sum = 0;
    for (let offset = -windowCells / 2; offset < windowCells / 2; offset++)
      sum += Math.exp(-0.5 * (offset / sigma) ** 2) * Math.cos(getSignedFrequency(frequency) * offset);
    return sum;
  });
  return createTable(
    frequencyRowLength,
    windowCells,
    (vertical, horizontal) => axis[vertical] * axis[horizontal],
  );
}

/**
 * Phase ramps that move a response's origin to the window's centre. The four lanes are shifted by a further 0 or ½ cell
 * in x and y, so that one inverse transform gives the response at twice the resolution.
 */
function createPhases(): Float32Array {
  return createTable(channelsPerGroup * frequencyRowLength, 2 * windowCells, (column, row) => {
    const lane = column % channelsPerGroup;
    const angle =
      getSignedFrequency(row >> 1) * ((lane & 1) - windowCells) +
      getSignedFrequency(Math.floor(column / channelsPerGroup)) * ((lane >> 1) - windowCells);
    return (row % 2 === 0 ? Math.cos : Math.sin)(angle / 2) / cellCount;
  });
}

/** Extracts the features of `area`, tapers them towards its edges and transforms them. */
export function sampleWindow(scratch: Allocator, image: TrackingImage, area: ObjectBox): WindowSample {
  const { twiddles, window } = getTables();
  const features = scratch.array(Float32Array, groupCount * mapLength);
  extractGradientFeatures(scratch, image, area, { width: windowCells, height: windowCells }, features);
  const colors = sampleColorPatch(scratch, image, area, responseSide);
  const colorFeatures = getGroupAddress(features, gradientGroupCount);
  kernels.call.computeColorFeatures(colors.byteOffset, responseSide, chromaScale, colorFeatures);

  const spectrum = scratch.array(Float32Array, groupCount * spectrumLength);
  const workspace = scratch.array(Float32Array, 3 * spectrumLength).byteOffset;
  for (let group = 0; group < groupCount; group++) {
    const map = getGroupAddress(features, group);
    kernels.call.applyWindow(map, window.byteOffset, cellCount);
    kernels.call.transformForward(
      map,
      windowCells,
      twiddles.byteOffset,
      workspace,
      getGroupAddress(spectrum, group),
    );
  }
  return { spectrum, colors };
}

function getGroupAddress(groups: Float32Array, group: number): number {
  return groups.byteOffset + (group * groups.byteLength) / groupCount;
}

export class CorrelationFilter {
  readonly spectrum: Float32Array;
  /** Factors for each cell's coefficients, divided by `cellCount` to normalize the inverse transform. */
  readonly #initialMask: Float32Array;
  readonly #mask: Float32Array;

  /** `objectCells` is the object's size in the window. */
  constructor(allocator: Allocator, objectCells: Size) {
    const getCoverage = (index: number, size: number): number =>
      clamp((supportScale * size) / 2 + 0.5 - Math.abs(index + 0.5 - windowCells / 2), 0, 1);
    const support = createTable(
      windowCells,
      windowCells,
      (x, y) => getCoverage(x, objectCells.width) * getCoverage(y, objectCells.height),
    );
    const createMask = (retention: number): Float32Array =>
      allocator.copy(support.map((coverage) => (retention + (1 - retention) * coverage) / cellCount));
    this.#initialMask = createMask(0);
    this.#mask = createMask(contextRetention);
    this.spectrum = allocator.array(Float32Array, groupCount * spectrumLength).fill(0);
  }

  /** Learns from a window that is centred on the object. `weight` scales the learning rate, and is infinite for the first. */
  train(scratch: Allocator, { spectrum }: WindowSample, weight: number): void {
    const { twiddles, label } = getTables();
    const workspace = scratch.array(Float32Array, 3 * spectrumLength).byteOffset;
    const map = scratch.array(Float32Array, mapLength).byteOffset;
    const [stepCount, regularization, mask] = Number.isFinite(weight)
      ? [1, temporalRegularization / weight, this.#mask]
      : [initialStepCount, initialRegularization, this.#initialMask];
    for (let step = 0; step < stepCount; step++) {
      kernels.call.updateFilter(
        this.spectrum.byteOffset,
        spectrum.byteOffset,
        windowCells,
        groupCount,
        label.byteOffset,
        cellCount * regularization,
      );
      for (let group = 0; group < groupCount; group++) {
        const address = getGroupAddress(this.spectrum, group);
        kernels.call.transformInverse(address, windowCells, twiddles.byteOffset, workspace, map);
        kernels.call.applyWindow(map, mask.byteOffset, cellCount);
        kernels.call.transformForward(map, windowCells, twiddles.byteOffset, workspace, address);
      }
    }
  }

  /** The response to a window, `responseSide` a side. No displacement is at column and row `windowCells`. */
  computeResponse(scratch: Allocator, { spectrum }: WindowSample): Float32Array {
    const { twiddles, phases } = getTables();
    const product = scratch.array(Float32Array, spectrumLength).byteOffset;
    kernels.call.correlateSpectra(
      this.spectrum.byteOffset,
      spectrum.byteOffset,
      windowCells,
      groupCount,
      phases.byteOffset,
      product,
    );
    const lanes = scratch.array(Float32Array, mapLength);
    const workspace = scratch.array(Float32Array, 3 * spectrumLength).byteOffset;
    kernels.call.transformInverse(product, windowCells, twiddles.byteOffset, workspace, lanes.byteOffset);
    const response = scratch.array(Float32Array, responseSide ** 2);
    for (let y = 0; y < responseSide; y++) {
      const rowStart = (y >> 1) * windowCells * channelsPerGroup + 2 * (y & 1);
      for (let x = 0; x < responseSide; x++)
        response[y * responseSide + x] = lanes[rowStart + (x >> 1) * channelsPerGroup + (x & 1)];
    }
    return response;
  }
}
