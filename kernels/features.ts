// Hot loops are do-while: V8 moves invariant work out of a loop only if the test comes last.
export { findCellCorners } from './features/cell';
export { describeCorners, sampleCorner } from './features/descriptor';
export { downsampleStripes } from './features/downsample';
export { refineCorners } from './features/response';
export { warpRows } from './features/warp';
