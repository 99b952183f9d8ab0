// The part of the suite `sweep` that runs in a page.
import { timeOperators } from './time-operators.ts';

Object.assign(globalThis, { timeOperators });
