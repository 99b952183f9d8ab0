// The transfer functions of ITU-R BT.2100 and the tone curve in plain arithmetic, for comparison with the kernels.
import { createFrame } from 'rxframes';

export const transfers = { hlg: 'arib-std-b67', pq: 'smpte2084' };

export function decodePq(signal) {
  const root = Math.min(signal, 1) ** (1 / 78.84375);
  return 10_000 * (Math.max(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125);
}

export const decodeHlg = (signal) =>
  signal <= 0.5 ? signal ** 2 / 3 : (Math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;

/** From linear BT.2020 to linear BT.709, by ITU-R BT.2407. */
export const convertToBt709 = (light) =>
  [
    [1.660491, -0.587641, -0.07285],
    [-0.12455, 1.1329, -0.008349],
    [-0.018151, -0.100579, 1.11873],
  ].map((weights) => weights.reduce((sum, weight, channel) => sum + weight * light[channel], 0));

/** The linear SDR colour, from 0 to 1, of an HDR signal in BT.2020. */
export function toneMapColor(signals, kind) {
  const decode = kind === 'pq' ? decodePq : (signal) => 1000 * decodeHlg(signal) ** 1.2;
  const light = convertToBt709(signals.map((signal) => decode(Math.max(signal, 0)) / 203));
  const brightest = Math.max(...light, 0.3);
  // The hyperbola that leaves the knee with slope 1 and reaches 1 at 1,000 nits.
  const excess = brightest - 0.3;
  const compressed = 0.3 + excess / (1 + excess * (1 / 0.7 - 1 / (1000 / 203 - 0.3)));
  return light.map((value) => Math.min(Math.max((value * compressed) / brightest, 0), 1));
}

/** A 10-bit 4:2:0 frame of grey columns, each 16 pixels wide, with the luma `codes`. */
export function createGraySteps(codes, kind) {
  const width = 16 * codes.length;
  const frame = createFrame({ width, height: 32, format: 'yuv420p10', colorMatrix: 'bt2020' });
  frame.planes.forEach(({ data }) => data.fill(512));
  frame.planes[0].data.forEach((_, index, data) => (data[index] = codes[(index % width) >> 4]));
  return { ...frame, colorPrimaries: 'bt2020', colorTransfer: transfers[kind] };
}

export const stepCodes = [64, 200, 397, 550, 640, 721, 850, 940];

/** The luma of each column of {@link createGraySteps}, in 10-bit terms and averaged over the dither pattern. */
export function measureSteps({ planes: [{ data, stride }] }, stepCount = stepCodes.length) {
  return Array.from({ length: stepCount }, (_, step) => {
    let sum = 0;
    for (let index = 0; index < 16; index++)
      sum += data[(8 + (index >> 2)) * stride + 16 * step + 4 + (index & 3)];
    return (sum / 16) * (data.BYTES_PER_ELEMENT === 1 ? 4 : 1);
  });
}

/** The luma that tone mapping gives each of `stepCodes`. */
export const getToneMappedSteps = (kind) =>
  stepCodes.map((code) => 64 + 876 * toneMapColor(Array(3).fill((code - 64) / 876), kind)[1] ** (1 / 2.4));

/** A table of 17 points a side from HLG to BT.709, which puts reference white at 75% of the light. */
export function createHlgToBt709Cube() {
  const rows = Array.from({ length: 17 ** 3 }, (_, index) => {
    const signals = [1, 17, 289].map((period) => (Math.floor(index / period) % 17) / 16);
    const light = convertToBt709(signals.map((signal) => (0.75 * decodeHlg(signal)) / decodeHlg(0.75)));
    return light.map((value) => Math.sqrt(Math.min(Math.max(value, 0), 1)).toFixed(5)).join(' ');
  });
  return `LUT_3D_SIZE 17\n${rows.join('\n')}\n`;
}

/** The luma that this table gives each of `stepCodes`. */
export const convertedSteps = [64, 196, 387, 542, 670, 823, 940, 940];
