import { copySamples, allocateUninitialized } from '../compute/fast-copy.ts';
import type { Allocator } from '../compute/memory.ts';
import type { Plane, Samples } from './frame.ts';

/** Copies the pixels of `source` into `target`, which has the same size. Padding is left alone. */
export function copyPlane(source: Plane, target: Plane): void {
  const rowLength = source.width * source.channels;
  if (source.stride === rowLength && target.stride === rowLength) {
    copySamples(source.data.subarray(0, rowLength * source.height), target.data);
    return;
  }
  for (let y = 0; y < source.height; y++) {
    target.data.set(
      source.data.subarray(y * source.stride, y * source.stride + rowLength),
      y * target.stride,
    );
  }
}

/** Allocates an uninitialized plane like `plane` in the kernels' memory, without padding. */
export function allocateKernelPlane<Data extends Samples>(
  allocator: Allocator,
  plane: Plane<Data>,
): Plane<Data> {
  const { width, height, channels } = plane;
  const length = width * channels * height;
  const data =
    plane.data.BYTES_PER_ELEMENT === 1
      ? allocator.array(Uint8Array, length)
      : allocator.array(Uint16Array, length);
  return { data: data as Data, stride: width * channels, width, height, channels };
}

/** A copy of `plane` in the kernels' memory, without padding. */
export function uploadPlane<Data extends Samples>(allocator: Allocator, plane: Plane<Data>): Plane<Data> {
  const copy = allocateKernelPlane(allocator, plane);
  copyPlane(plane, copy);
  return copy;
}

/**
 * As {@link uploadPlane}, for a kernel that takes a stride. Moderate padding is copied too, since one long copy is
 * several times as fast as one for each row. One uninitialized row follows the last.
 */
export function uploadPaddedPlane<Data extends Samples>(
  allocator: Allocator,
  plane: Plane<Data>,
): Plane<Data> {
  const { width, height, channels } = plane;
  const rowLength = width * channels;
  const stride = plane.stride <= 4 * rowLength ? plane.stride : rowLength;
  const { data } = allocateKernelPlane(allocator, {
    ...plane,
    width: stride,
    channels: 1,
    height: height + 1,
  });
  const copy = { data, stride, width, height, channels };
  if (stride === plane.stride) copySamples(plane.data.subarray(0, stride * (height - 1) + rowLength), data);
  else copyPlane(plane, copy);
  return copy;
}

/**
 * Allocates an uninitialized plane like `plane` on the JavaScript heap, without padding. The caller must write every
 * sample.
 */
export function allocateUninitializedPlane<Data extends Samples>(plane: Plane<Data>): Plane<Data> {
  const { width, height, channels } = plane;
  const bytes = allocateUninitialized(width * channels * height * plane.data.BYTES_PER_ELEMENT);
  const data = plane.data.BYTES_PER_ELEMENT === 1 ? new Uint8Array(bytes) : new Uint16Array(bytes);
  return { data: data as Data, stride: width * channels, width, height, channels };
}

/** A copy of `plane` on the JavaScript heap, without padding. */
export function clonePlane<Data extends Samples>(plane: Plane<Data>): Plane<Data> {
  const copy = allocateUninitializedPlane(plane);
  copyPlane(plane, copy);
  return copy;
}

/** A plane's samples as the bytes of raw video. They are copied only to remove padding. */
export function getPlaneBytes(plane: Plane): Uint8Array {
  const rowLength = plane.width * plane.channels;
  const { data } = plane.stride === rowLength ? plane : clonePlane(plane);
  return new Uint8Array(data.buffer, data.byteOffset, rowLength * plane.height * data.BYTES_PER_ELEMENT);
}
