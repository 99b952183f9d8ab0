import { setThreadCount } from 'rxframes';
import { hasColmap, solveWithColmap } from '../odometry/colmap.ts';
import { scoreColmap, scoreRefined } from '../odometry/methods.ts';
import { readSequence, getVideoPath } from '../odometry/sequences.ts';
import { printTable, reportMissingPeer } from '../support/report.ts';

/** `solveCamera` beside COLMAP, which takes about an hour the first time. Neither is given a calibration. */
export async function run(): Promise<void> {
  setThreadCount(1);
  const hasPeer = hasColmap();
  if (!hasPeer) reportMissingPeer('COLMAP', 'On Debian, install colmap.');
  const rows = [];
  for (const name of ['tsukuba', 'kitti00', 'hololens', 'tartanair'] as const) {
    const sequence = await readSequence(name);
    rows.push({ sequence: name, solver: 'rxframes', ...(await scoreRefined(sequence)) });
    const peer = hasPeer && (await solveWithColmap(name, getVideoPath(name)));
    if (peer) rows.push({ sequence: name, solver: 'COLMAP', ...scoreColmap(sequence, peer) });
  }
  printTable('Camera path of a whole video, with no calibration, on one core', rows);
}
