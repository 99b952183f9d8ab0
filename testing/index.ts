export { meanLuma, pixelAt } from './inspect.ts';
export { gradientFrame, paintFrame, solidFrame, type Shade, type TestFrameOptions } from './paint.ts';
export { frameSequence, type SequenceOptions } from './sequence.ts';
export { texturedFrame, type TextureOptions } from './texture.ts';
export { warpFrame, type WarpOptions } from './warp.ts';
