/** Lines by their number, from 0. */
export type Lines = Readonly<Record<number, Uint8Array>>;

const BLOCK_LINES = 1 << 12;

/** Keeps lines in blocks. An array for each line would fill the heap long before the row limit. */
export class LineStore {
  length = 0;
  readonly #blocks: { bytes: Uint8Array; ends: Float64Array }[] = [];

  add(line: Uint8Array): void {
    const place = this.length++ % BLOCK_LINES;
    if (place === 0) {
      const room = this.#blocks.at(-1)?.ends.at(-1) ?? 0;
      this.#blocks.push({ bytes: new Uint8Array(room), ends: new Float64Array(BLOCK_LINES + 1) });
    }
    const block = this.#blocks.at(-1)!;
    const end = block.ends[place + 1] = block.ends[place] + line.length;
    if (end > block.bytes.length) {
      const larger = new Uint8Array(Math.ceil(1.5 * end));
      larger.set(block.bytes);
      block.bytes = larger;
    }
    block.bytes.set(line, block.ends[place]);
  }

  /** Each line is cut from its block when it is asked for. */
  get lines(): Lines {
    return new Proxy({}, {
      get: (_, key): Uint8Array => {
        const { bytes, ends } = this.#blocks[Math.floor(Number(key) / BLOCK_LINES)];
        const place = Number(key) % BLOCK_LINES;
        return bytes.subarray(ends[place], ends[place + 1]);
      },
    });
  }
}
