import { getChannelDescriptor, readLine, writeLine, writePixels } from './channel';

/**
 * A channel mixer: each target channel is an affine combination of the source channels. `uploadChannelMixer` in
 * src/image/channel-mixer.ts writes these fields. Each thread has twelve line buffers: four for the source, four for
 * the target, and four of scratch.
 */
@unmanaged
export class ChannelMixer {
  /** Three colours and alpha. */
  sources: u32;
  targets: u32;
  targetCount: i32;
  /** For each target: three weights and an offset. Those of the fourth, alpha, are for the source's alpha. */
  weights: u32;
  /** The target's width, height and maximum sample value. */
  width: i32;
  height: i32;
  max: i32;
  /** 1 if the target's chroma is subsampled vertically, so that a row group has two rows. */
  shiftY: i32;
  workspace: u32;
  lineBytes: i32;

  /**
   * Returns the address of a thread's line buffers. The source lines are zeroed, since an unused one must not hold a
   * NaN.
   */
  prepareThreadLines(thread: i32): usize {
    const lines = <usize>this.workspace + thread * 12 * this.lineBytes;
    for (let byteOffset = 0; byteOffset < 4 * this.lineBytes; byteOffset += 16)
      v128.store(lines + byteOffset, f32x4.splat(0));
    return lines;
  }

  @inline
  getWeight(target: i32, source: i32): f32 {
    return load<f32>(this.weights + 16 * target + 4 * source);
  }

  /** Reads row `y` of each colour channel that has a nonzero weight. */
  readColors(lines: usize, y: i32, first: i32): void {
    for (let source = 0; source < 3; source++) {
      const isUsed =
        this.getWeight(0, source) != 0 || this.getWeight(1, source) != 0 || this.getWeight(2, source) != 0;
      if (isUsed)
        readLine(
          lines + source * this.lineBytes,
          getChannelDescriptor(this.sources, source),
          y,
          first,
          this.width,
        );
    }
  }

  /**
   * Writes one target channel's weighted sum of the source lines, plus its offset, to `line`; with `accumulate`, adds
   * it to `line`.
   */
  mixChannel(line: usize, lines: usize, target: i32, accumulate: bool): void {
    const first = target == 3 ? lines + 3 * this.lineBytes : lines;
    const second = lines + this.lineBytes;
    const third = second + this.lineBytes;
    const firstWeight = f32x4.splat(this.getWeight(target, 0));
    const secondWeight = f32x4.splat(this.getWeight(target, 1));
    const thirdWeight = f32x4.splat(this.getWeight(target, 2));
    const offsets = f32x4.splat(this.getWeight(target, 3));
    for (let byteOffset = 0, end = 4 * this.width; byteOffset < end; byteOffset += 16) {
      let sum = f32x4.mul(v128.load(first + byteOffset), firstWeight);
      if (accumulate) sum = f32x4.add(v128.load(line + byteOffset), sum);
      sum = f32x4.add(sum, f32x4.mul(v128.load(second + byteOffset), secondWeight));
      sum = f32x4.add(sum, f32x4.mul(v128.load(third + byteOffset), thirdWeight));
      v128.store(line + byteOffset, f32x4.add(sum, offsets));
    }
  }

  /** Writes the target lines that are complete after row `y`, whose index in its row group is `groupRow`. */
  writeTargetLines(lines: usize, y: i32, groupRow: i32): void {
    const sums = lines + 4 * this.lineBytes;
    const first = getChannelDescriptor(this.targets, 0);
    if (first.pixelBytes > first.sampleBytes) {
      writePixels(sums, this.lineBytes, sums + 4 * this.lineBytes, first, y, this.width, this.max);
      return;
    }
    for (let target = 0; target < this.targetCount; target++) {
      const channel = getChannelDescriptor(this.targets, target);
      const isRowComplete = channel.shiftY ? groupRow == 1 : (y & this.shiftY) == groupRow;
      if (isRowComplete) writeLine(sums + target * this.lineBytes, channel, y, this.width, this.max);
    }
  }
}
