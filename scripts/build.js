// Builds `dist/` with its declarations. Types are checked by `npm run typecheck`, which keeps this step quick.
import { runNode } from './build-code.js';

runNode('node_modules/@typescript/native/bin/tsc', '--project', 'tsconfig.build.json');
