/**
 * Interventional Shapley values of f(x) = Σ_i α_i K(x, v_i): what a column adds to f when its cell
 * replaces that of a background row b, in the mean over all orders of the columns and over all b.
 *
 * The RBF and Laplacian kernels are products over the columns. With k_l and m_l the factors of column
 * l for x and for b, column j gets
 *
 *     Σ_i α_i (k_j - m_j) ∫₀¹ Π_{l ≠ j} (t k_l + (1 - t) m_l) dt
 *
 * With the linear kernel the order does not matter. With any other, orders are drawn.
 * @module
 */
import { extent, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { isDistanceKernel, type KernelSettings } from "../options/svm_types.ts";
import {
  ALL_FEATURES,
  type ColumnFeatures,
  ColumnTerms,
  firstAtLeast,
} from "../report/column_terms.ts";

/** Rows, and background rows, each keep about so many terms, counting some for every array. */
const KEPT_TERMS = 1 << 22;
const TERMS_AN_ARRAY = 30;
/** A factor is at least this, so that a product of two can be divided by. */
const LEAST_FACTOR = 1e-150;
/** The integral's error, for a coefficient of 1, is below float64's rounding. */
const LOG_ERROR = Math.log(1e-16);
/** About so many orders are drawn for a row, and at least so many against each background row. */
const [ORDERS, LEAST_ORDERS] = [400, 4];

/** One decision function, without its offset. */
export interface KernelSum {
  kernel: KernelSettings;
  vectors: CsrMatrix;
  coefficients: Float64Array;
}

/** A row's value for each column. */
export interface Shares {
  effects: Float64Array;
  /** Those of the effects, if the orders were drawn. */
  variances?: Float64Array;
}

/** A cell's share in the kernel's sum against each vector, and for a product its factors. */
interface Cell {
  terms: Float64Array;
  factors: Float64Array;
}

/** A column in which a row and a background row differ. */
type Difference = [column: number, own: Cell, other: Cell];

/** Equal cells of a column, such as those of one category, are computed once. */
class Cells {
  readonly #known = new Map<string, Cell>();
  readonly #ends: number[];

  constructor(
    readonly x: CsrMatrix,
    readonly columns: readonly ColumnFeatures[],
    readonly terms: ColumnTerms,
    readonly isProduct: boolean,
  ) {
    this.#ends = columns.map(({ end }) => end);
  }

  /** A text for each of a row's cells that is not all zeros, by column. */
  keysOf(row: number): Map<number, string> {
    const { data, indices, indptr, firstIndex } = this.x;
    const keys = new Map<number, string>();
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      const feature = indices[k] + firstIndex;
      const column = firstAtLeast(this.#ends, feature + 1);
      if (data[k] === 0 || column === this.#ends.length) continue;
      keys.set(column, `${keys.get(column) ?? ""}${feature}:${data[k]} `);
    }
    return keys;
  }

  get(row: number, column: number, key: string = `${column}`): Cell {
    let cell = this.#known.get(key);
    if (cell) return cell;
    const terms = this.terms.of(this.x, row, this.columns[column]);
    const factors = this.isProduct ? this.terms.values(terms) : terms;
    for (let k = 0; this.isProduct && k < factors.length; k++) factors[k] += LEAST_FACTOR;
    if (this.#known.size * (terms.length + TERMS_AN_ARRAY) > KEPT_TERMS) this.#known.clear();
    this.#known.set(key, cell = { terms, factors });
    return cell;
  }
}

/** `onRows` hears how many rows are done, with fractions. */
export function* shapleyValues(
  { kernel, vectors, coefficients }: KernelSum,
  columns: readonly ColumnFeatures[],
  x: CsrMatrix,
  background: CsrMatrix,
  seed: number | undefined,
  onRows: (done: number) => void,
): Pausable<Shares[]> {
  const terms = new ColumnTerms(kernel, vectors);
  const isProduct = isDistanceKernel(kernel.kernelType);
  const isDrawn = !isProduct && kernel.kernelType !== "linear";
  const [own, others] = [x, background].map((rows) => new Cells(rows, columns, terms, isProduct));
  const orders = Math.max(LEAST_ORDERS, Math.ceil(ORDERS / background.length));
  const weights = coefficients.map((each) => each / background.length);
  // The rows of a batch share the work on each background row.
  const cellsARow = Math.min(columns.length, 2 * x.nnz / x.length) + 1;
  const batch = Math.ceil(KEPT_TERMS / 2 / cellsARow / (terms.count + TERMS_AN_ARRAY));
  const all: Shares[] = [];
  for (let from = 0; from < x.length; from += batch) {
    const rows = Array.from(sequence(Math.min(batch, x.length - from)), (k) => ({
      row: from + k,
      keys: own.keysOf(from + k),
      sums: terms.of(x, from + k, ALL_FEATURES),
      random: new Random(seed),
      shares: {
        effects: new Float64Array(columns.length),
        variances: isDrawn ? new Float64Array(columns.length) : undefined,
      },
    }));
    for (let other = 0; other < background.length; other++) {
      const theirs = others.keysOf(other);
      const theirSums = isProduct ? terms.of(background, other, ALL_FEATURES) : undefined;
      for (const { row, keys, sums, random, shares } of rows) {
        const differences: Difference[] = [];
        for (const column of new Set([...keys.keys(), ...theirs.keys()])) {
          const [a, b] = [keys.get(column), theirs.get(column)];
          if (a === b) continue;
          differences.push([column, own.get(row, column, a), others.get(other, column, b)]);
        }
        if (theirSums) yield* addIntegrals(shares, differences, [sums, theirSums], weights, terms);
        else if (isDrawn) {
          yield* addDrawn(shares, differences, sums, weights, terms, orders, random);
        } else {
          for (const [column, a, b] of differences) {
            shares.effects[column] += dot(weights, a.terms) - dot(weights, b.terms);
          }
        }
        yield;
      }
      onRows(from + rows.length * (other + 1) / background.length);
    }
    for (const { shares } of rows) all.push(shares);
  }
  return all;
}

function dot(u: Float64Array, v: Float64Array): number {
  let total = 0;
  for (let k = 0; k < u.length; k++) total += u[k] * v[k];
  return total;
}

/** With t = (1 + u) / 2, a factor is its middle plus u times its half gap, and the nodes pair as ±u. */
function* addIntegrals(
  { effects }: Shares,
  differences: readonly Difference[],
  sums: [own: Float64Array, other: Float64Array],
  weights: Float64Array,
  terms: ColumnTerms,
): Pausable {
  const { count } = terms;
  // Either row's sums give those of the equal columns, but a wild cell would leave only its rounding.
  const side = +(sums[1][0] < sums[0][0]);
  const [common, gaps] = [sums[side].slice(), new Float64Array(count)];
  for (const [, ...cells] of differences) {
    measure(common, gaps, cells[side], cells[1 - side].factors);
  }
  terms.values(common, common);
  for (let i = 0; i < count; i++) common[i] *= weights[i];
  for (const [u, weight] of legendreNodes(nodeCount(extent(gaps)[1] / 2, differences.length))) {
    const [above, below] = [common.slice(), common.slice()];
    for (const [, own, other] of differences) multiply(above, below, own.factors, other.factors, u);
    for (const [column, own, other] of differences) {
      effects[column] += weight / 2 * divideOut(above, below, own.factors, other.factors, u);
    }
    yield;
  }
}

/** Takes a cell's terms off the sums, and adds how far its factors are from those of the other. */
function measure(sums: Float64Array, gaps: Float64Array, own: Cell, m: Float64Array): void {
  const { terms, factors: k } = own;
  for (let i = 0; i < sums.length; i++) {
    sums[i] -= terms[i];
    gaps[i] += Math.abs(k[i] - m[i]);
  }
}

type Floats = Float64Array;

function multiply(above: Floats, below: Floats, k: Floats, m: Floats, u: number): void {
  for (let i = 0; i < above.length; i++) {
    const middle = 0.5 * (k[i] + m[i]), step = 0.5 * u * (k[i] - m[i]);
    above[i] *= middle + step;
    below[i] *= middle - step;
  }
}

/** The integrand at u and at -u: both products without this column's factor, times its gap. */
function divideOut(above: Floats, below: Floats, k: Floats, m: Floats, u: number): number {
  let total = 0;
  for (let i = 0; i < above.length; i++) {
    const gap = k[i] - m[i], middle = 0.5 * (k[i] + m[i]), step = 0.5 * u * gap;
    const high = middle + step, low = middle - step;
    total += gap * (above[i] * low + below[i] * high) / (high * low);
  }
  return total;
}

/**
 * An even number of nodes. Half as many as there are factors are exact, but far fewer mostly reach
 * float64's rounding: with factors of at most 1 whose half gaps add up to `reach`, the error of n
 * nodes is under π (reach / 2)^2n / (2n)!.
 */
function nodeCount(reach: number, factors: number): number {
  let [order, logBound] = [0, Math.log(Math.PI)];
  do logBound += Math.log(reach / 2 / ++order); while (
    order % 4 > 0 || (order < factors && logBound > LOG_ERROR)
  );
  return order / 2;
}

const knownNodes = new Map<number, [node: number, weight: number][]>();

/** The positive roots of the Legendre polynomial of an even degree, with Gauss's weights. */
function legendreNodes(degree: number): [node: number, weight: number][] {
  if (knownNodes.has(degree)) return knownNodes.get(degree)!;
  const nodes = Array.from({ length: degree / 2 }, (_, k): [number, number] => {
    let [u, slope] = [Math.cos(Math.PI * (k + 0.75) / (degree + 0.5)), 0];
    // From this start, Newton's method has all digits after five steps.
    for (let step = 0; step < 6; step++) {
      let [value, before] = [u, 1];
      for (let n = 2; n <= degree; n++) {
        [value, before] = [((2 * n - 1) * u * value - (n - 1) * before) / n, value];
      }
      slope = degree * (u * value - before) / (u * u - 1);
      u -= value / slope;
    }
    return [u, 2 / ((1 - u * u) * slope * slope)];
  });
  knownNodes.set(degree, nodes);
  return nodes;
}

/** Each order goes from the row to the background row and, in the same order, back. Their errors mostly cancel. */
function* addDrawn(
  { effects, variances }: Shares,
  differences: readonly Difference[],
  rowSums: Float64Array,
  weights: Float64Array,
  terms: ColumnTerms,
  orders: number,
  random: Random,
): Pausable {
  const [totals, squares, gains] = [0, 1, 2].map(() => new Float64Array(differences.length));
  const values = new Float64Array(terms.count);
  for (let draw = 0; draw < orders; draw++) {
    const order = random.shuffle(sequence(differences.length));
    const sums = rowSums.slice();
    let before = dot(weights, terms.values(sums, values));
    gains.fill(0);
    for (const sign of [-1, 1]) {
      for (const at of order) {
        const own = differences[at][1].terms, other = differences[at][2].terms;
        for (let i = 0; i < sums.length; i++) sums[i] += sign * (own[i] - other[i]);
        const after = dot(weights, terms.values(sums, values));
        gains[at] += sign * (after - before) / 2;
        before = after;
      }
      yield;
    }
    gains.forEach((gain, at) => {
      totals[at] += gain;
      squares[at] += gain * gain;
    });
  }
  differences.forEach(([column], at) => {
    const mean = totals[at] / orders;
    effects[column] += mean;
    variances![column] += Math.max(0, squares[at] / orders - mean * mean) / (orders - 1);
  });
}
