import { convertFrame } from 'rxframes';

/** The mean of `measure(red, green, blue)` over a frame or a region of it, with levels from 0 to 255. */
export function computeRegionMean(
  frame,
  measure,
  region = { left: 0, top: 0, width: frame.width, height: frame.height },
) {
  const { data, stride } = convertFrame(frame, { format: 'rgb24' }).planes[0];
  let sum = 0;
  for (let y = region.top; y < region.top + region.height; y++) {
    for (let x = region.left, offset = y * stride + 3 * x; x < region.left + region.width; x++, offset += 3)
      sum += measure(data[offset], data[offset + 1], data[offset + 2]);
  }
  return sum / (region.width * region.height);
}

/** The mean saturation, as in HSV: from 0 to 1, and the same for a colour in more or less light. */
export const computeMeanSaturation = (frame, region = undefined) =>
  computeRegionMean(frame, (...rgb) => 1 - (Math.min(...rgb) + 1) / (Math.max(...rgb) + 1), region);

/** The same samples, tagged as HDR10. */
export const tagAsPq = (frame, peakLuminance = undefined) => ({
  ...frame,
  colorTransfer: 'smpte2084',
  peakLuminance,
});
