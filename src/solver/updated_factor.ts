/**
 * The factors L D Lᵀ of a positive definite matrix whose rows come and go. L has ones on its
 * diagonal, which are not stored. It lies in panels of eight rows, each f64[column][row] up to the
 * end of its diagonal tile, one after the other.
 *
 * Each row has a slot. A row that leaves takes no others along: its slot becomes a row of the
 * identity, until `compact`.
 * @module
 */
import { roundUp } from "../common/arrays.ts";
import type { Space } from "../engine/memory/heap.ts";
import type { PanelRoutines, Routines } from "../engine/routines.ts";
import { PANEL, plainPanels } from "./panels.ts";

/** So many rows can leave in one pass over the factor. */
export const MOST_REMOVED = 32;

/** Where the panel begins whose first row is `first`. */
function panelAt(first: number): number {
  return first * (first + PANEL) >> 1;
}

/** Where a row begins. Its entries are PANEL apart. */
function rowAt(slot: number): number {
  return panelAt(slot & -PANEL) + slot % PANEL;
}

export class UpdatedFactor {
  /** The slots in use, a multiple of PANEL. */
  size = 0;
  /** The multiplications so far, with those that are bound by memory weighted by their time. */
  work = 0;
  readonly capacity: number;
  /** D. */
  readonly pivots: Float64Array;
  /** [slot][8]: new rows for `append`, or right-hand sides for `solveSides`. */
  readonly sides: Float64Array;
  /** The vector of `solveBack`. */
  readonly x: Float64Array;
  readonly #routines: PanelRoutines;
  readonly #lower: Float64Array;
  /** For each row that is leaving, [slot][2]: the shares of `updatePanel`. */
  readonly #shares: Float64Array;
  readonly #rest: Float64Array;

  constructor(space: Space, routines: Routines, rows: number) {
    const doubles = (count: number): Float64Array =>
      space.heap.doubles(space.allocate(8 * count), count);
    const capacity = this.capacity = roundUp(rows, PANEL);
    this.#routines = routines.forwardPanel ? routines as PanelRoutines : plainPanels(space.heap);
    this.pivots = doubles(capacity);
    this.sides = doubles(PANEL * capacity);
    this.x = doubles(capacity);
    this.#shares = doubles(MOST_REMOVED * 2 * capacity);
    this.#rest = doubles(PANEL);
    this.#lower = doubles(panelAt(capacity));
  }

  /** sides = D⁻¹ L⁻¹ sides. They then behave as further rows of L, and `remove` keeps them so. */
  solveSides(): void {
    this.#forward(this.sides, 0);
  }

  /** sides = L⁻¹ sides, and that over D is written to `out` from `at` on. */
  #forward(out: Float64Array, at: number): void {
    const { sides, size, pivots } = this;
    const lower = this.#lower.byteOffset, address = sides.byteOffset;
    for (let first = 0; first < size; first += PANEL) {
      this.#routines.forwardPanel(lower + 8 * panelAt(first), first, address);
    }
    for (let slot = 0, k = 0; slot < size; slot++) {
      const scale = 1 / pivots[slot];
      for (const end = k + PANEL; k < end; k++) out[at + k] = scale * sides[k];
    }
    this.work += PANEL * panelAt(size);
  }

  /**
   * Adds the eight rows in `sides`, which reach to the end of their own slots. Returns the slots of
   * those whose pivot is not above `leastShare` of their diagonal entry: they are left out.
   */
  append(leastShare: number): number[] {
    const { sides, size: first, pivots } = this;
    const lower = this.#lower, panel = panelAt(first), own = PANEL * first, tile = panel + own;
    const diagonal = Array.from(
      { length: PANEL },
      (_, j) => Math.abs(sides[own + (PANEL + 1) * j]),
    );
    this.#forward(lower, panel);
    lower.fill(0, tile, tile + PANEL * PANEL);
    this.#routines.forwardPanel(lower.byteOffset + 8 * panel, first, sides.byteOffset);
    const refused: number[] = [];
    for (let j = 0; j < PANEL; j++) {
      const column = own + PANEL * j, pivot = pivots[first + j] = sides[column + j];
      if (!(pivot > leastShare * diagonal[j])) {
        refused.push(first + j);
        this.#clear(first + j);
        continue;
      }
      for (let i = j + 1; i < PANEL; i++) {
        const entry = lower[tile + PANEL * j + i] = sides[column + i] / pivot;
        for (let k = j + 1; k <= i; k++) sides[own + PANEL * k + i] -= entry * sides[column + k];
      }
    }
    this.size += PANEL;
    return refused;
  }

  #clear(slot: number): void {
    const lower = this.#lower;
    for (let k = 0, at = rowAt(slot); k < slot; k++, at += PANEL) lower[at] = 0;
    this.pivots[slot] = 1;
  }

  /** Adds a multiple of one of the matrix's rows to the first of the solved sides. */
  addToSide(slot: number, multiple: number): void {
    const { sides } = this;
    const lower = this.#lower, row = rowAt(slot);
    for (let k = 0; k < PANEL * slot; k += PANEL) sides[k] += multiple * lower[row + k];
    sides[PANEL * slot] += multiple;
  }

  /** x = L⁻ᵀ x. */
  solveBack(): void {
    const { x } = this;
    const lower = this.#lower, base = lower.byteOffset, address = x.byteOffset;
    for (let first = this.size - PANEL; first >= 0; first -= PANEL) {
      const panel = panelAt(first);
      for (let j = PANEL - 2; j >= 0; j--) {
        const column = panel + PANEL * (first + j);
        let own = x[first + j];
        for (let i = j + 1; i < PANEL; i++) own -= lower[column + i] * x[first + i];
        x[first + j] = own;
      }
      this.#routines.backwardPanel(base + 8 * panel, first, address);
    }
    this.work += 2 * panelAt(this.size);
  }

  /**
   * Takes out up to MOST_REMOVED rows. The column of each goes into the later rows as an update of
   * rank one.
   */
  remove(slots: readonly number[]): void {
    const { pivots, size, sides, capacity } = this;
    const lower = this.#lower, shares = this.#shares, rest = this.#rest;
    const weights = Float64Array.from(slots, (slot) => pivots[slot]);
    for (const slot of slots) this.#clear(slot);
    for (let first = Math.min(...slots) & -PANEL; first < size; first += PANEL) {
      const panel = panelAt(first);
      for (let k = 0; k < slots.length; k++) {
        if (slots[k] >= first + PANEL) continue;
        const own = 2 * capacity * k;
        this.#update(lower, panel, slots[k], first, own);
        let weight = weights[k];
        for (let j = Math.max(first, slots[k] + 1); j < first + PANEL; j++) {
          const entry = rest[j - first], pivot = pivots[j];
          const scale = weight / (pivots[j] = pivot + weight * entry * entry);
          const back = shares[own + 2 * j + 1] = scale * entry;
          shares[own + 2 * j] = -entry;
          weight = scale * pivot;
          for (let i = j - first + 1, column = panel + PANEL * j; i < PANEL; i++) {
            lower[column + i] += back * (rest[i] -= entry * lower[column + i]);
          }
        }
        weights[k] = weight;
      }
    }
    slots.forEach((slot, k) => {
      this.#update(sides, 0, slot, size, 2 * capacity * k);
      this.work += 3 * panelAt(size - slot);
    });
  }

  /** Empties a panel's column `slot` into those after it, up to `end`. What is left is in `rest`. */
  #update(array: Float64Array, panel: number, slot: number, end: number, shares: number): void {
    const rest = this.#rest, column = panel + PANEL * slot;
    for (let i = 0; i < PANEL; i++) {
      rest[i] = array[column + i];
      array[column + i] = 0;
    }
    if (slot + 1 >= end) return;
    this.#routines.updatePanel(
      array.byteOffset + 8 * (column + PANEL),
      end - slot - 1,
      this.#shares.byteOffset + 8 * (shares + 2 * slot + 2),
      rest.byteOffset,
    );
  }

  /** Moves the rows in the slots `kept`, which rise, to the front. All others must have left. */
  compact(kept: Int32Array): void {
    const { pivots } = this;
    const lower = this.#lower;
    const size = this.size = roundUp(kept.length, PANEL);
    for (let slot = 0; slot < kept.length; slot++) {
      if (kept[slot] === slot) continue;
      const from = rowAt(kept[slot]), to = rowAt(slot);
      for (let k = 0; k < slot; k++) lower[to + PANEL * k] = lower[from + PANEL * kept[k]];
      pivots[slot] = pivots[kept[slot]];
    }
    for (let slot = kept.length; slot < size; slot++) this.#clear(slot);
    this.work += 10 * panelAt(size);
  }
}
