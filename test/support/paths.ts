import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export { getSharedDataPath } from '../../bench/support/media.ts';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

export const getFixturePath = (...parts) => join(projectRoot, 'test/fixtures', ...parts);
