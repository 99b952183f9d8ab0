import { describePoints } from '../../features/detector.ts';
import { descriptorBytes, type Features } from '../../features/features.ts';
import { binaryDescriptors } from '../../features/vocabulary/descriptor-kind.ts';
import { VocabularyForest } from '../../features/vocabulary/forest.ts';
import { isTriangulated } from './solver-view.ts';
import type { ScenePoint, SolverView } from './reconstruction.ts';

/** The triangulated points of a view, and their descriptors in it. */
export interface PlaceEntry {
  readonly view: SolverView;
  /** Each once for every scale. */
  readonly points: readonly ScenePoint[];
  readonly descriptors: Uint8Array;
  readonly positions: Float32Array;
}

/** A query's own features cover the scales at which it is nearer, and the second of these where it is farther. */
const descriptorScales = [1, 1.56];
/** Neighbouring views show the same points, so the forest takes only one in this many from each. */
const forestStride = 3;
/**
 * The forest is rebuilt when the database has grown by this fraction. That keeps the total cost of all builds linear.
 */
const rebuildGrowthFraction = 0.1;
/** A few features match any place by chance. */
const minVoteCount = 10;
const searchOptions = { budget: 120, maxDistance: 56 };

/** The place recognition database: the video's keyframes, indexed by their descriptors. */
export class PlaceDatabase {
  readonly #places = new Map<SolverView, PlaceEntry>();
  #forest: VocabularyForest<Uint8Array> | undefined;
  /** The point of each descriptor in the forest. */
  #points: ScenePoint[] = [];
  #indexedPlaceCount = 0;

  /** The view must have its pyramid. */
  addView(view: SolverView): void {
    const triangulated = [...view.tracks].filter(([point]) => isTriangulated(point));
    const pixels = triangulated.flatMap(([, { pixel }]) => pixel);
    const descriptors = new Uint8Array(descriptorScales.length * triangulated.length * descriptorBytes);
    descriptorScales.forEach((scale, index) => {
      const described = describePoints(view.pyramid.levels[0], pixels, { scale });
      descriptors.set(described.descriptors, index * triangulated.length * descriptorBytes);
    });
    const points = descriptorScales.flatMap(() => triangulated.map(([point]) => point));
    this.#places.set(view, {
      view,
      points,
      descriptors,
      positions: Float32Array.from(descriptorScales.flatMap(() => pixels)),
    });
  }

  getPlace(view: SolverView): PlaceEntry | undefined {
    return this.#places.get(view);
  }

  /** The places with the most descriptor votes, best first. */
  findSimilarPlaces({ descriptors }: Features): PlaceEntry[] {
    if (this.#places.size > (1 + rebuildGrowthFraction) * this.#indexedPlaceCount) this.#buildForest();
    const matches = this.#forest?.matchDescriptors(descriptors, searchOptions) ?? [];
    const votes = new Map<SolverView, number>();
    for (const point of new Set(matches.map(({ referenceIndex }) => this.#points[referenceIndex]))) {
      for (const view of point.observations.keys()) votes.set(view, (votes.get(view) ?? 0) + 1);
    }
    return [...votes]
      .sort(([, left], [, right]) => right - left)
      .flatMap(([view, count]) => (count >= minVoteCount ? (this.#places.get(view) ?? []) : []));
  }

  #buildForest(): void {
    const entries = [...this.#places.values()].flatMap(({ points, descriptors }, placeIndex) =>
      points.flatMap((point, index) =>
        (point.id + placeIndex) % forestStride === 0
          ? {
              point,
              descriptor: descriptors.subarray(index * descriptorBytes, (index + 1) * descriptorBytes),
            }
          : [],
      ),
    );
    this.#points = entries.map(({ point }) => point);
    this.#forest = VocabularyForest.build(
      entries.map(({ descriptor }) => descriptor),
      binaryDescriptors(),
      { trees: 2 },
    );
    this.#indexedPlaceCount = this.#places.size;
  }
}
