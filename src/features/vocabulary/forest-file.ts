// Version 1 has five sections: the name of the kind, the nodes after the number of trees, the members, the
// descriptors and the centres.
import { OptionError } from '../../support/errors.ts';
import {
  toByteView,
  createDamagedFileError,
  concatBytes,
  decodeContainer,
  encodeContainer,
  splitSections,
  toUint32View,
  type BinaryFormat,
} from '../../support/binary-container.ts';
import { CustomStore } from './custom-store.ts';
import { getPacking, type DescriptorKind } from './descriptor-kind.ts';
import { PackedStore } from './packed-store.ts';
import type { ForestStore } from './store.ts';
import { areValidTrees, nodeFieldCount, type ForestTrees } from './trees.ts';

const format: BinaryFormat = { name: 'vocabulary forest', signature: 'RXVF', version: 1 };

export function writeForest<Descriptor>(
  store: ForestStore<Descriptor>,
  kind: DescriptorKind<Descriptor>,
): Uint8Array {
  const { count, nodes, members } = store.trees;
  const shape = concatBytes([toByteView(Uint32Array.of(count)), toByteView(nodes)]);
  return encodeContainer(format, [
    new TextEncoder().encode(getKindName(kind)),
    shape,
    toByteView(members),
    ...store.toSections(),
  ]);
}

export function readForest<Descriptor>(
  file: Uint8Array,
  kind: DescriptorKind<Descriptor>,
): ForestStore<Descriptor> {
  const sections = decodeContainer(format, file);
  if (sections.length !== 5) throw createDamagedFileError(format);
  const [name, shapeBytes, members, ...vectors] = sections;
  const savedKind = new TextDecoder().decode(name);
  if (savedKind !== getKindName(kind))
    throw new OptionError('kind', `${savedKind}, as the saved forest has`, getKindName(kind));
  const shape = toUint32View(format, shapeBytes);
  const trees = { count: shape[0], nodes: shape.subarray(1), members: toUint32View(format, members) };
  const store = restoreStore(kind, trees, vectors);
  // A checksum only shows that the bytes are those written, not that they were written by this library.
  const hasEveryCenter = store.centers.size === trees.nodes.length / nodeFieldCount - trees.count;
  if (!hasEveryCenter || !areValidTrees(trees, store.descriptors.size)) throw createDamagedFileError(format);
  return store;
}

function restoreStore<Descriptor>(
  kind: DescriptorKind<Descriptor>,
  trees: ForestTrees,
  vectors: Uint8Array[],
): ForestStore<Descriptor> {
  const packing = getPacking(kind);
  if (packing) {
    const [descriptors, centers] = vectors.map((section) => packing.fromSection(section));
    if (!descriptors || !centers) throw createDamagedFileError(format);
    return new PackedStore(packing, { trees, descriptors, centers });
  }
  const fromBytes = kind.fromBytes?.bind(kind);
  if (!fromBytes)
    throw new OptionError('kind.fromBytes', 'a function, to load descriptors of your own kind', fromBytes);
  const [descriptors, centers] = vectors.map((bytes) =>
    splitSections(format, bytes).map((section) => fromBytes(section)),
  );
  return new CustomStore(kind, { trees, descriptors, centers });
}

function getKindName<Descriptor>(kind: DescriptorKind<Descriptor>): string {
  return getPacking(kind)?.name ?? 'a custom kind';
}
