// Filters an image in 8×8 blocks that overlap by half. Block (column, row) is centred on the corner of pixel
// (4 column, 4 row), and a block map is an image with one value for each block.
import {
  blockWorkspaceBytes,
  exportEstimate,
  initializeEstimate,
  mergeOperand,
  operandOffset,
  shrinkEstimate,
  whiteningOffset,
} from './coefficients';
import { blockBytes, columnBytes, invertBlock, invertStrip, transformBlock, transformStrip } from './dct';
import { asImage, FloatImage, getImage } from './float-image';

/** `filterBlocks` in src/denoising/block-filter.ts writes these fields. */
@unmanaged
class FilterJob {
  /** The addresses of the image, and of the aligned images of other frames. */
  sources: u32;
  sourceCount: i32;
  /** Two tables of 64 factors: the one that whitens a block after the DCT, and its inverse. */
  tables: u32;
  /** The block map of the noise variance, as a multiple of the one in `tables`. */
  noiseGains: u32;
  /** If the second source is the recursive estimate of the past, the block map of its relative variance. Else 0. */
  pastVariances: u32;
  /** Receive the recursive estimate up to this frame and its relative variance, unless they are 0. */
  history: u32;
  historyVariances: u32;
  /** Receive the result, and the block map of its noise gain before shrinkage. */
  output: u32;
  residualGains: u32;
  workspace: u32;
}

function getStripBytes(image: FloatImage): i32 {
  return (image.rowBytes >> 2) * columnBytes;
}

/** One thread's blocks, a strip for each source and each of the two results, and four rows of discarded pixels. */
export function getFilterWorkspaceBytes(image: usize, sourceCount: i32): i32 {
  return blockWorkspaceBytes + (sourceCount + 3) * getStripBytes(asImage(image));
}

function filterBlock(job: FilterJob, workspace: usize, stripBytes: i32, column: i32, row: i32): void {
  const operand = workspace + operandOffset;
  const historyColumns = workspace + blockWorkspaceBytes + 4 * column * columnBytes;
  const outputColumns = historyColumns + stripBytes;
  const sourceColumns = outputColumns + stripBytes;
  const noiseGain = load<f32>(asImage(job.noiseGains).getAddress(column, row));
  const deviation = sqrt(noiseGain);
  const scale: f32 = 1 / deviation;
  transformBlock(sourceColumns, operand);
  initializeEstimate(workspace, scale);

  let variance: f32 = 1;
  let source = 1;
  if (job.pastVariances) {
    const pastVariance = load<f32>(asImage(job.pastVariances).getAddress(column, row));
    transformBlock(sourceColumns + stripBytes * source++, operand);
    variance = mergeOperand(workspace, scale, pastVariance, variance);
  }
  if (job.history) {
    store<f32>(asImage(job.historyVariances).getAddress(column, row), variance);
    exportEstimate(workspace, deviation);
    invertBlock(operand, historyColumns);
  }
  for (; source < job.sourceCount; source++) {
    transformBlock(sourceColumns + stripBytes * source, operand);
    variance = mergeOperand(workspace, scale, 1, variance);
  }
  store<f32>(asImage(job.residualGains).getAddress(column, row), variance * noiseGain);
  shrinkEstimate(workspace, variance);
  exportEstimate(workspace, deviation);
  invertBlock(operand, outputColumns);
}

/**
 * Writes the groups of four rows from `start` to `end`. That takes the block rows from `start` to `end` inclusive, so
 * adjacent bands both compute one row of blocks, and each discards the half that belongs to the other.
 */
export function filterBlocks(start: i32, end: i32, thread: i32, jobAddress: usize): void {
  const job = changetype<FilterJob>(jobAddress);
  const output = asImage(job.output);
  const rowBytes = output.rowBytes;
  const stripBytes = getStripBytes(output);
  const workspace = <usize>job.workspace + thread * getFilterWorkspaceBytes(job.output, job.sourceCount);
  const operand = workspace + operandOffset;
  const strips = workspace + blockWorkspaceBytes;
  for (let offset = 0; offset < 2 * blockBytes; offset += 16)
    v128.store(workspace + offset, v128.load(job.tables + offset), whiteningOffset);
  const discardedRows = strips + (job.sourceCount + 2) * stripBytes;
  const blockCount = asImage(job.residualGains).width;
  for (let row = start; row <= end; row++) {
    for (let source = 0; source < job.sourceCount; source++) {
      const pixels = getImage(job.sources, source).getAddress(-4, 4 * row - 4);
      transformStrip(pixels, rowBytes, 4 * blockCount + 4, strips + (2 + source) * stripBytes, operand);
    }
    for (let column = 0; column < blockCount; column++) filterBlock(job, workspace, stripBytes, column, row);
    for (let result = job.history ? 0 : 1; result < 2; result++) {
      const target = asImage(result ? job.output : job.history);
      invertStrip(
        strips + result * stripBytes + 4 * columnBytes,
        4 * blockCount - 4,
        row > start ? target.getAddress(0, 4 * row - 4) : discardedRows,
        row < end ? target.getAddress(0, 4 * row) : discardedRows,
        rowBytes,
        operand,
      );
    }
  }
}
