// Creation of planes, and validation of those that users supply.
import { OptionError } from '../support/errors.ts';
import { checkChoice } from '../support/options.ts';
import type { Frame, Plane, Samples } from './frame.ts';
import { pixelFormatNames, pixelFormats, getPlaneShapes, type PlaneShape } from './pixel-format.ts';

type FrameLayout = Pick<Frame, 'format' | 'width' | 'height'>;

/** The largest typed array that JavaScript engines allocate. */
const maxSampleCount = 2 ** 31 - 1;

/** Zeroed planes without padding. */
export function createZeroedPlanes(layout: FrameLayout): Plane[] {
  const type = getSampleArrayType(layout);
  return getLayoutShapes(layout).map((shape) => {
    const stride = shape.width * shape.channels;
    if (stride * shape.height <= maxSampleCount)
      return { ...shape, stride, data: new type(stride * shape.height) };
    throw new OptionError('width and height', 'a size that fits in memory', [layout.width, layout.height]);
  });
}

/** Planes that are views of a user's samples. */
export function wrapSamples(layout: FrameLayout, data: unknown): Plane[] {
  const shapes = getLayoutShapes(layout);
  if (!Array.isArray(data) || data.length < shapes.length) {
    const example = shapes.length === 1 ? '[samples]' : `[y, u, v${shapes.length === 4 ? ', alpha' : ''}]`;
    throw new OptionError(
      'data',
      `a list with an array for each plane of ${layout.format}: ${example}`,
      data,
    );
  }
  const type = getSampleArrayType(layout);
  return shapes.map((shape, planeIndex) => {
    const input: unknown = data[planeIndex];
    const samples =
      input instanceof Uint8ClampedArray
        ? new Uint8Array(input.buffer, input.byteOffset, input.length)
        : input;
    const stride = shape.width * shape.channels;
    if (samples instanceof type && samples.length === stride * shape.height)
      return { ...shape, stride, data: samples };
    const expected = `a ${type.name} of ${stride * shape.height} samples for ${describeLayout(layout)}`;
    throw new OptionError(`data[${planeIndex}]`, expected, input);
  });
}

/** Throws unless a frame's planes match its format and size. `name` identifies the frame in the error message. */
export function checkPlanes(name: string, frame: Frame): void {
  if (!(frame.format in pixelFormats)) checkChoice(`the format of ${name}`, frame.format, pixelFormatNames);
  const shapes = getLayoutShapes(frame);
  const planes: unknown = frame.planes;
  if (!Array.isArray(planes) || planes.length < shapes.length)
    throw new OptionError(`the planes of ${name}`, `a list of ${shapes.length} for ${frame.format}`, planes);

  const type = getSampleArrayType(frame);
  shapes.forEach((shape, planeIndex) => {
    const throwFieldError = (field: string, expected: string, received: unknown): never => {
      throw new OptionError(
        `planes[${planeIndex}].${field} of ${name}`,
        `${expected} for ${describeLayout(frame)}`,
        received,
      );
    };
    const plane = Object(planes[planeIndex]) as Partial<Plane>;
    for (const field of ['width', 'height', 'channels'] as const) {
      if (plane[field] !== shape[field]) throwFieldError(field, String(shape[field]), plane[field]);
    }
    const { data, stride = NaN } = plane;
    const rowLength = shape.width * shape.channels;
    if (!Number.isInteger(stride) || stride < rowLength)
      throwFieldError('stride', `at least ${rowLength}`, plane.stride);
    const length = stride * (shape.height - 1) + rowLength;
    if (data?.BYTES_PER_ELEMENT !== type.BYTES_PER_ELEMENT || data.length < length)
      throwFieldError('data', `a ${type.name} of at least ${length} samples`, data);
  });
}

function getLayoutShapes({ format, width, height }: FrameLayout): PlaneShape[] {
  return getPlaneShapes(format, width, height);
}

function getSampleArrayType({ format }: FrameLayout): {
  new (length: number): Samples;
  readonly BYTES_PER_ELEMENT: number;
} {
  return pixelFormats[format].bitDepth === 8 ? Uint8Array : Uint16Array;
}

function describeLayout({ format, width, height }: FrameLayout): string {
  return `${width}×${height} ${format}`;
}
