import { sampleImageEdges, createIdealCamera } from '../geometry/camera/ideal-camera.ts';
import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import { checkBoolean, checkOptionNames } from '../support/options.ts';
import { checkSolution, selectMap, type SolutionLike } from './solved-map.ts';

/** Options of {@link solutionToGltf}. */
export interface GltfOptions {
  /** The index of the solution's map to export. Default: 0, which has the most frames. */
  readonly map?: number;
  /** True gives a `.glb` file, and false a `.gltf` file with its data embedded. Default: true. */
  readonly binary?: boolean;
}

/**
 * Converts one map of a solution to a glTF file: a camera animated at the frames' times, and the coloured points. A
 * glTF camera has no distortion and a centred principal point, so it matches the frames that `undistortFrame` returns.
 * The estimated intrinsics are in the camera's `extras`, as `lens`.
 *
 * @throws RxFramesError with the code `nothing-solved` if no frame has a pose.
 *
 * @example
 * ```ts
 * import { fromVideo, solutionToGltf } from 'rxframes';
 * import { solveCamera } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 * import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
 *
 * const glb = await solutionToGltf(await lastValueFrom(fromVideo('room.mp4').pipe(solveCamera())));
 * const { scene, cameras, animations } = await new GLTFLoader().parseAsync(glb.slice().buffer, '');
 * ```
 */
export async function solutionToGltf(solution: SolutionLike, options: GltfOptions = {}): Promise<Uint8Array> {
  checkOptionNames('solutionToGltf', options, ['map', 'binary']);
  const binary = checkBoolean('binary', options.binary ?? true);
  const map = selectMap(checkSolution(solution), options.map ?? 0);
  // glTF Transform is large, and most programs never need it.
  const { encodeGltf } = await import('./gltf-document.ts');
  return encodeGltf(map, { binary });
}

/** Whether the file name denotes binary glTF. Undefined if its extension is neither .glb nor .gltf. */
export function isBinaryGltfName(name: string): boolean | undefined {
  return /\.glb$/i.test(name) || (/\.gltf$/i.test(name) ? false : undefined);
}

/** The maximum distance, in pixels, between a point's projections by `camera` and by its glTF approximation. */
export function computeGltfProjectionError(camera: PinholeCamera): number {
  const pinhole = createIdealCamera(camera);
  const residuals = sampleImageEdges(pinhole)
    .flat()
    .map(([x, y]) => {
      const [realX, realY] = camera.toPixel(pinhole.toNormalized([x, y]));
      return Math.hypot(realX - x, realY - y);
    });
  return Math.max(...residuals);
}
