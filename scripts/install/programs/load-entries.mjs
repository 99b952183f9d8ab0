// Loads every entry by import and by require().
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
for (const [path, { types }] of Object.entries(require('rxframes/package.json').exports)) {
  if (!types) continue;
  const name = `rxframes${path.slice(1)}`;
  const required = require(name);
  const imported = await import(name);
  assert.notEqual(Object.keys(imported).length, 0, `${name} exports nothing`);
  assert.deepEqual(Object.keys(required), Object.keys(imported));
}
