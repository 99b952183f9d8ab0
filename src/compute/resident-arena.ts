import { releaseResident, resident, type Allocator, type KernelArray } from './memory.ts';

/** Allocates {@link resident} arrays that are freed together. If it is abandoned, the garbage collector frees them. */
export class ResidentArena implements Allocator {
  readonly #views: KernelArray[] = [];

  readonly array: Allocator['array'] = (type, length) => this.#registerView(resident.array(type, length));
  readonly copy: Allocator['copy'] = (source) => this.#registerView(resident.copy(source));

  /** Frees every array. None of them may be used again. */
  release(): void {
    this.#views.splice(0).forEach(releaseResident);
  }

  #registerView<ArrayType extends KernelArray>(view: ArrayType): ArrayType {
    this.#views.push(view);
    return view;
  }
}
