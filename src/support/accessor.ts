import { OptionError } from './errors.ts';

/** Read-only access to elements by index, without copying them. It iterates from index 0 up. */
export interface Accessor<Element> extends Iterable<Element> {
  /** The number of elements. */
  readonly size: number;
  /** Whether `size` is 0. */
  readonly isEmpty: boolean;
  /** Whether `index` is an integer from 0 to `size − 1`. */
  has(index: number): boolean;
  /** The element at `index`. Throws an `OptionError` when there is none. */
  get(index: number): Element;
  /** Each index with its element. */
  entries(): IterableIterator<[number, Element]>;
  /** A live view of the elements at `indices`, in that order. */
  subset(indices: ArrayLike<number>): Accessor<Element>;
  /** The elements in a new array. */
  toArray(): Element[];
  /** The elements in a new map, keyed by their indices in this accessor. */
  toMap(): Map<number, Element>;
}

/**
 * A live view whose element `i` is `elements[indices[i]]`, such as the inliers among some points. Neither array is
 * copied, so later changes to both are visible. An index outside `elements` throws when it is read.
 */
export function subsetAccessor<Element>(
  elements: ArrayLike<Element>,
  indices: ArrayLike<number>,
): Accessor<Element> {
  return createArrayAccessor(checkArrayLike('elements', elements)).subset(indices);
}

/**
 * A view of shared objects. The list is copied, but the objects are not: later changes to an object are visible, and
 * later changes to the list are not. A null entry stays null.
 */
export function sharedAccessor<Element>(objects: Iterable<Element> = []): Accessor<Element> {
  if (!isIterable(objects)) throw new OptionError('objects', 'an array or another iterable', objects);
  return createArrayAccessor([...objects]);
}

/** An accessor that computes each of its `size` elements on demand. */
export function createComputedAccessor<Element>(
  size: number,
  getElement: (index: number) => Element,
): Accessor<Element> {
  return new LazyAccessor(() => size, getElement);
}

/** Whether `value` is an object that `for … of` accepts. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

function createArrayAccessor<Element>(elements: ArrayLike<Element>): Accessor<Element> {
  return new LazyAccessor(
    () => elements.length,
    (index) => elements[index],
  );
}

function checkArrayLike<Element>(name: string, array: ArrayLike<Element>): ArrayLike<Element> {
  const received: unknown = array;
  if (typeof received === 'object' && received !== null && 'length' in received) return array;
  throw new OptionError(name, 'an array or a typed array', received);
}

class LazyAccessor<Element> implements Accessor<Element> {
  readonly #getSize: () => number;
  readonly #getElement: (index: number) => Element;

  constructor(getSize: () => number, getElement: (index: number) => Element) {
    this.#getSize = getSize;
    this.#getElement = getElement;
  }

  get size(): number {
    return this.#getSize();
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  has(index: number): boolean {
    return Number.isInteger(index) && index >= 0 && index < this.size;
  }

  get(index: number): Element {
    if (this.has(index)) return this.#getElement(index);
    throw new OptionError('index', `the index of one of ${this.size} elements`, index);
  }

  *[Symbol.iterator](): IterableIterator<Element> {
    for (let index = 0; index < this.size; index++) yield this.#getElement(index);
  }

  *entries(): IterableIterator<[number, Element]> {
    for (let index = 0; index < this.size; index++) yield [index, this.#getElement(index)];
  }

  subset(indices: ArrayLike<number>): Accessor<Element> {
    checkArrayLike('indices', indices);
    return new LazyAccessor(
      () => indices.length,
      (index) => this.get(indices[index]),
    );
  }

  toArray(): Element[] {
    return [...this];
  }

  toMap(): Map<number, Element> {
    return new Map(this.entries());
  }
}
