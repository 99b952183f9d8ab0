// Version 1 has a section for the forest, which holds all descriptors, and then one for each image: its name, its width
// and height, and its features' positions, scales, scores and angles.
import {
  toByteView,
  createDamagedFileError,
  joinSections,
  decodeContainer,
  encodeContainer,
  splitSections,
  toUint32View,
  type BinaryFormat,
} from '../../support/binary-container.ts';
import { createFeatures, descriptorBytes, descriptorVersion, type Features } from '../features.ts';
import { binaryDescriptors } from '../vocabulary/descriptor-kind.ts';
import { VocabularyForest } from '../vocabulary/forest.ts';

/** One image of a library. */
export interface LibraryPicture {
  readonly name: string;
  /** The features that it is recognized by. Their `width` and `height` are the image's. */
  readonly features: Features;
}

/** The forest holds the descriptors of all images, concatenated in order. */
export interface LibraryContents {
  readonly pictures: readonly LibraryPicture[];
  readonly forest: VocabularyForest<Uint8Array>;
}

/** A library holds no images, so its descriptors cannot be migrated: a file of another descriptor version is rejected. */
const format: BinaryFormat = {
  name: 'image library',
  signature: 'RXPL',
  version: descriptorVersion,
  minVersion: descriptorVersion,
};
const floatFields = ['positions', 'scales', 'scores', 'angles'] as const;

export function writeLibrary({ pictures, forest }: LibraryContents): Uint8Array {
  const sections = pictures.map(({ name, features }) =>
    joinSections([
      new TextEncoder().encode(name),
      toByteView(Uint32Array.of(features.width, features.height)),
      ...floatFields.map((field) => toByteView(features[field])),
    ]),
  );
  return encodeContainer(format, [forest.toBytes(), ...sections]);
}

export function readLibrary(file: Uint8Array): LibraryContents {
  const sections = decodeContainer(format, file);
  const forest = readForestSection(sections[0]);
  const pictures = sections.slice(1).map(readImageSection);
  if (pictures.reduce((sum, { features }) => sum + features.count, 0) !== forest.size)
    throw createDamagedFileError(format);
  let descriptorIndex = 0;
  for (const { features } of pictures) {
    for (let index = 0; index < features.count; index++) {
      features.descriptors.set(forest.descriptors.get(descriptorIndex++), index * descriptorBytes);
    }
  }
  return { pictures, forest };
}

function readForestSection(section: Uint8Array): VocabularyForest<Uint8Array> {
  try {
    return VocabularyForest.fromBytes(section, binaryDescriptors(descriptorBytes));
  } catch (cause) {
    throw createDamagedFileError(format, { cause });
  }
}

/** Its descriptors are still to be filled in. */
function readImageSection(section: Uint8Array): LibraryPicture {
  const parts = splitSections(format, section);
  if (parts.length !== 2 + floatFields.length) throw createDamagedFileError(format);
  const [size, ...floats] = parts.slice(1).map((part) => toUint32View(format, part));
  if (size.length !== 2) throw createDamagedFileError(format);
  const features = createFeatures(floats[1].length, { width: size[0], height: size[1] });
  floatFields.forEach((field, index) => {
    const values = new Float32Array(floats[index].buffer);
    if (values.length !== features[field].length || !values.every(Number.isFinite))
      throw createDamagedFileError(format);
    features[field].set(values);
  });
  return { name: new TextDecoder('utf-8', { ignoreBOM: true }).decode(parts[0]), features };
}
