// Frames are copied into and out of the kernels' memory on every call, so these copies use the fast paths of Node's
// `Buffer`. Other platforms, such as browsers, use the standard typed-array methods.

const nodeBuffer = (globalThis as { Buffer?: typeof Buffer }).Buffer;
/** Below this size, setting up the fast path costs more than it saves. */
const minFastPathBytes = 16_384;

/** `target.set(source, offset)`, which on shared memory V8 does a word at a time, or a byte if unaligned. */
export function copySamples(
  source: Uint8Array | Uint16Array,
  target: Uint8Array | Uint16Array,
  offset = 0,
): void {
  const isBytewiseCopy =
    source.BYTES_PER_ELEMENT === target.BYTES_PER_ELEMENT && offset + source.length <= target.length;
  if (!nodeBuffer || source.byteLength < minFastPathBytes || !isBytewiseCopy) {
    target.set(source, offset);
    return;
  }
  // Filling with a pattern as long as the target is a memcpy.
  nodeBuffer
    .from(target.buffer, target.byteOffset + offset * target.BYTES_PER_ELEMENT, source.byteLength)
    .fill(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
}

/** Whether two arrays of one type hold the same samples. */
export function areSamplesEqual(first: Uint8Array | Uint16Array, second: Uint8Array | Uint16Array): boolean {
  const { byteLength } = first;
  if (second.byteLength !== byteLength) return false;
  if (nodeBuffer) {
    const [firstBytes, secondBytes] = [first, second].map(({ buffer, byteOffset }) =>
      nodeBuffer.from(buffer, byteOffset, byteLength),
    );
    return firstBytes.equals(secondBytes);
  }
  const [firstView, secondView] = [first, second].map(
    ({ buffer, byteOffset }) => new DataView(buffer, byteOffset, byteLength),
  );
  let offset = 0;
  while (offset + 4 <= byteLength && firstView.getInt32(offset, true) === secondView.getInt32(offset, true))
    offset += 4;
  while (offset < byteLength && firstView.getUint8(offset) === secondView.getUint8(offset)) offset++;
  return offset === byteLength;
}

/** Memory that need not be zeroed, because the caller is about to write every byte of it. */
export function allocateUninitialized(length: number): ArrayBuffer {
  return nodeBuffer && length >= minFastPathBytes
    ? nodeBuffer.allocUnsafeSlow(length).buffer
    : new ArrayBuffer(length);
}
