// Spatially varying illumination: estimating it on small f32 grids, and correcting it in frames.
export { compareWarped, computeRobustWeights } from './light/compare';
export { addProfiles, addScaled, multiplyElementwise, multiplyMatrices, sumBlocks } from './light/grids';
export { relightRows, upsampleRows } from './light/relight';
export { filterWindows } from './light/window-filters';
export { correctGuidedRows } from './light/guided-correction';
