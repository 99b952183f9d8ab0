import { kernels } from '../../src/compute/generated/denoise.ts';
import { allocateImage } from '../../src/denoising/float-image.ts';

/** An image with `getValue(x, y)` in each pixel, and a mirrored border. */
export function paintImage(allocator, size, getValue) {
  const image = allocateImage(allocator, size);
  for (let y = 0; y < size.height; y++)
    for (let x = 0; x < size.width; x++) image.data[image.origin + y * image.stride + x] = getValue(x, y);
  kernels.call.mirrorBorder(image.address);
  return image;
}

export const getPixel = (image, x, y) => image.data[image.origin + y * image.stride + x];

/** The largest difference between `image` and `getExpected(x, y)`, at least `margin` pixels from the edges. */
export function measureMaxError(image, getExpected, margin = 0) {
  let maxError = 0;
  for (let y = margin; y < image.height - margin; y++)
    for (let x = margin; x < image.width - margin; x++)
      maxError = Math.max(maxError, Math.abs(getPixel(image, x, y) - getExpected(x, y)));
  return maxError;
}
