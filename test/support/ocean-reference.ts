import { readFileSync } from 'node:fs';
import { getFixturePath } from './paths.ts';

/** Ocean's outputs, with each `{ x, y, z, w }` turned into an array. */
export const readOceanReference = (name) =>
  JSON.parse(readFileSync(getFixturePath('ocean', `${name}.json`), 'utf8'), (_, value) =>
    value?.w === undefined ? value : [value.x, value.y, value.z, value.w],
  );
