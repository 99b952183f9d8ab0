import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';

// Vitest compares typed arrays key by key, which is slow for images. It still compares those that Node finds unequal.
expect.addEqualityTesters([
  (first, second) => (ArrayBuffer.isView(first) && isDeepStrictEqual(first, second)) || undefined,
]);
