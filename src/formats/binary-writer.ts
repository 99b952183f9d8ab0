/** Serializes numbers into a growable buffer, little-endian and unaligned. */
export class BinaryWriter {
  #bytes = new Uint8Array(1024);
  #view = new DataView(this.#bytes.buffer);
  #byteLength = 0;

  writeBytes(values: ArrayLike<number>): this {
    const byteOffset = this.#reserveBytes(values.length);
    this.#bytes.set(values, byteOffset);
    return this;
  }

  writeUint32(value: number): this {
    const byteOffset = this.#reserveBytes(4);
    this.#view.setUint32(byteOffset, value, true);
    return this;
  }

  writeUint64(value: number): this {
    return this.writeUint32(value % 2 ** 32).writeUint32(Math.floor(value / 2 ** 32));
  }

  writeFloat64(...values: readonly number[]): this {
    for (const value of values) {
      const byteOffset = this.#reserveBytes(8);
      this.#view.setFloat64(byteOffset, value, true);
    }
    return this;
  }

  toBytes(): Uint8Array {
    return this.#bytes.slice(0, this.#byteLength);
  }

  #reserveBytes(byteCount: number): number {
    const byteOffset = this.#byteLength;
    this.#byteLength += byteCount;
    if (this.#byteLength > this.#bytes.length) {
      const grownBuffer = new Uint8Array(2 * this.#byteLength);
      grownBuffer.set(this.#bytes);
      [this.#bytes, this.#view] = [grownBuffer, new DataView(grownBuffer.buffer)];
    }
    return byteOffset;
  }
}
