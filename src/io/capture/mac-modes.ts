import type { DeviceMode } from './options.ts';

const defaultFrameRate = 30;
const defaultPixelCount = 1920 * 1080;

/**
 * AVFoundation accepts a mode only at its maximum rate, and without a size it uses the device's last mode, which may be
 * portrait. So this picks the landscape mode nearest to 1080p, or to the requested side, at the lowest sufficient rate.
 * The frames are scaled and decimated afterwards. `modes` are as in `1280x720@[15.000000 30.000000]fps`.
 */
export function chooseMacMode(modes: readonly string[], requested: DeviceMode): DeviceMode {
  const { width: requestedWidth, height: requestedHeight } = requested.size ?? {};
  const supported = modes
    .map((mode) => (mode.match(/[\d.]+/g) ?? []).map(Number))
    .map(([width, height, , frameRate]) => ({ size: { width, height }, frameRate }))
    .filter(
      ({ size }) =>
        !requestedWidth ||
        !requestedHeight ||
        (size.width === requestedWidth && size.height === requestedHeight),
    );
  // 29.97 is enough for 30.
  const fastModes = supported.filter(
    ({ frameRate }) => frameRate >= 0.998 * (requested.frameRate ?? defaultFrameRate),
  );
  const candidates = fastModes.length > 0 || requested.frameRate !== undefined ? fastModes : supported;

  const computeCost = ({ size: { width, height }, frameRate }: (typeof supported)[number]): number => {
    const scale = requestedWidth
      ? width / requestedWidth
      : requestedHeight
        ? height / requestedHeight
        : undefined;
    const sizePenalty =
      scale === undefined
        ? Math.abs(Math.log((width * height) / defaultPixelCount))
        : Math.abs(Math.log(scale)) + (scale < 1 ? 10 : 0);
    return (width > height ? 0 : 100) + sizePenalty + (fastModes.length > 0 ? frameRate : -frameRate) / 1e6;
  };
  // If no mode matches, the device rejects the request, and the error lists its modes.
  return candidates.toSorted((first, second) => computeCost(first) - computeCost(second)).at(0) ?? {};
}
