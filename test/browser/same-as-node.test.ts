import { beforeAll, expect, inject, it } from 'vitest';
import { computeResults } from './support/results.ts';

const nodeResults = inject('resultsInNode');
let inBrowser;
beforeAll(async () => void (inBrowser = await computeResults()));

it.each(Object.keys(nodeResults.pixels))('%s gives the same samples as in Node', (name) => {
  expect(inBrowser.pixels[name]).toEqual(nodeResults.pixels[name]);
});

// Engines round Math.sin and similar functions differently in the last bit.
it.each(Object.keys(nodeResults.poses))('%s tracking gives the same poses as in Node', (name) => {
  expect(nodeResults.poses[name].at(-1)).toHaveLength(16);
  expect(inBrowser.poses[name]).toEqual(
    nodeResults.poses[name].map((pose) => pose && pose.map((entry) => expect.closeTo(entry, 6))),
  );
});
