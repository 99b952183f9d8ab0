import { kernels } from '../../../compute/generated/light.ts';
import { withScratch, type Allocator } from '../../../compute/memory.ts';
import { getSampleLevels, normalizeSample } from '../../../image/color-space.ts';
import type { Frame, Plane } from '../../../image/frame.ts';
import { clonePlane, uploadPlane } from '../../../image/plane-copy.ts';
import type { IntensityChannels } from '../../../metering/metering.ts';
import { clamp } from '../../../support/numbers.ts';
import { HdrToneMapper } from '../../curves/hdr-tone-mapper.ts';
import { computeGridPositions, upsampleGridRows } from '../../tiles/grid-upsampling.ts';
import { GridMath, gridSide, type SquareGrid } from './grid.ts';
import { renderField, splitField, type IlluminationField } from './illumination-field.ts';

/** From this intensity to white the correction ramps down: a clipped window did not flicker, and must not start to. */
const highlightRollOffStart = 0.96;
/** Compensates the contrast that narrow bands lose in downsampling to the grid and upsampling again. */
const sharpening = 0.15;
/** The relative step in intensity by which the slope of an HDR curve is measured. */
const finiteDifferenceStep = 0.02;

/** How the samples of a plane respond to a gain. */
interface GainResponse {
  /** For each sample value, its change for each unit of gain. */
  readonly changes: Float32Array;
  readonly ceiling: number;
}

/** `frame` with `strength` times `flicker` removed. Chroma planes are corrected only for the channels `rgb`. */
export function removeLocalFlicker(
  frame: Frame,
  flicker: IlluminationField,
  strength: number,
  channels: IntensityChannels,
): Frame {
  const { neutral, max } = getSampleLevels(frame);
  const planes = withScratch((scratch) => {
    const gains = renderField(new GridMath(scratch), sharpenProfiles(flicker));
    for (let index = 0; index < gains.length; index++) gains[index] = Math.exp(-strength * gains[index]) - 1;
    return frame.planes.map((plane, index) => {
      if (index === 0) return applyGainMap(scratch, plane, gains, computeGainResponse(frame));
      if (channels === 'luma' || index > 2) return plane;
      return applyGainMap(scratch, plane, gains, {
        changes: new Float32Array(max + 1).map((_, value) => value - neutral),
        ceiling: max,
      });
    });
  });
  return { ...frame, planes };
}

function sharpenProfiles(flicker: IlluminationField): IlluminationField {
  const result = flicker.slice();
  const [from, to] = [splitField(flicker), splitField(result)];
  for (const part of ['rows', 'columns'] as const)
    for (let index = 1; index < gridSide - 1; index++)
      to[part][index] += sharpening * (2 * from[part][index] - from[part][index - 1] - from[part][index + 1]);
  return result;
}

function computeGainResponse(frame: Frame): GainResponse {
  const levels = getSampleLevels(frame);
  const range = levels.white - levels.black;
  const hdr = HdrToneMapper.fromTransfer(frame);
  const changes = new Float32Array(levels.max + 1);
  for (let value = levels.black; value < levels.white; value++) {
    const signal = normalizeSample(value, levels);
    const intensity = hdr ? hdr.toSdr(signal) : signal;
    const change = hdr
      ? (hdr.toSignal(intensity) - hdr.toSignal(intensity * (1 - finiteDifferenceStep))) /
        finiteDifferenceStep
      : intensity;
    changes[value] = range * change * clamp((1 - intensity) / (1 - highlightRollOffStart), 0, 1);
  }
  return { changes, ceiling: hdr ? Math.floor(levels.black + range * hdr.peakSignal) : levels.max };
}

function applyGainMap(
  scratch: Allocator,
  plane: Plane,
  gains: SquareGrid,
  { changes, ceiling }: GainResponse,
): Plane {
  const { width, height, channels } = plane;
  const rowLength = width * channels;
  const columns = computeGridPositions(gridSide, width);
  const positionsX = new Float32Array(rowLength);
  for (let index = 0; index < rowLength; index++)
    positionsX[index] = index % channels === 3 ? -1 : columns[Math.floor(index / channels)];
  const rows = upsampleGridRows(scratch, gains, positionsX);

  const copy = uploadPlane(scratch, plane);
  kernels.parallel(
    'relightRows',
    { count: height, size: 2 ** 17 / rowLength },
    copy.data.BYTES_PER_ELEMENT,
    copy.data.byteOffset,
    rowLength,
    rows.address,
    rows.stride,
    scratch.copy(computeGridPositions(gridSide, height)).byteOffset,
    scratch.copy(changes).byteOffset,
    changes.length - 1,
    ceiling,
  );
  return clonePlane(copy);
}
