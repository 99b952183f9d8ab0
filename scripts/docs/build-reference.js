// Rewrites docs/reference from the doc comments. It reads dist/, so build first.
import { fileURLToPath } from 'node:url';
import { referenceDirectory, writeReference } from './reference.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
for (const gap of await writeReference(referenceDirectory)) console.warn(gap);
