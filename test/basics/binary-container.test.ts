import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeContainer, encodeContainer } from '../../src/support/binary-container.ts';

const format = { name: 'sample', signature: 'TEST', version: 2 };

it('round-trips any sections, at any offset in the buffer', async () => {
  await fc.assert(
    fc.property(fc.array(fc.uint8Array()), fc.nat(7), (sections, offset) => {
      const file = Buffer.concat([Buffer.alloc(offset), encodeContainer(format, sections)]).subarray(offset);
      expect(decodeContainer(format, file)).toEqual(sections);
    }),
  );
});

it("ends with the checksum that gzip's trailer has", () => {
  const file = encodeContainer(format, [Uint8Array.of(1, 2, 3)]);
  expect([...file.subarray(-4)]).toEqual([...gzipSync(file.subarray(0, -4)).subarray(-8, -4)]);
});

it('rejects a version below minVersion, with the remedy', () => {
  const file = encodeContainer({ ...format, version: 1 }, []);
  expect(() => decodeContainer({ ...format, minVersion: 2 }, file)).toThrow(/version 1.*Build it again/);
});

it('opens an older version, and names the remedy for a newer one', () => {
  expect(decodeContainer(format, encodeContainer({ ...format, version: 1 }, []))).toEqual([]);
  expect(() => decodeContainer(format, encodeContainer({ ...format, version: 3 }, []))).toThrow(
    expect.objectContaining({
      code: 'unsupported-version',
      message: expect.stringMatching(/version 3.*Update rxframes/),
    }),
  );
});

it('distinguishes another format from corruption, and both from an invalid argument', () => {
  expect(() => decodeContainer(format, Buffer.from('GIF89a and so on'))).toThrow(
    'These bytes are not a saved sample',
  );
  expect(() => decodeContainer(format, Buffer.from('TEST'))).toThrow(
    'The saved sample is damaged or cut short',
  );
  expect(() => decodeContainer(format, 'forest.bin')).toThrow(
    'Expected bytes to be a Uint8Array or a Buffer',
  );
});
