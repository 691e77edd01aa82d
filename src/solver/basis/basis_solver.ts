/**
 * Solves the program of `program.ts` for the best function in the span of a few basis rows B. That
 * is the same program on Nyström's approximation of the kernel matrix:
 *
 *     K~_uv = k_uᵀ K_BB⁻¹ k_v = z_u . z_v,   where z_v = L⁻¹ k_v and K_BB = L Lᵀ
 *
 * Here k_v holds row v's kernel values against B. So the program is that of
 * `linear/linear_solver.ts` on the features z (`feature_map.ts`):
 *
 *     minimise    1/2 |w|^2 + sum_v linear_v value_v,   where w = sum_v value_v z_v
 *     subject to  the same bounds and sums
 *
 * Coordinate descent makes a guess, and `finish.ts` takes it to the optimum. The model's
 * coefficients on B are L⁻ᵀ w.
 *
 * If memory cannot hold all rows' features, it holds a band: the rows nearest the margin. The other
 * variables rest on their bounds, but a sample of them joins the band with widened bounds, and stands
 * for them all. The band is drawn again until no variable outside it wants to move. After MOST_BANDS,
 * plain decomposition takes over, which is slower but gains in every round.
 * @module
 */
import { concatenate, sequence, where } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { Random } from "../../common/random.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import { padded } from "../../engine/kernel/packed_rows.ts";
import type { StoredRows } from "../../engine/kernel/stored_rows.ts";
import { measure } from "../../engine/memory/heap.ts";
import { descendByCoordinates, newSweeps, type Sweeps } from "../linear/coordinate_descent.ts";
import { DenseRows } from "../linear/linear_rows.ts";
import { coefficientsOf, gapOf, type Program, restrict, survey } from "../program.ts";
import { ROUTES } from "../routes.ts";
import { type Solution, solutionOf, type Solver, type SolverSettings } from "../solver.ts";
import type { StopReason } from "../stop_reason.ts";
import type { MatrixSource } from "../workspace.ts";
import { FeatureMap } from "./feature_map.ts";
import { balance, finish, MOST_TO_FINISH, mostWanted, reserveFinish } from "./finish.ts";

/** The room for written-out features. It is fixed, since the result depends on it a little. */
const BAND_BYTES = 600 << 20;
/** The sample takes this share of a band. The first band is a sample alone, solved to this gap. */
const SAMPLE_SHARE = 1 / 3;
const FIRST_GAP = 0.1;
const MOST_BANDS = 12;
/** Finishing n variables takes about as long as n / FINISHED_A_SWEEP sweeps over them. */
const FINISHED_A_SWEEP = 60;

function isFewEnough(active: number, shrunkSweeps: number): boolean {
  return active <= Math.min(MOST_TO_FINISH, FINISHED_A_SWEEP * shrunkSweeps);
}

/** All its programs must have the same columns. It takes the stack at the first. */
export class BasisSolver implements Solver {
  readonly #source: MatrixSource;
  readonly #bandBytes: number;
  #basis: Int32Array;
  #map!: FeatureMap;
  #rows!: DenseRows;
  /** The columns whose features are written out. */
  #band: Int32Array = new Int32Array(0);

  /** The `basis` is some of the matrix's columns. */
  constructor(source: MatrixSource, basis: Int32Array, bandBytes: number = BAND_BYTES) {
    this.#source = source;
    this.#basis = basis;
    this.#bandBytes = bandBytes;
  }

  /** The size of stack that it needs for `count` rows and a basis of `size`. */
  static byteLength(
    threadGroup: ThreadGroup,
    kernel: Kernel,
    data: StoredRows,
    count: number,
    size: number,
  ): number {
    return measure((stack) => {
      new FeatureMap({ threadGroup, stack, data }, kernel, size).projectionAt(8, size);
      reserveFinish(threadGroup, stack, Math.min(2 * count, MOST_TO_FINISH), padded(size));
      stack.allocate(8 * padded(size));
      stack.allocate(Math.min(BAND_BYTES, 4 * count * padded(size)));
    });
  }

  /** Sets up the features, and keeps those of the basis columns that add to the span. */
  *#load(): Pausable {
    const { threadGroup, stack, kernel } = this.#source;
    const basis = this.#basis;
    const map = this.#map = new FeatureMap(this.#source, kernel, basis.length);
    this.#basis = (yield* map.load(this.#idsOf(basis))).map((at) => basis[at]);
    const capacity = Math.min(this.#source.ids.length, Math.floor(this.#bandBytes / 4 / map.width));
    this.#rows = new DenseRows(stack, threadGroup.thread.routines, capacity, map.width);
  }

  #idsOf(columns: Int32Array): Int32Array {
    return columns.map((column) => this.#source.ids[column]);
  }

  *solve(program: Program, settings: SolverSettings): Pausable<Solution> {
    if (!this.#rows) yield* this.#load();
    const { tolerance, maxIterations } = settings;
    const count = this.#source.ids.length;
    const rows = this.#rows;
    const sweeps = newSweeps(maxIterations, settings.onGap);
    const used = new Uint8Array(count);
    for (const column of program.column) used[column] = 1;
    const columns = sequence(count).filter((column) => used[column]);
    const products = new Float64Array(count);
    let stopReason: StopReason;
    rows.weights.fill(0);
    if (columns.length <= rows.capacity) {
      if (this.#band.length === 0) yield* this.#writeOut(columns);
      const start = coefficientsOf(program, count);
      columns.forEach((column, slot) => start[column] !== 0 && rows.add(slot, start[column]));
      stopReason = yield* this.#descend(program, sweeps, tolerance);
      yield* this.#findProducts(products);
    } else {
      program.value.forEach((own, v) => sweeps.excesses[v < program.split ? 0 : 1] -= own);
      program.value.fill(0);
      if (ROUTES.bands(columns.length, rows.capacity)) {
        yield* this.#descendInBands(program, columns, products, sweeps, tolerance);
      }
      stopReason = sweeps.visits < maxIterations
        ? yield* this.#decompose(program, products, sweeps, tolerance)
        : "iteration-limit";
    }
    const onBasis = new Float64Array(count);
    this.#map.coefficientsOf(rows.weights).forEach((own, k) => onBasis[this.#basis[k]] = own);
    const solution = solutionOf(
      program,
      { values: products, precision: 8 },
      Math.min(sweeps.visits, maxIterations),
      stopReason,
    );
    return { ...solution, onBasis };
  }

  *#writeOut(band: Int32Array): Pausable {
    yield* this.#map.project(this.#idsOf(this.#band = band), this.#rows.features);
  }

  /** For each column, its place in the band, or -1. */
  #slots(): Int32Array {
    const slots = new Int32Array(this.#source.ids.length).fill(-1);
    this.#band.forEach((column, slot) => slots[column] = slot);
    return slots;
  }

  /** Solves for the variables of the band. Sweeps go first, unless the values are near the optimum. */
  *#descend(
    program: Program,
    sweeps: Sweeps,
    tolerance: number,
    takesSweeps: boolean = true,
  ): Pausable<StopReason> {
    const slots = this.#slots();
    const inBand = where(program.value.length, (v) => slots[program.column[v]] >= 0);
    const part = restrict(program, inBand);
    inBand.forEach((v, k) => part.column[k] = slots[program.column[v]]);
    if (takesSweeps) yield* descendByCoordinates(this.#rows, part, sweeps, tolerance, isFewEnough);
    const stopReason = yield* finish(this.#source, this.#rows, part, sweeps, tolerance);
    inBand.forEach((v, k) => program.value[v] = part.value[k]);
    return stopReason;
  }

  *#findProducts(products: Float64Array): Pausable {
    const slots = this.#slots();
    const others = sequence(products.length).filter((column) => slots[column] < 0);
    const coefficients = this.#map.coefficientsOf(this.#rows.weights);
    this.#band.forEach((column, slot) => products[column] = this.#rows.dot(slot));
    yield* this.#map.forEachKernelRow(this.#idsOf(others), (at, values) => {
      let total = 0;
      for (let k = 0; k < values.length; k++) total += values[k] * coefficients[k];
      products[others[at]] = total;
    });
  }

  /** Gets to the solution, or near it. The values may end beyond their bounds, and the sums off. */
  *#descendInBands(
    program: Program,
    columns: Int32Array,
    products: Float64Array,
    sweeps: Sweeps,
    tolerance: number,
  ): Pausable {
    const { column, lower, upper, value, split } = program;
    const { capacity } = this.#rows;
    const { levels, excesses } = sweeps;
    const random = new Random();
    const groupOf = (v: number): number => v < split ? 0 : 1;
    const distances = new Float64Array(products.length);
    let edge = 0;
    for (let round = 1;; round++) {
      const isNear = (own: number): boolean => distances[own] < edge;
      const far = random.shuffle(columns.filter((own) => !isNear(own)));
      const sample = far.subarray(0, Math.floor(SAMPLE_SHARE * capacity));
      const widened = (bound: number, v: number): number =>
        isNear(column[v]) ? bound : value[v] + (bound - value[v]) * far.length / sample.length;
      const wide = { ...program, lower: lower.map(widened), upper: upper.map(widened) };
      yield* this.#writeOut(concatenate([columns.filter(isNear), sample]));
      yield* this.#descend(wide, sweeps, round === 1 ? Math.max(tolerance, FIRST_GAP) : tolerance);
      yield* this.#findProducts(products);
      const gradient = new Float64Array(value.length);
      const isSolved = gapOf(survey(program, products, gradient)) < tolerance &&
        value.every((own, v) => own >= lower[v] && own <= upper[v]);
      if (isSolved || round === MOST_BANDS || sweeps.visits >= sweeps.maxVisits) return;

      for (let v = 0; v < value.length; v++) gradient[v] -= levels[groupOf(v)];
      const restOf = (v: number): number => gradient[v] > 0 ? lower[v] : upper[v];
      const astray = where(value.length, (v) => !isNear(column[v]) && value[v] !== restOf(v));
      const changes = new Float64Array(products.length);
      for (const v of astray) {
        changes[column[v]] += restOf(v) - value[v];
        excesses[groupOf(v)] += restOf(v) - value[v];
        value[v] = restOf(v);
      }
      yield* this.#addToWeights(changes);
      distances.fill(Infinity);
      gradient.forEach((own, v) =>
        distances[column[v]] = Math.min(distances[column[v]], Math.abs(own))
      );
      edge = distances.toSorted()[capacity - sample.length];
    }
  }

  /** Makes the values feasible, and solves for those that most want to move until none does. */
  *#decompose(
    program: Program,
    products: Float64Array,
    sweeps: Sweeps,
    tolerance: number,
  ): Pausable<StopReason> {
    const { column, lower, upper, value, split } = program;
    const gradient = new Float64Array(value.length);
    const changes = new Float64Array(products.length);
    value.forEach((old, v) => {
      value[v] = Math.min(upper[v], Math.max(lower[v], old));
      changes[column[v]] += value[v] - old;
      sweeps.excesses[v < split ? 0 : 1] += value[v] - old;
    });
    const first = survey(program, products, gradient);
    balance(program, gradient, first, sweeps.excesses, (v, by) => changes[column[v]] += by);
    if (changes.some((change) => change !== 0)) {
      yield* this.#addToWeights(changes);
      yield* this.#findProducts(products);
    }
    for (let reason: StopReason = "optimal";;) {
      const groups = survey(program, products, gradient);
      const gap = gapOf(groups);
      if (gap < tolerance) return "optimal";
      if (sweeps.visits >= sweeps.maxVisits) return "iteration-limit";
      if (reason !== "optimal" || Number.isNaN(gap)) return "precision";
      const wanted = mostWanted(program, gradient, groups, this.#rows.capacity);
      yield* this.#writeOut(Int32Array.from(new Set(wanted.map((v) => column[v]))));
      const before = sweeps.visits;
      reason = yield* this.#descend(program, sweeps, tolerance / 2, false);
      // A row's product has other last digits in a band than outside.
      if (sweeps.visits === before) reason = "precision";
      yield* this.#findProducts(products);
    }
  }

  *#addToWeights(coefficients: Float64Array): Pausable {
    const weights = new Float64Array(this.#map.width);
    const support = sequence(coefficients.length).filter((column) => coefficients[column] !== 0);
    yield* this.#map.forEachKernelRow(this.#idsOf(support), (at, values) => {
      const coefficient = coefficients[support[at]];
      for (let k = 0; k < values.length; k++) weights[k] += coefficient * values[k];
    });
    this.#map.toFeatures(weights);
    weights.forEach((own, k) => this.#rows.weights[k] += own);
  }
}
