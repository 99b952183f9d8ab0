import { setThreadCount } from 'rxframes';
import { scoreRefined, scoreStreaming } from '../odometry/methods.ts';
import { loadFootage, variantGroups } from '../odometry/footage.ts';
import { printTable } from '../support/report.ts';

/** The same defaults on other footage, while streaming and refined. */
export async function run(): Promise<void> {
  setThreadCount(1);
  for (const [group, factories] of Object.entries(variantGroups)) {
    const rows = [];
    for (const name of Object.keys(factories)) {
      const sequence = await loadFootage(name);
      rows.push(
        { sequence: name, poses: 'streaming', ...scoreStreaming(sequence) },
        { sequence: name, poses: 'refined', ...(await scoreRefined(sequence)) },
      );
    }
    printTable(`Camera path with no calibration: ${group}`, rows);
  }
}
