import { fstatSync, readSync } from 'node:fs';

/** Bytes that can be read at any position. A read past the end gives fewer. */
export interface RandomAccessReader {
  readonly size: number;
  read(position: number, length: number): Buffer;
}

export function createDescriptorReader(descriptor: number): RandomAccessReader {
  const read = (position: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, position));
  };
  return { size: fstatSync(descriptor).size, read };
}
