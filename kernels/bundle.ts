export { linearizeBundle } from './bundle/linearize';
export { updatePoint, updatePoints } from './bundle/update-points';
export { reprojectByAddress } from './bundle/reprojection';
