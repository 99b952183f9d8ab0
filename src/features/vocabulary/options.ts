import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';

const initializations = ['largest-distance', 'random'] as const;
const modes = [
  'first-best-leaf',
  'all-best-leaves',
  'all-good-leaves-1',
  'all-good-leaves-2',
  'best-first',
] as const;

/** How a vocabulary forest is built. */
export interface VocabularyForestOptions {
  /** The number of trees, from 1 to 256. More of them miss less, and take more time and memory. Default 8. */
  readonly trees?: number;
  /** The most children of a node, from 2 to 1,024. Default 10. */
  readonly branching?: number;
  /** A node with more descriptors than this is split, unless they are all equal. At least 1. Default 40. */
  readonly leafSize?: number;
  /** The most levels of nodes, the root's included, so 1 gives a single leaf. Default `Infinity`. */
  readonly maxLevels?: number;
  /**
   * How a node's initial centres are chosen: by farthest-point traversal, or at random. Default `'largest-distance'`.
   */
  readonly initialization?: 'largest-distance' | 'random';
  /**
   * The maximum number of k-means iterations for a node, from 1 to `Infinity`. They stop early on convergence. Default
   * 2.
   */
  readonly maxRounds?: number;
  /** An integer. The same seed gives the same trees, on any number of threads. Default 0. */
  readonly seed?: number;
}

/**
 * Which leaves a search compares the query with.
 * - `'first-best-leaf'`: one in each tree, by following the nearest child.
 * - `'all-best-leaves'`: children that tie for nearest are followed too.
 * - `'all-good-leaves-1'` and `'all-good-leaves-2'`: so are those within the kind's first or second tolerance.
 * - `'best-first'`: one in each tree, then those under the nearest unexplored nodes, until the budget is spent.
 */
export type VocabularyMatchMode =
  'first-best-leaf' | 'all-best-leaves' | 'all-good-leaves-1' | 'all-good-leaves-2' | 'best-first';

/** How a vocabulary forest is searched. */
export interface VocabularyMatchOptions {
  /** Default `'first-best-leaf'`, or `'best-first'` if there is a `budget`. */
  readonly mode?: VocabularyMatchMode;
  /**
   * For `'best-first'`: no further leaf is opened once a query descriptor has been compared with this many
   * descriptors. At least 1; `Infinity` makes the search exact. Default 850.
   */
  readonly budget?: number;
  /** A nearest descriptor that is farther than this is no match. At least 0. Default `Infinity`. */
  readonly maxDistance?: number;
}

export type ForestBuildSettings = Required<VocabularyForestOptions>;

/** Every mode reduces to one of two traversals. */
export type TreeTraversal = { readonly tolerance: number } | { readonly budget: number };

export function resolveBuildOptions(options: VocabularyForestOptions): ForestBuildSettings {
  checkOptionNames('VocabularyForest.build', options, [
    'trees',
    'branching',
    'leafSize',
    'maxLevels',
    'maxRounds',
    'initialization',
    'seed',
  ]);
  // Eight trees of two k-means iterations have a higher recall than four converged trees, for the same build time.
  const { trees = 8, branching = 10, leafSize = 40, maxLevels = Infinity, maxRounds = 2 } = options;
  return {
    trees: checkNumber('trees', trees, { min: 1, max: 256, integer: true }),
    branching: checkNumber('branching', branching, { min: 2, max: 1024, integer: true }),
    leafSize: checkNumber('leafSize', leafSize, { min: 1, integer: true }),
    maxLevels: checkNumber('maxLevels', maxLevels, { min: 1, integer: true, allowInfinity: true }),
    maxRounds: checkNumber('maxRounds', maxRounds, { min: 1, integer: true, allowInfinity: true }),
    initialization: checkChoice(
      'initialization',
      options.initialization ?? 'largest-distance',
      initializations,
    ),
    seed: checkNumber('seed', options.seed ?? 0, { integer: true }),
  };
}

export function resolveMatchOptions(
  options: VocabularyMatchOptions,
  tolerances: readonly [number, number],
): { traversal: TreeTraversal; maxDistance: number } {
  checkOptionNames('a vocabulary search', options, ['mode', 'budget', 'maxDistance']);
  const { budget, maxDistance = Infinity } = options;
  const mode = checkChoice(
    'mode',
    options.mode ?? (budget === undefined ? 'first-best-leaf' : 'best-first'),
    modes,
  );
  if (budget !== undefined && mode !== 'best-first')
    throw new OptionError('mode', '"best-first" when there is a budget', mode);
  const traversals: Record<VocabularyMatchMode, TreeTraversal> = {
    'first-best-leaf': { budget: 0 },
    'all-best-leaves': { tolerance: 0 },
    'all-good-leaves-1': { tolerance: tolerances[0] },
    'all-good-leaves-2': { tolerance: tolerances[1] },
    'best-first': { budget: checkNumber('budget', budget ?? 850, { min: 1, allowInfinity: true }) },
  };
  return {
    traversal: traversals[mode],
    maxDistance: checkNumber('maxDistance', maxDistance, { min: 0, allowInfinity: true }),
  };
}
