// Converts a plane's samples to float images in 8-bit levels, and back. An RGB plane becomes three images: its mean and
// two opponent colours, by the 3-point Hartley transform, which is orthogonal and its own inverse up to a factor of 3.
import { getChannelDescriptor, readLine, writePixels, writeSamples } from '../image/channel';
import { addProduct, getImage, lerp } from './float-image';

function applyHartleyTransform(first: usize, second: usize, third: usize, width: i32): void {
  for (let offset = 0; offset < 4 * width; offset += 16) {
    const a = v128.load(first + offset);
    const sum = f32x4.add(v128.load(second + offset), v128.load(third + offset));
    const difference = f32x4.sub(v128.load(second + offset), v128.load(third + offset));
    const cosineTerm = addProduct(a, sum, f32x4.splat(-0.5));
    const sineTerm = f32x4.mul(difference, f32x4.splat(0.866025404));
    v128.store(first + offset, f32x4.add(a, sum));
    v128.store(second + offset, f32x4.add(cosineTerm, sineTerm));
    v128.store(third + offset, f32x4.sub(cosineTerm, sineTerm));
  }
}

/** Reads 1 or 3 `channels` into as many `images`. `levelStep` is the sample value of one 8-bit level. */
export function unpackRows(
  start: i32,
  end: i32,
  _thread: i32,
  channels: usize,
  images: usize,
  imageCount: i32,
  levelStep: f32,
): void {
  const width = getImage(images, 0).width;
  const scales = f32x4.splat(1 / (levelStep * <f32>imageCount));
  for (let y = start; y < end; y++) {
    for (let index = 0; index < imageCount; index++) {
      const line = getImage(images, index).getAddress(0, y);
      readLine(line, getChannelDescriptor(channels, index), y, 0, width);
      for (let address = line; address < line + 4 * width; address += 16)
        v128.store(address, f32x4.mul(v128.load(address), scales));
    }
    if (imageCount == 1) continue;
    applyHartleyTransform(
      getImage(images, 0).getAddress(0, y),
      getImage(images, 1).getAddress(0, y),
      getImage(images, 2).getAddress(0, y),
      width,
    );
  }
}

/**
 * Writes the blend of `noisyImages` and `denoisedImages` by `strength` to `channels`, and keeps a fourth channel as it
 * is. `workspace` has eight of an image's rows for each thread.
 */
export function packRows(
  start: i32,
  end: i32,
  thread: i32,
  noisyImages: usize,
  denoisedImages: usize,
  imageCount: i32,
  strength: f32,
  levelStep: f32,
  maxSample: i32,
  channels: usize,
  workspace: usize,
): void {
  const width = getImage(noisyImages, 0).width;
  const lineBytes = getImage(noisyImages, 0).rowBytes;
  const lines = workspace + 8 * lineBytes * thread;
  const target = getChannelDescriptor(channels, 0);
  const strengths = f32x4.splat(strength);
  const scales = f32x4.splat(levelStep);
  for (let y = start; y < end; y++) {
    for (let index = 0; index < imageCount; index++) {
      const noisy = getImage(noisyImages, index).getAddress(0, y);
      const denoised = getImage(denoisedImages, index).getAddress(0, y);
      for (let offset = 0; offset < 4 * width; offset += 16) {
        const blend = lerp(v128.load(noisy + offset), v128.load(denoised + offset), strengths);
        v128.store(lines + index * lineBytes + offset, f32x4.mul(blend, scales));
      }
    }
    if (imageCount == 1) {
      writeSamples(target.getRowAddress(y), lines, width, target.sampleBytes, maxSample);
      continue;
    }
    applyHartleyTransform(lines, lines + lineBytes, lines + 2 * lineBytes, width);
    if (target.pixelBytes == 4 * target.sampleBytes)
      readLine(lines + 3 * lineBytes, getChannelDescriptor(channels, 3), y, 0, width);
    writePixels(lines, lineBytes, lines + 4 * lineBytes, target, y, width, maxSample);
  }
}
