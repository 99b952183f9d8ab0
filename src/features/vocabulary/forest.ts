import { createComputedAccessor, isIterable, type Accessor } from '../../support/accessor.ts';
import { OptionError } from '../../support/errors.ts';
import { CustomStore } from './custom-store.ts';
import {
  checkKind,
  getPacking,
  getTolerances,
  type DescriptorKind,
  type DescriptorList,
} from './descriptor-kind.ts';
import { readForest, writeForest } from './forest-file.ts';
import { buildPackedForest } from './kernel-build.ts';
import {
  resolveBuildOptions,
  resolveMatchOptions,
  type VocabularyForestOptions,
  type VocabularyMatchOptions,
} from './options.ts';
import { PackedStore } from './packed-store.ts';
import { mergeNearest, type NearestNeighbor, type ForestStore } from './store.ts';
import { readNode } from './trees.ts';

/** The nearest descriptor that a search found. */
export interface VocabularyMatch {
  /** The index of the query in its batch, or 0 for a single one. */
  readonly queryIndex: number;
  /** The index of the descriptor among those that the forest was built from. */
  readonly referenceIndex: number;
  readonly distance: number;
  /**
   * The distance of the second nearest descriptor that was compared, for a ratio test. `Infinity` if there was none.
   */
  readonly secondDistance: number;
}

/** A cluster of descriptors in a vocabulary tree. */
export interface VocabularyNode<Descriptor> {
  /** Null for a root. */
  readonly center: Descriptor | null;
  /** None for a leaf. */
  readonly children: Accessor<VocabularyNode<Descriptor>>;
  /** The indices of all descriptors under this node. */
  readonly indices: Accessor<number>;
}

/**
 * Approximate nearest-neighbour search with hierarchical k-means trees. Each tree clusters the same descriptors from a
 * different initialization, so one may find what another misses.
 *
 * A forest is immutable, and there is nothing to free. Its scratch memory is reused between searches.
 */
export class VocabularyForest<Descriptor> {
  /** The descriptors' distance and mean. */
  readonly kind: DescriptorKind<Descriptor>;
  readonly #store: ForestStore<Descriptor>;

  private constructor(kind: DescriptorKind<Descriptor>, store: ForestStore<Descriptor>) {
    this.kind = kind;
    this.#store = store;
  }

  /** Clusters `descriptors`, of which there may be none. Those of a built-in kind are copied; others must not change. */
  static build<Descriptor>(
    descriptors: DescriptorList<NoInfer<Descriptor>>,
    kind: DescriptorKind<Descriptor>,
    options: VocabularyForestOptions = {},
  ): VocabularyForest<Descriptor> {
    checkKind(kind);
    const settings = resolveBuildOptions(options);
    const packing = getPacking(kind);
    return new VocabularyForest(
      kind,
      packing
        ? new PackedStore<Descriptor>(packing, buildPackedForest(descriptors, packing, settings))
        : CustomStore.build<Descriptor>(descriptors, kind, settings),
    );
  }

  /**
   * Opens what {@link toBytes} returned, given the kind that it was built with. Throws an `RxFramesError` with
   * the code `'wrong-format'`, `'damaged-file'` or `'unsupported-version'` if it cannot.
   */
  static fromBytes<Descriptor>(
    bytes: Uint8Array,
    kind: DescriptorKind<Descriptor>,
  ): VocabularyForest<Descriptor> {
    checkKind(kind);
    return new VocabularyForest(kind, readForest(bytes, kind));
  }

  /** The number of descriptors. */
  get size(): number {
    return this.#store.descriptors.size;
  }

  /** The descriptors, by `referenceIndex`. */
  get descriptors(): Accessor<Descriptor> {
    return this.#store.descriptors;
  }

  /** The root of each tree. */
  get trees(): Accessor<VocabularyNode<Descriptor>> {
    return createComputedAccessor(this.#store.trees.count, (root) => this.#getNode(root));
  }

  /** The trees and their descriptors, in a format with a version and a checksum. */
  toBytes(): Uint8Array {
    return writeForest(this.#store, this.kind);
  }

  /** The match of one descriptor, or null if the forest is empty or nothing is near enough. */
  matchDescriptor(query: Descriptor, options: VocabularyMatchOptions = {}): VocabularyMatch | null {
    return this.matchDescriptors([query], options).at(0) ?? null;
  }

  /** The best match of a multi-descriptor: several descriptors of one point, as at several scales. */
  matchMultiDescriptor(
    query: DescriptorList<Descriptor>,
    options: VocabularyMatchOptions = {},
  ): VocabularyMatch | null {
    return this.matchMultiDescriptors([query], options).at(0) ?? null;
  }

  /** The best match of a group: several multi-descriptors of one point, as by day and by night. */
  matchMultiDescriptorGroup(
    query: Iterable<DescriptorList<Descriptor>>,
    options: VocabularyMatchOptions = {},
  ): VocabularyMatch | null {
    return this.matchMultiDescriptorGroups([query], options).at(0) ?? null;
  }

  /** The matches of those descriptors that have one, in the order of the queries. Several may match the same. */
  matchDescriptors(
    queries: DescriptorList<Descriptor>,
    options: VocabularyMatchOptions = {},
  ): VocabularyMatch[] {
    const { traversal, maxDistance } = resolveMatchOptions(options, getTolerances(this.kind));
    return filterMatches(maxDistance, this.#store.search(queries, traversal));
  }

  /** {@link matchMultiDescriptor} for a batch, as {@link matchDescriptors} reports it. */
  matchMultiDescriptors(
    queries: Iterable<DescriptorList<Descriptor>>,
    options: VocabularyMatchOptions = {},
  ): VocabularyMatch[] {
    const { traversal, maxDistance } = resolveMatchOptions(options, getTolerances(this.kind));
    const lists = toCheckedArray('the multi-descriptors', queries).map((query) => this.#store.split(query));
    const results = this.#store.search(
      lists.flatMap((list) => list),
      traversal,
    );
    let end = 0;
    return filterMatches(
      maxDistance,
      lists.map(({ length }) => mergeNearest(results.slice(end, (end += length)))),
    );
  }

  /** {@link matchMultiDescriptorGroup} for a batch, as {@link matchDescriptors} reports it. */
  matchMultiDescriptorGroups(
    queries: Iterable<Iterable<DescriptorList<Descriptor>>>,
    options: VocabularyMatchOptions = {},
  ): VocabularyMatch[] {
    const merged = toCheckedArray('the groups', queries).map((group) =>
      toCheckedArray('a group', group).flatMap((list) => this.#store.split(list)),
    );
    return this.matchMultiDescriptors(merged, options);
  }

  #getNode(index: number): VocabularyNode<Descriptor> {
    const { trees, centers } = this.#store;
    const { firstChild, childCount, firstMember, memberCount } = readNode(trees.nodes, index);
    return {
      center: index < trees.count ? null : centers.get(index - trees.count),
      children: createComputedAccessor(childCount, (child) => this.#getNode(firstChild + child)),
      indices: createComputedAccessor(memberCount, (member) => trees.members[firstMember + member]),
    };
  }
}

function filterMatches(maxDistance: number, results: readonly NearestNeighbor[]): VocabularyMatch[] {
  const matches: VocabularyMatch[] = [];
  results.forEach(({ referenceIndex, distance, secondDistance }, queryIndex) => {
    if (referenceIndex >= 0 && distance <= maxDistance)
      matches.push({ queryIndex, referenceIndex, distance, secondDistance });
  });
  return matches;
}

function toCheckedArray<Element>(name: string, list: Iterable<Element>): Element[] {
  if (isIterable(list) && !ArrayBuffer.isView(list)) return [...list];
  throw new OptionError(name, 'an array of lists of descriptors', list);
}
