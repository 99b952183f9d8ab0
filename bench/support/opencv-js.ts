import { createRequire } from 'node:module';
import type * as OpenCv from '@techstark/opencv-js';

export type OpenCvJs = typeof OpenCv;

/** opencv.js once it is ready. The package exports a promise. */
export function loadOpenCvJs(): Promise<OpenCvJs> {
  return createRequire(import.meta.url)('@techstark/opencv-js') as Promise<OpenCvJs>;
}
