import * as fc from 'fast-check';
import { decodeContainer, encodeContainer } from '../../src/support/binary-container.ts';

/** Copies of a file with a byte changed, bytes dropped from the end or the middle, or bytes added. */
export function anyCorruptedCopy(file) {
  const anyOffset = fc.nat(file.length - 1);
  return fc.oneof(
    fc
      .tuple(anyOffset, fc.integer({ min: 1, max: 255 }))
      .map(([offset, bits]) => file.with(offset, file[offset] ^ bits)),
    anyOffset.map((end) => file.subarray(0, end)),
    anyOffset.map((offset) => file.filter((_, index) => index !== offset)),
    fc.uint8Array({ minLength: 1 }).map((extra) => Buffer.concat([file, extra])),
  );
}

/** Copies with a section changed, shortened or left out under a valid checksum, as a faulty writer would make. */
export function anyCorruptedSectionCopy(file) {
  const format = { name: 'file', signature: String.fromCharCode(...file.subarray(0, 4)), version: 1 };
  const sections = decodeContainer(format, file);
  return fc.nat(sections.length - 1).chain((index) => {
    const section = sections[index];
    const anyOffset = fc.nat(section.length - 1);
    return fc
      .oneof(
        {
          weight: 8,
          arbitrary: fc.tuple(anyOffset, fc.nat(255)).map(([offset, byte]) => [section.with(offset, byte)]),
        },
        anyOffset.map((end) => [section.subarray(0, end)]),
        fc.constant([]),
      )
      .map((replacement) => encodeContainer(format, sections.toSpliced(index, 1, ...replacement)));
  });
}

/** What `open` returns, or the code of the error that it throws. */
export function getResultOrErrorCode(open) {
  try {
    return open();
  } catch (error) {
    if (error.code === undefined) throw error;
    return error.code;
  }
}
