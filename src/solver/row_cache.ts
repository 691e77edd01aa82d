/** The memory in which one thread caches kernel rows. */
export interface CacheRegion {
  address: number;
  bytes: number;
  /** Shared with the regions lent from this one: the end of the memory that has been written to. */
  touched: { end: number };
  /** How many trainings will use the rows. */
  uses: number;
}

/** Kernel rows of one length, replaced by the clock algorithm. */
export class RowCache {
  readonly #region: CacheRegion;
  readonly #rowBytes: number;
  readonly #capacity: number;
  readonly #missesToAdmit: number;
  /** Per row: its slot or -1, and how often it was computed without being kept. */
  readonly #slotOf: Int32Array;
  readonly #misses: Uint8Array;
  /** Per slot: its row, the last batch that used it, and whether it was hit since the hand passed. */
  readonly #rowOf: Int32Array;
  readonly #lastBatch: Int32Array;
  readonly #wasHit: Uint8Array;
  #used = 0;
  #hand = 0;
  #batch = 0;

  /**
   * The first write to a page costs more than computing a cheap kernel again. So a row gets fresh
   * memory only after it has been turned away `missesToAdmit` times.
   */
  constructor(region: CacheRegion, rows: number, rowBytes: number, missesToAdmit: number) {
    this.#region = region;
    this.#rowBytes = rowBytes;
    this.#missesToAdmit = missesToAdmit;
    this.#capacity = Math.min(rows, Math.floor(region.bytes / rowBytes));
    this.#slotOf = new Int32Array(rows).fill(-1);
    this.#misses = new Uint8Array(rows);
    this.#rowOf = new Int32Array(this.#capacity);
    this.#lastBatch = new Int32Array(this.#capacity);
    this.#wasHit = new Uint8Array(this.#capacity);
  }

  get holdsAll(): boolean {
    return this.#capacity === this.#slotOf.length;
  }

  /** Gives every row its place in an empty cache that holds all. The caller must store them. */
  admitAll(): [address: number, stride: number] {
    const { touched, address } = this.#region;
    touched.end = Math.max(touched.end, this.#addressOf(this.#capacity));
    for (let row = 0; row < this.#capacity; row++) this.admit(row);
    return [address, this.#rowBytes];
  }

  /** Rows found or admitted from now on stay in place until the next call. */
  startBatch(): void {
    this.#batch++;
  }

  /** The row's address, or 0. */
  find(row: number): number {
    const slot = this.#slotOf[row];
    if (slot < 0) return 0;
    this.#lastBatch[slot] = this.#batch;
    this.#wasHit[slot] = 1;
    return this.#addressOf(slot);
  }

  /** An address at which the caller must store the row, or 0 if the row is not to be kept. */
  admit(row: number, recurs: boolean = false): number {
    let slot = this.#used;
    if (slot < this.#capacity) {
      const { touched } = this.#region;
      const end = this.#addressOf(slot + 1);
      if (end > touched.end && !recurs && this.#misses[row]++ < this.#missesToAdmit) return 0;
      touched.end = Math.max(touched.end, end);
      this.#used++;
    } else if ((slot = this.#evict()) < 0) return 0;
    this.#slotOf[row] = slot;
    this.#rowOf[slot] = row;
    this.#lastBatch[slot] = this.#batch;
    this.#wasHit[slot] = 0;
    return this.#addressOf(slot);
  }

  /** Room for another cache, until this one is next used. It gives up at most half of its rows. */
  lend(wanted: number): CacheRegion {
    const { bytes, touched } = this.#region;
    const keep = Math.floor(Math.max(bytes - wanted, bytes / 2) / this.#rowBytes);
    while (this.#used > keep) this.#slotOf[this.#rowOf[--this.#used]] = -1;
    return {
      address: this.#addressOf(this.#used),
      bytes: bytes - this.#used * this.#rowBytes,
      touched,
      // A part ends within its training.
      uses: 1,
    };
  }

  #addressOf(slot: number): number {
    return this.#region.address + slot * this.#rowBytes;
  }

  #evict(): number {
    for (let looked = 0; looked < 2 * this.#capacity; looked++) {
      const slot = this.#hand = (this.#hand + 1) % this.#capacity;
      if (this.#lastBatch[slot] === this.#batch) continue;
      if (this.#wasHit[slot]) this.#wasHit[slot] = 0;
      else {
        this.#slotOf[this.#rowOf[slot]] = -1;
        return slot;
      }
    }
    return -1;
  }
}
