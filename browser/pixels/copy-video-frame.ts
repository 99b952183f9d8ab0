import { toneMapFrame } from '../../src/color/hdr/tone-map.ts';
import { resolveOrientation } from '../../src/editing/rotate.ts';
import { convertFrame } from '../../src/image/convert.ts';
import type { Frame, Size } from '../../src/image/frame.ts';
import { createFrame } from '../../src/image/create-frame.ts';
import { pixelFormats, getPlaneShapes, type PixelFormat } from '../../src/image/pixel-format.ts';
import { rotateFrame } from '../../src/image/rotate.ts';
import { drawToFrame } from './canvas.ts';
import { getHdrTransfer, applyColorSpace, type WebColorSpace } from './color-space.ts';

/** The display transform of a frame: a clockwise rotation by `rotation` degrees, then a horizontal flip. */
interface DisplayOrientation {
  readonly rotation?: number;
  readonly flip?: boolean;
}

interface VideoFrameCopyOptions {
  /** Default: the one that the `VideoFrame` reports. */
  readonly colorSpace?: WebColorSpace;
  /** Whether HLG and PQ are tone-mapped to SDR. Default: true. */
  readonly toneMap?: boolean;
}

const planarFormats: Partial<Record<string, PixelFormat>> = {
  I420: 'yuv420p',
  I422: 'yuv422p',
  I444: 'yuv444p',
  I420A: 'yuva420p',
  I444A: 'yuva444p',
  I420P10: 'yuv420p10',
  I422P10: 'yuv422p10',
  I444P10: 'yuv444p10',
  I444AP10: 'yuva444p10',
};

/** An upright copy of `videoFrame`, in its native YUV format if the browser exposes it. Always closes `videoFrame`. */
export async function copyVideoFrame(
  videoFrame: VideoFrame & DisplayOrientation,
  options: VideoFrameCopyOptions = {},
): Promise<Frame> {
  try {
    const { colorSpace = videoFrame.colorSpace, toneMap = true } = options;
    const { displayWidth, displayHeight } = videoFrame;
    const samples = await copySamples(videoFrame);
    const isYuv = samples !== undefined && pixelFormats[samples.format].family === 'yuv';
    // What a browser hands out as RGB carries no HDR tags, so only the browser can convert it.
    if (!samples || (!isYuv && toneMap && getHdrTransfer(colorSpace))) {
      const drawn = drawToFrame(videoFrame, { width: displayWidth, height: displayHeight });
      return convertFrame(drawn, { format: 'rgb24' });
    }
    const copy = isYuv ? applyColorSpace(samples, colorSpace) : samples;
    const upright = applyOrientation(toneMap ? toneMapFrame(copy) : copy, videoFrame);
    return {
      ...upright,
      pixelAspectRatio: (displayWidth * upright.height) / (displayHeight * upright.width),
    };
  } finally {
    videoFrame.close();
  }
}

export function applyOrientation(frame: Frame, { rotation = 0, flip = false }: DisplayOrientation): Frame {
  return rotateFrame(frame, resolveOrientation(rotation, flip ? { flip: 'horizontal' } : {}));
}

/** Undefined for a layout that only the browser can read, as some on the GPU are. */
async function copySamples(videoFrame: VideoFrame): Promise<Frame | undefined> {
  const layout = videoFrame.format ?? '';
  const format = planarFormats[layout];
  if (!videoFrame.visibleRect || !(format ?? /^(NV12|RGB[AX]|BGR[AX])$/.test(layout))) return undefined;
  const size = { width: videoFrame.visibleRect.width, height: videoFrame.visibleRect.height };
  const bytes = new Uint8Array(videoFrame.allocationSize());
  await videoFrame.copyTo(bytes);
  if (format) return splitPlanes(bytes, format, size);
  return layout === 'NV12'
    ? splitPlanes(deinterleaveChroma(bytes, size), 'yuv420p', size)
    : fromRgb(bytes, layout, size);
}

function splitPlanes({ buffer }: Uint8Array, format: PixelFormat, size: Size): Frame {
  const samples = pixelFormats[format].bitDepth === 8 ? new Uint8Array(buffer) : new Uint16Array(buffer);
  let end = 0;
  const data = getPlaneShapes(format, size.width, size.height).map(({ width, height }) =>
    samples.subarray(end, (end += width * height)),
  );
  return createFrame({ ...size, format, data });
}

/** NV12 interleaves its U and V samples. */
function deinterleaveChroma(bytes: Uint8Array, { width, height }: Size): Uint8Array {
  const start = width * height;
  const pairs = bytes.slice(start);
  const count = pairs.length / 2;
  for (let index = 0; index < count; index++) {
    bytes[start + index] = pairs[2 * index];
    bytes[start + count + index] = pairs[2 * index + 1];
  }
  return bytes;
}

function fromRgb(bytes: Uint8Array, layout: string, size: Size): Frame {
  for (let index = 0; layout.startsWith('B') && index < bytes.length; index += 4) {
    const blue = bytes[index];
    bytes[index] = bytes[index + 2];
    bytes[index + 2] = blue;
  }
  const frame = createFrame({ ...size, format: 'rgba', data: [bytes] });
  return layout.endsWith('A') ? frame : convertFrame(frame, { format: 'rgb24' });
}
