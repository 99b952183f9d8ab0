// Colour transforms that are defined in RGB, applied to frames of any format in one pass.

export { applyYuvCurves, getCurveWorkBytes, getEntriesPerLevel, packContributions } from './grade/curves';
export { transformColors, transformRows } from './grade/transform';
