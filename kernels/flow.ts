import { FlowTemplate } from './flow/template';

export { alignPatches } from './flow/patches';
export { trackPoints } from './flow/points';

/** The working memory that each thread needs. */
export function getWorkspaceBytes(): i32 {
  return <i32>changetype<FlowTemplate>(0).end;
}
