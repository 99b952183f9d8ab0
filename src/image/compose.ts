import { getChannelValues, type Rgb } from './color.ts';
import { convertFrame } from './convert.ts';
import type { Frame } from './frame.ts';
import { checkFrame } from './check-frame.ts';
import { createFrame } from './create-frame.ts';
import { pixelFormats } from './pixel-format.ts';
import { copyPlane } from './plane-copy.ts';
import { cropPlane, getPlaneRegion, type Region } from './region.ts';

/**
 * Two images side by side in one frame, top edges aligned, with the fields of `left`. `right` starts at `result.width -
 * right.width`: after an odd width with subsampled chroma, one black column separates them.
 */
export function sideBySide<F extends Frame>(left: F, right: Frame): F {
  checkFrame('left', left);
  checkFrame('right', right);
  const { format, colorMatrix, colorRange } = pixelFormats[left.format].family === 'gray' ? right : left;
  const encoding = { format, colorMatrix, colorRange };
  const rightStart = left.width + (left.width & pixelFormats[format].chromaShiftX);
  const size = { width: rightStart + right.width, height: Math.max(left.height, right.height) };
  const canvas = createFrame({ ...size, ...encoding });
  if (left.height !== right.height || rightStart !== left.width) fillFrame(canvas, [0, 0, 0]);
  pasteFrame(convertFrame(left, encoding), canvas, { left: 0, top: 0 });
  pasteFrame(convertFrame(right, encoding), canvas, { left: rightStart, top: 0 });
  return { ...left, ...size, ...encoding, planes: canvas.planes };
}

/** Copies `image` into a `canvas` of the same encoding. `corner` must be aligned to the chroma grid. */
export function pasteFrame(image: Frame, canvas: Frame, corner: Pick<Region, 'left' | 'top'>): void {
  const region = { ...corner, width: image.width, height: image.height };
  canvas.planes.forEach((plane, index) =>
    copyPlane(image.planes[index], cropPlane(plane, getPlaneRegion(region, canvas, plane))),
  );
}

/** Fills a frame that has no row padding with one opaque colour. */
export function fillFrame(canvas: Frame, color: Rgb): void {
  for (const { channel, value } of getChannelValues(canvas, color)) {
    const { data, channels } = channel.plane;
    const sample = Math.round(value);
    if (channels === 1) data.fill(sample);
    else for (let index = channel.offset; index < data.length; index += channels) data[index] = sample;
  }
}
