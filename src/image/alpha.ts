/** Frames have straight alpha, so a transparent pixel has a colour, which must not become visible. */
import { blendFrame } from './blend.ts';
import { getChannelLayouts, getSampleIndex } from './channels.ts';
import { getSampleLevels } from './color-space.ts';
import { fillFrame } from './compose.ts';
import { convertFrame } from './convert.ts';
import type { Frame, Plane } from './frame.ts';
import { createZeroedPlanes } from './planes.ts';

/** Screen recordings and PNG files often have an alpha channel that is all opaque. */
export function hasTransparency(frame: Frame): boolean {
  const { alpha } = getChannelLayouts(frame);
  if (!alpha) return false;
  const { data, channels } = alpha.plane;
  // An opaque sample that was widened to 16 bits may lack its low bits.
  const minOpaque = (getSampleLevels(frame).max * 254.5) / 255;
  for (let y = 0; y < frame.height; y++) {
    const start = getSampleIndex(alpha, 0, y);
    for (let index = start; index < start + frame.width * channels; index += channels)
      if (data[index] < minOpaque) return true;
  }
  return false;
}

/** The frame as it looks on black, in its own format. */
export function compositeOverBlack(frame: Frame): Frame {
  if (!hasTransparency(frame)) return frame;
  const background = { ...frame, planes: createZeroedPlanes(frame) };
  fillFrame(background, [0, 0, 0]);
  return blendFrame(background, frame, { left: 0, top: 0, opacity: 1 });
}

/** Runs `resample` on colours that are multiplied by alpha. It must return new planes of the same size. */
export function resamplePremultiplied(frame: Frame, resample: (frame: Frame) => Plane[]): readonly Plane[] {
  if (!hasTransparency(frame)) return resample(frame);
  const straight = convertFrame(frame, { format: 'rgba64' });
  const premultiplied = { ...straight, planes: [scaleColors(straight.planes[0], 'multiply')] };
  const result = { ...straight, planes: [scaleColors(resample(premultiplied)[0], 'divide')] };
  return convertFrame(result, { format: frame.format, colorRange: frame.colorRange }).planes;
}

const maxSample = 65_535;

/** Multiplies or divides the colours of a 16-bit RGBA plane by their alpha. */
function scaleColors(plane: Plane, operation: 'multiply' | 'divide'): Plane {
  const { data: source, stride, width, height } = plane;
  const data = new Uint16Array(source.length);
  for (let y = 0; y < height; y++) {
    for (let index = y * stride; index < y * stride + 4 * width; index += 4) {
      const alpha = (data[index + 3] = source[index + 3]);
      if (alpha === 0) continue;
      const gain = operation === 'multiply' ? alpha / maxSample : maxSample / alpha;
      for (let sample = index; sample < index + 3; sample++)
        data[sample] = Math.min(source[sample] * gain + 0.5, maxSample);
    }
  }
  return { ...plane, data };
}
