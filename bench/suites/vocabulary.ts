// The vocabulary forest beside OpenCV's FLANN LSH, on the same descriptors of real images.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  binaryDescriptors,
  matchDescriptors,
  setThreadCount,
  VocabularyForest,
  type VocabularyMatchOptions,
} from 'rxframes';
import { computeHammingDistance } from '../../src/features/matcher.ts';
import { createScratchDirectory } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { runInterleaved, createTimedContender } from '../support/timing.ts';
import { loadDescriptorSets } from '../vocabulary/descriptor-sets.ts';

interface DescriptorSets {
  readonly stored: Uint8Array;
  readonly queries: Uint8Array;
}

const flann = 'OpenCV FLANN LSH';
const headline = 'best-first';
const searches: Record<string, VocabularyMatchOptions> = {
  'first-best-leaf': { mode: 'first-best-leaf' },
  'all-best-leaves': { mode: 'all-best-leaves' },
  'all-good-leaves-1': { mode: 'all-good-leaves-1' },
  'all-good-leaves-2': { mode: 'all-good-leaves-2' },
  'best-first, budget 400': { budget: 400 },
  [headline]: { mode: 'best-first' },
  'best-first, budget 1500': { budget: 1500 },
};

const buildForest = ({ stored }: DescriptorSets) => VocabularyForest.build(stored, binaryDescriptors());

async function startPeer(sets: DescriptorSets): Promise<PythonPeer | undefined> {
  const peer = startPythonPeer('vocabulary');
  const directory = createScratchDirectory();
  writeFileSync(join(directory, 'stored'), sets.stored);
  writeFileSync(join(directory, 'queries'), sets.queries);
  await peer?.call('load', join(directory, 'stored'), join(directory, 'queries'));
  return peer;
}

/**
 * Returns a function that computes recall: the percentage of exact nearest neighbours within a distance of 50 that the
 * given indices find, or tie with.
 */
function createRecallScorer({ stored, queries }: DescriptorSets): (found: readonly number[]) => number {
  const exact = matchDescriptors(
    { descriptors: queries },
    { descriptors: stored },
    { maxDistance: 50, ratio: 1, crossCheck: false },
  );
  console.log(
    `\n${stored.length / 32} descriptors; ${queries.length / 32} queries, ${exact.count} with a neighbour within 50.`,
  );
  return (found) => {
    requireSameWork(found.length === queries.length / 32, 'not every query was answered');
    const hits = exact.queryIndices.filter(
      (query, match) =>
        found[query] >= 0 &&
        computeHammingDistance(queries, query, stored, found[query]) === exact.distances[match],
    );
    return (100 * hits.length) / exact.count;
  };
}

async function compareWithFlann(sets: DescriptorSets): Promise<void> {
  const computeRecall = createRecallScorer(sets);
  const peer = await startPeer(sets);
  const building = await runInterleaved(
    { ours: createTimedContender(() => buildForest(sets)), flann: peer?.createContender('build') },
    { rounds: 3, warmUp: 1 },
  );
  const forest = buildForest(sets);
  const ours = Object.entries(searches).map(
    ([name, options]) => [name, () => forest.matchDescriptors(sets.queries, options)] as const,
  );
  const times = await runInterleaved<string>(
    {
      ...Object.fromEntries(ours.map(([name, search]) => [name, createTimedContender(search)])),
      [flann]: peer?.createContender('search'),
    },
    { rounds: 3, warmUp: 1 },
  );
  const recalls = Object.fromEntries(
    ours.map(([name, search]) => [name, computeRecall(search().map((match) => match.referenceIndex))]),
  );
  recalls[flann] = peer ? computeRecall((await peer.call<number[]>('search')).result) : NaN;
  peer?.close();

  printTable(
    'Nearest neighbours, one thread',
    Object.keys(times).map((name) => ({
      search: name,
      'found, %': recalls[name],
      'µs a query': (1000 * times[name]) / (sets.queries.length / 32),
      'build, ms': name === flann ? building.flann : building.ours,
    })),
  );
  printTarget('neighbours within 50 that best-first finds, %', recalls[headline], { atLeast: 95 });
  printTarget("its time over FLANN's", times[headline] / times[flann], { atMost: 0.1 });
  printTarget('building, seconds', building.ours / 1000, { atMost: 2 });
}

async function compareThreads(sets: DescriptorSets): Promise<void> {
  const forest = buildForest(sets);
  const jobs = {
    building: () => buildForest(sets),
    'batch search': () => forest.matchDescriptors(sets.queries, searches[headline]),
  };
  for (const [name, job] of Object.entries(jobs)) {
    const withThreadCount = (threads: number) => () => (setThreadCount(threads), job());
    const [first, second] = [withThreadCount(1)(), withThreadCount(2)()].map((result) =>
      result instanceof VocabularyForest ? result.toBytes() : result,
    );
    requireSameWork(isDeepStrictEqual(first, second), `${name} differs on two threads`);
    const { one, two } = await runInterleaved(
      { one: createTimedContender(withThreadCount(1)), two: createTimedContender(withThreadCount(2)) },
      { rounds: 5, warmUp: 1 },
    );
    printTarget(`${name}, two threads against one (${two.toFixed(0)} and ${one.toFixed(0)} ms)`, one / two, {
      atLeast: 1.6,
    });
  }
}

/** Finalizers cannot run inside this loop, as in a tracker that is fed synchronously. */
function rebuildManyTimes({ stored, queries }: DescriptorSets): void {
  const mebibytes = Array.from({ length: 300 }, (_, round) => {
    const count = 5000 + ((round * 7919) % 15_000);
    VocabularyForest.build(stored.subarray(0, 32 * count), binaryDescriptors(), {
      trees: 2,
    }).matchDescriptors(queries.subarray(0, 3200));
    return process.memoryUsage.rss() / 2 ** 20;
  });
  const growth = Math.max(...mebibytes.slice(200)) - Math.max(...mebibytes.slice(0, 100));
  printTarget('growth of peak memory from the first to the third hundred of small forests, MiB', growth, {
    atMost: 20,
  });
}

export async function run(): Promise<void> {
  const sets = await loadDescriptorSets();
  setThreadCount(1);
  await compareWithFlann(sets);
  await compareThreads(sets);
  rebuildManyTimes(sets);
}
