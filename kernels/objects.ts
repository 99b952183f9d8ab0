// The correlation filter that tracks objects. A feature map is a sequence of groups. Each group has four channels,
// which are the four f32 lanes of one vector for each cell.
export { computeColorFeatures, computeColorLikelihood, countColors } from './objects/colors';
export { transformForward, transformInverse } from './objects/fft';
export { applyWindow, blendArrays, computeDot, correlateSpectra, updateFilter } from './objects/filter';
export { computeGradientFeatures, getGradientWorkspaceBytes } from './objects/gradients';
export { samplePatch } from './objects/sampling';
