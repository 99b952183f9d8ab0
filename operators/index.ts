export type { Adjustable } from './adjustable.js';
export * from './exports/color.js';
export * from './exports/grading.js';
export * from './exports/features.js';
export * from './exports/pose.js';
export * from './exports/flow.js';
