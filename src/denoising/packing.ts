import { kernels } from '../compute/generated/denoise.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import { describeChannel } from '../image/channel-mixer.ts';
import { getSampleLevels } from '../image/color-space.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { allocateKernelPlane, clonePlane, uploadPlane } from '../image/plane-copy.ts';
import { allocateImage, partitionRows, uploadImageList, type FloatImage } from './float-image.ts';

/** The planes that hold colour. An RGB plane may hold alpha too. */
function getColorPlanes({ format, planes }: Frame): readonly Plane[] {
  return planes.slice(0, pixelFormats[format].family === 'yuv' ? 3 : 1);
}

const getLevelStep = (frame: Frame): number => (getSampleLevels(frame).max + 1) / 256;

function uploadDescriptors(scratch: Allocator, plane: Plane): number {
  const descriptors = Array.from({ length: plane.channels }, (_, offset) =>
    describeChannel({ plane, offset, shiftX: 0, shiftY: 0 }),
  );
  return scratch.copy(Uint32Array.from(descriptors.flat())).byteOffset;
}

/** The luma of `frame` and its two chroma channels, if it has them. For RGB, they are the mean and two opponent colours. */
export function unpackFrame(allocator: Allocator, frame: Frame): FloatImage[] {
  return getColorPlanes(frame).flatMap((plane) => {
    const images = Array.from({ length: Math.min(plane.channels, 3) }, () => allocateImage(allocator, plane));
    withScratch((scratch) =>
      kernels.parallel(
        'unpackRows',
        partitionRows(plane),
        uploadDescriptors(scratch, uploadPlane(scratch, plane)),
        uploadImageList(scratch, images),
        images.length,
        getLevelStep(frame),
      ),
    );
    for (const { address } of images) kernels.call.mirrorBorder(address);
    return images;
  });
}

/** The planes of `frame`, moved by `strength` from its unpacked channels `noisy` to `denoised`. Alpha is kept. */
export function packFrame(
  frame: Frame,
  noisy: readonly FloatImage[],
  denoised: readonly FloatImage[],
  strength: number,
): Plane[] {
  const colorPlanes = getColorPlanes(frame).map((plane, planeIndex) =>
    withScratch((scratch) => {
      const target = (plane.channels === 4 ? uploadPlane : allocateKernelPlane)(scratch, plane);
      kernels.parallel(
        'packRows',
        partitionRows(plane),
        uploadImageList(scratch, noisy.slice(planeIndex)),
        uploadImageList(scratch, denoised.slice(planeIndex)),
        Math.min(plane.channels, 3),
        strength,
        getLevelStep(frame),
        getSampleLevels(frame).max,
        uploadDescriptors(scratch, target),
        scratch.array(Float32Array, 8 * noisy[planeIndex].stride * threadCount()).byteOffset,
      );
      return clonePlane(target);
    }),
  );
  return [...colorPlanes, ...frame.planes.slice(colorPlanes.length)];
}
