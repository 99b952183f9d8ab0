export { filterBlocks, getFilterWorkspaceBytes } from './denoise/filter';
export { addCoarseCorrection, downsampleImage, mirrorBorder } from './denoise/float-image';
export { estimateMotion } from './denoise/motion';
export { mapNoiseGains, sampleSpectra } from './denoise/noise';
export { packRows, unpackRows } from './denoise/packing';
export { warpTiles, warpVariances } from './denoise/warp';
