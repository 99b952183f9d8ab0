import type { OperatorFunction } from 'rxjs';
import { findFeatures, resolveFeatureOptions, type FeatureOptions } from '../src/features/detector.ts';
import type { Features } from '../src/features/features.ts';
import type { Frame } from '../src/image/frame.ts';
import { withState } from './with-state.ts';

/**
 * Adds `features` to each frame: corners at several scales, distributed over the frame, with binary descriptors.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { detectFeatures } from 'rxframes/operators';
 *
 * fromVideo('street.mp4')
 *   .pipe(detectFeatures({ maxFeatures: 500 }))
 *   .subscribe(({ index, features }) => console.log(index, features.count));
 * ```
 */
export function detectFeatures<F extends Frame>(
  options: FeatureOptions = {},
): OperatorFunction<F, F & { features: Features }> {
  const settings = resolveFeatureOptions('detectFeatures', options);
  return withState(() => ({ process: (frame: F) => ({ features: findFeatures(frame, settings) }) }));
}
