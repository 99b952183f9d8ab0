import type { RandomAccessReader } from './file-structure.ts';

const windowCount = 64;
const windowBytes = 2 ** 17;
const ticksPerSecond = 90_000;
const timestampModulus = 2 ** 33;

const maxBackwardStepSeconds = 0.1;
const maxGapSeconds = 10;

/**
 * Whether the timestamps of an MPEG transport or program stream appear continuous, from a few megabytes sampled across
 * the file. ffmpeg seeks in these by bisection, which fails at a discontinuity.
 */
export function hasContinuousTimestamps(file: RandomAccessReader): boolean {
  const stride = Math.max(windowBytes, (file.size - windowBytes) / (windowCount - 1));
  const stepsWithinWindows: number[] = [];
  const stepsBetweenWindows: number[] = [];
  let previousTicks: number | undefined;
  for (let position = 0; position < file.size - 1; position += stride) {
    for (const [index, ticks] of parseVideoDts(file.read(Math.floor(position), windowBytes)).entries()) {
      const step =
        ((((ticks - (previousTicks ?? ticks)) % timestampModulus) + 1.5 * timestampModulus) %
          timestampModulus) -
        timestampModulus / 2;
      if (previousTicks !== undefined)
        (index === 0 && stride > windowBytes ? stepsBetweenWindows : stepsWithinWindows).push(
          step / ticksPerSecond,
        );
      previousTicks = ticks;
    }
  }
  const medianStep =
    stepsBetweenWindows.toSorted((first, second) => first - second).at(stepsBetweenWindows.length >> 1) ?? 0;
  const createStepCheck = (maxStep: number) => (step: number) =>
    step >= -maxBackwardStepSeconds && step <= maxStep;
  return (
    stepsWithinWindows.every(createStepCheck(maxGapSeconds)) &&
    stepsBetweenWindows.every(createStepCheck(maxGapSeconds + 4 * medianStep))
  );
}

/** The DTS, in 90 kHz ticks, of each video packet header (ISO/IEC 13818-1, "PES packet"). */
function parseVideoDts(bytes: Buffer): number[] {
  const startCode = Buffer.from([0, 0, 1, 0xe0]);
  const timestamps: number[] = [];
  for (
    let offset = bytes.indexOf(startCode);
    offset >= 0 && offset + 19 <= bytes.length;
    offset = bytes.indexOf(startCode, offset + 4)
  ) {
    // MPEG-1 has no flags before the timestamps.
    const timestampOffset = bytes[offset + 6] >> 6 === 2 ? offset + 9 : offset + 6;
    const ptsDtsFlags = bytes[timestampOffset] >> 4;
    const dtsOffset = ptsDtsFlags === 3 ? timestampOffset + 5 : timestampOffset;
    if (
      (ptsDtsFlags !== 2 && ptsDtsFlags !== 3) ||
      (bytes[dtsOffset] & bytes[dtsOffset + 2] & bytes[dtsOffset + 4] & 1) === 0
    )
      continue;
    const [high, middle, low] = [
      bytes[dtsOffset] & 14,
      bytes.readUInt16BE(dtsOffset + 1),
      bytes.readUInt16BE(dtsOffset + 3),
    ];
    timestamps.push((high >> 1) * 2 ** 30 + (middle >> 1) * 2 ** 15 + (low >> 1));
  }
  return timestamps;
}
