import { getChannelLayouts, getSampleIndex } from '../../src/image/channels.ts';
import { getSampleLevels } from '../../src/image/color-space.ts';
import { createFrame } from '../../src/image/create-frame.ts';
import type { Frame } from '../../src/image/frame.ts';
import { pixelFormats } from '../../src/image/pixel-format.ts';

/** Video that is coded as RGB has green, blue and red in the planes of Y, U and V. Returns it in an RGB format. */
export function interleaveGbrPlanes(frame: Frame): Frame {
  const { width, height } = frame;
  const { bitDepth, alpha: hasAlpha } = pixelFormats[frame.format];
  const format = bitDepth === 8 ? (hasAlpha ? 'rgba' : 'rgb24') : hasAlpha ? 'rgba64' : 'rgb48';
  const result = createFrame({ width, height, format });
  const [{ data, channels }] = result.planes;
  const { max: targetMax } = getSampleLevels(result);
  const { color, alpha } = getChannelLayouts(frame);
  const [green, blue, red] = color;
  [red, green, blue, ...(alpha ? [alpha] : [])].forEach((channel, offset) => {
    const { black, white } = getSampleLevels(channel === alpha ? { ...frame, colorRange: 'full' } : frame);
    const gain = targetMax / (white - black);
    for (let y = 0, index = offset; y < height; y++) {
      for (let x = 0; x < width; x++, index += channels) {
        const value = gain * (channel.plane.data[getSampleIndex(channel, x, y)] - black);
        data[index] = Math.min(Math.max(value, 0), targetMax) + 0.5;
      }
    }
  });
  return result;
}
