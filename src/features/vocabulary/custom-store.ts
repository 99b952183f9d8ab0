// Forests of a user-defined descriptor kind, whose functions no kernel can call.
import { isIterable, sharedAccessor, subsetAccessor, type Accessor } from '../../support/accessor.ts';
import { OptionError } from '../../support/errors.ts';
import { checkNumber } from '../../support/options.ts';
import { joinSections } from '../../support/binary-container.ts';
import { findClusters } from './custom-k-means.ts';
import type { DescriptorKind, DescriptorList } from './descriptor-kind.ts';
import { NodeQueue, type NodeDistance } from './node-queue.ts';
import type { ForestBuildSettings, TreeTraversal } from './options.ts';
import { updateNearest, createEmptyNearest, type NearestNeighbor, type ForestStore } from './store.ts';
import { buildTrees, readNode, createUnsortedMembers, type ForestTrees } from './trees.ts';

const distanceLimits = { min: 0 };

export class CustomStore<Descriptor> implements ForestStore<Descriptor> {
  readonly trees: ForestTrees;
  readonly descriptors: Accessor<Descriptor>;
  readonly centers: Accessor<Descriptor>;
  readonly #kind: DescriptorKind<Descriptor>;
  readonly #queue = new NodeQueue();

  constructor(
    kind: DescriptorKind<Descriptor>,
    forest: { trees: ForestTrees; descriptors: Descriptor[]; centers: Descriptor[] },
  ) {
    this.trees = forest.trees;
    this.descriptors = sharedAccessor(forest.descriptors);
    this.centers = sharedAccessor(forest.centers);
    this.#kind = addDistanceValidation(kind);
  }

  static build<Descriptor>(
    list: DescriptorList<Descriptor>,
    kind: DescriptorKind<Descriptor>,
    settings: ForestBuildSettings,
  ): CustomStore<Descriptor> {
    const descriptors = toDescriptorArray(list);
    const members = createUnsortedMembers(settings.trees, descriptors.length);
    const centers: Descriptor[] = [];
    const nodes = buildTrees(descriptors.length, settings, (splits) => {
      const slots = splits.flatMap((split) => {
        const indices = members.slice(split.firstMember, split.firstMember + split.memberCount);
        const nodeDescriptors = subsetAccessor(descriptors, indices).toArray();
        const clustering = findClusters(nodeDescriptors, addDistanceValidation(kind), {
          ...settings,
          ...split,
        });
        members.set(
          clustering.clusters.flat().map((position) => indices[position]),
          split.firstMember,
        );
        return Array.from({ length: split.clusterCount }, (_, cluster) => ({
          center: clustering.centers[cluster],
          size: clustering.clusters.at(cluster)?.length ?? 0,
        }));
      });
      return {
        sizes: slots.map(({ size }) => size),
        keepCenters: (kept) => kept.forEach((slot) => centers.push(slots[slot].center)),
      };
    });
    return new CustomStore(kind, { trees: { count: settings.trees, nodes, members }, descriptors, centers });
  }

  split(list: DescriptorList<Descriptor>): Descriptor[] {
    return toDescriptorArray(list);
  }

  search(queries: DescriptorList<Descriptor>, traversal: TreeTraversal): NearestNeighbor[] {
    return toDescriptorArray(queries).map((query) =>
      'budget' in traversal
        ? this.#searchBestFirst(query, traversal.budget)
        : this.#searchWithinTolerance(query, traversal.tolerance),
    );
  }

  toSections(): [Uint8Array, Uint8Array] {
    const { toBytes } = this.#kind;
    if (!toBytes)
      throw new OptionError('kind.toBytes', 'a function, to save descriptors of your own kind', toBytes);
    const encodeList = (list: Accessor<Descriptor>) =>
      joinSections(list.toArray().map((descriptor) => toBytes(descriptor)));
    return [encodeList(this.descriptors), encodeList(this.centers)];
  }

  #searchBestFirst(query: Descriptor, budget: number): NearestNeighbor {
    const nearest = createEmptyNearest();
    let comparisonCount = 0;
    this.#queue.clear();
    for (let root = 0; root < this.trees.count; root++)
      comparisonCount += this.#scanLeaf(query, this.#descendToLeaf(query, root), nearest);
    for (let node; comparisonCount < budget && (node = this.#queue.dequeue()) !== undefined;) {
      comparisonCount += this.#scanLeaf(query, this.#descendToLeaf(query, node), nearest);
    }
    return nearest;
  }

  /** Follows the nearest child to a leaf, which it returns, and queues the others. */
  #descendToLeaf(query: Descriptor, start: number): number {
    let node = start;
    for (let children; (children = this.#getChildDistances(query, node)).length > 0;) {
      const nearest = findNearestChild(children);
      for (const child of children) if (child !== nearest) this.#queue.enqueue(child);
      node = nearest.node;
    }
    return node;
  }

  #searchWithinTolerance(query: Descriptor, tolerance: number): NearestNeighbor {
    const nearest = createEmptyNearest();
    const stack = Array.from({ length: this.trees.count }, (_, root) => root).reverse();
    for (let node; (node = stack.pop()) !== undefined;) {
      const children = this.#getChildDistances(query, node);
      if (children.length === 0) this.#scanLeaf(query, node, nearest);
      else {
        const limit = findNearestChild(children).distance + tolerance;
        for (const child of children) if (child.distance <= limit) stack.push(child.node);
      }
    }
    return nearest;
  }

  #getChildDistances(query: Descriptor, parent: number): NodeDistance[] {
    const { firstChild, childCount } = readNode(this.trees.nodes, parent);
    return Array.from({ length: childCount }, (_, child) => ({
      node: firstChild + child,
      distance: this.#kind.distance(query, this.centers.get(firstChild + child - this.trees.count)),
    }));
  }

  /** Returns the number of descriptors compared. */
  #scanLeaf(query: Descriptor, leaf: number, nearest: NearestNeighbor): number {
    const { firstMember, memberCount } = readNode(this.trees.nodes, leaf);
    for (const index of this.trees.members.subarray(firstMember, firstMember + memberCount)) {
      updateNearest(nearest, index, this.#kind.distance(query, this.descriptors.get(index)));
    }
    return memberCount;
  }
}

function findNearestChild(children: readonly NodeDistance[]): NodeDistance {
  return children.reduce((nearest, child) => (child.distance < nearest.distance ? child : nearest));
}

function toDescriptorArray<Descriptor>(list: DescriptorList<Descriptor>): Descriptor[] {
  if (isIterable(list)) return [...(list as Iterable<Descriptor>)];
  throw new OptionError('the descriptors', 'an array or another iterable', list);
}

/** A distance of NaN would otherwise silently give wrong matches. */
function addDistanceValidation<Descriptor>(kind: DescriptorKind<Descriptor>): DescriptorKind<Descriptor> {
  return {
    distance: (first, second) =>
      checkNumber('the result of kind.distance', kind.distance(first, second), distanceLimits),
    mean: (members) => kind.mean(members),
    toBytes: kind.toBytes?.bind(kind),
  };
}
