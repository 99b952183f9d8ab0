import { convertFrame } from '../../src/image/convert.ts';
import type { Frame } from '../../src/image/frame.ts';
import { pixelFormats } from '../../src/image/pixel-format.ts';
import { copyPlane } from '../../src/image/plane-copy.ts';
import { toWebColorSpace } from './color-space.ts';

const layouts = { yuv420p: 'I420', yuva420p: 'I420A', rgba: 'RGBA' } as const;

/** The nearest format that every browser takes. */
function getDisplayFormat({ format }: Frame): keyof typeof layouts {
  const { family, alpha, chromaShiftY } = pixelFormats[format];
  return family === 'yuv' && chromaShiftY === 1 ? (alpha ? 'yuva420p' : 'yuv420p') : 'rgba';
}

/** A copy of `source` for the browser, which the caller must close. */
export function toVideoFrame(source: Frame): VideoFrame {
  const format = getDisplayFormat(source);
  const frame = convertFrame(source, { format });
  const bytes = new Uint8Array(
    frame.planes.reduce((sum, { width, height, channels }) => sum + width * height * channels, 0),
  );
  let offset = 0;
  // Firefox misreads planes whose rows have padding.
  for (const plane of frame.planes) {
    const stride = plane.width * plane.channels;
    copyPlane(plane, { ...plane, stride, data: bytes.subarray(offset, (offset += stride * plane.height)) });
  }
  return new VideoFrame(bytes, {
    format: layouts[format],
    codedWidth: frame.width,
    codedHeight: frame.height,
    displayWidth: Math.round(frame.width * frame.pixelAspectRatio),
    displayHeight: frame.height,
    timestamp: Math.round(1e6 * frame.time),
    colorSpace: format === 'rgba' ? undefined : toWebColorSpace(frame),
  });
}
