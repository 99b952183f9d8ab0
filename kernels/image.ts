export { compositeRows, premultiplyRows } from './image/blend';
export { convertRows } from './image/convert';
export { resizeRows } from './image/resize';
export { getFixedPointWorkspaceBytes, resizeFixedPointRows } from './image/resize-fixed-point';
export { rotateRows } from './image/rotate';
