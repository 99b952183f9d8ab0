// Learns the descriptor's 256 binary tests and writes src/features/detection/pattern.ts:
//
//   node scripts/learn-pattern/main.ts
//
// Tests are added one at a time. Each is the one that best separates a patch's positive match from its hardest
// negative, weighting most the patches that the earlier tests still confuse: boosting on a triplet loss, after
// Suárez, Buenaposada and Baumela 2021. A new pattern needs a new `descriptorVersion`.
import { writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { Random } from '../../src/support/random.ts';
import { collectPairs, type PatchPoint, type TrainingSet } from './patches.ts';

type BinaryTest = readonly [firstPoint: number, secondPoint: number];

const pairCount = 16_000;
const negativesPerPair = 256;
const attemptsPerStage = 150;
/** Further out, the blur of each layer would reach beyond the patch. */
const layerRadii = [18, 18, 15.5];

/** Whole-pixel points, sparser on the blurrier layers. */
function createCandidatePoints(): PatchPoint[] {
  const points: PatchPoint[] = [];
  layerRadii.forEach((radius, layer) => {
    for (let patternX = -18; patternX <= 18; patternX++) {
      for (let patternY = -18; patternY <= 18; patternY++) {
        if ((patternX + patternY) % 2 === 0 && Math.hypot(patternX, patternY) <= radius)
          points.push([patternX, patternY, layer]);
      }
    }
  });
  return points.slice(0, points.length - (points.length % 4));
}

class TripletBooster {
  readonly #set: TrainingSet;
  /** For each pair, the Hamming distance so far to its positive and then to each of its negatives. */
  readonly #distances = new Uint16Array(pairCount * negativesPerPair);
  readonly #hardestNegatives = new Uint32Array(pairCount).map((_, pair) => getNegativeIndex(pair, 1));
  readonly #weights = new Float32Array(pairCount).fill(1);
  #testCount = 0;

  constructor(set: TrainingSet) {
    this.#set = set;
  }

  /** How much more the test increases the distance to the hardest negatives than to the positives. */
  computeGain([from, to]: BinaryTest): number {
    const { first, second } = this.#set;
    const [firstFrom, firstTo, secondFrom, secondTo] = [first[from], first[to], second[from], second[to]];
    const [hardestNegatives, weights] = [this.#hardestNegatives, this.#weights];
    let gain = 0;
    for (let pair = 0; pair < pairCount; pair++) {
      const bit = (firstTo[pair] - firstFrom[pair]) >>> 31;
      const positiveBit = (secondTo[pair] - secondFrom[pair]) >>> 31;
      const negativeBit = (secondTo[hardestNegatives[pair]] - secondFrom[hardestNegatives[pair]]) >>> 31;
      gain += weights[pair] * ((bit ^ negativeBit) - (bit ^ positiveBit));
    }
    return gain;
  }

  addTest([from, to]: BinaryTest): void {
    const [bits, otherBits] = [this.#set.first, this.#set.second].map((samples) =>
      samples[from].map((brightness, pair) => Number(brightness > samples[to][pair])),
    );
    const temperature = 1 + ++this.#testCount / 24;
    for (let pair = 0; pair < pairCount; pair++) {
      const distances = this.#distances.subarray(pair * negativesPerPair, (pair + 1) * negativesPerPair);
      let nearest = 1;
      for (let rank = 0; rank < negativesPerPair; rank++) {
        distances[rank] += bits[pair] ^ otherBits[getNegativeIndex(pair, rank)];
        if (rank > 1 && distances[rank] < distances[nearest]) nearest = rank;
      }
      this.#hardestNegatives[pair] = getNegativeIndex(pair, nearest);
      this.#weights[pair] = 1 / (1 + Math.exp((distances[nearest] - distances[0]) / temperature - 2));
    }
  }
}

/** Rank 0 is the pair's own second patch. */
function getNegativeIndex(pair: number, rank: number): number {
  return (pair + 61 * rank) % pairCount;
}

/** Tries random tests, then other endpoints for the best one. */
function findTest(booster: TripletBooster, pointCount: number, random: Random): BinaryTest {
  let best: BinaryTest = [0, 0];
  let bestGain = -Infinity;
  for (const keptEnd of [undefined, 0, 1, 1]) {
    const kept = keptEnd === undefined ? undefined : best[keptEnd];
    for (let attempt = 0; attempt < attemptsPerStage; attempt++) {
      const test: BinaryTest = [kept ?? random.nextInt(pointCount), random.nextInt(pointCount)];
      const gain = booster.computeGain(test);
      if (gain > bestGain) [best, bestGain] = [test, gain];
    }
  }
  return best;
}

const random = new Random(0);
const points = createCandidatePoints();
const booster = new TripletBooster(collectPairs(points, pairCount, random));
const tests = Array.from({ length: 256 }, () => {
  const test = findTest(booster, points.length, random);
  booster.addTest(test);
  return test;
});

const output = new URL('../../src/features/detection/pattern.ts', import.meta.url);
const source = `// Written by scripts/learn-pattern/main.ts.

/** Along, across and layer of the first points of the 256 tests, and then of the second ones. */
export const testPattern = [${[0, 1].flatMap((end) => tests.flatMap((test) => points[test[end]])).join()}];
`;
writeFileSync(output, await format(source, { ...(await resolveConfig(output)), parser: 'typescript' }));
