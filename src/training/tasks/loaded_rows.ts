/**
 * A problem's rows in the heap, and the table of their distances. While a search runs they are kept,
 * so that each distance is computed once for all gammas, folds, class pairs and held-out rows, and for
 * the last training. A table has the bits that computing gives, so no result depends on it.
 * @module
 */
import { sequence, sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { Engine } from "../../engine/engine.ts";
import { Job } from "../../engine/kernel/job.ts";
import {
  type DataProfile,
  isLinear,
  type Kernel,
  type KernelFunction,
  planKernel,
  profileRows,
} from "../../engine/kernel/kernel.ts";
import { bindKernel, PackedRows, padded, type Precision } from "../../engine/kernel/packed_rows.ts";
import {
  BATCH_ROWS,
  DISTANCE,
  GAUSSIAN,
  IDENTITY,
  LAPLACIAN,
  MANHATTAN,
} from "../../engine/kernel/records.ts";
import { type StoredRows, storeRows } from "../../engine/kernel/stored_rows.ts";
import type { Arena } from "../../engine/memory/heap.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { FeatureSet } from "../../matrix/feature_set.ts";
import type { Settings } from "../../options/options.ts";
import { isClassification } from "../../options/svm_types.ts";
import type { SvmProblem } from "../../problem/svm_problem.ts";
import { suitsFloat32 } from "../../solver/routes.ts";

/** A table pays once so many kernels would read it, if a value takes so many nanoseconds to compute. */
const TABLE_KERNELS = 2;
const TABLE_COST = 8;
/** All that is kept takes at most this share of the cache's size, and at most so many bytes. */
const KEPT_SHARE = 0.5;
const MOST_KEPT_BYTES = 1000 * 2 ** 20;

/** The latest last. */
const kept = new Set<LoadedRows>();
let searches = 0;

/** Runs a search, and keeps the rows that it loads until it is over. */
export async function keepingRows<T>(search: () => Promise<T>): Promise<T> {
  searches++;
  try {
    return await search();
  } finally {
    if (--searches === 0) makeRoom(-1);
  }
}

export function keptBytes(): number {
  return sum([...kept].map(({ arena }) => arena.byteLength));
}

/** Lets go of the oldest idle rows until all take at most so many bytes. Says whether they do. */
function makeRoom(bytes: number): boolean {
  for (const rows of kept) {
    if (keptBytes() <= bytes) break;
    if (rows.users > 0) continue;
    kept.delete(rows);
    rows.arena.release();
  }
  return keptBytes() <= bytes;
}

export class LoadedRows {
  readonly arena: Arena;
  readonly data: StoredRows;
  users = 0;
  readonly #engine: Engine;
  readonly #x: CsrMatrix;
  /** A table has each class together, so that a pair of classes reads two runs of a row. */
  readonly #order: Int32Array;
  readonly #features: number;
  readonly #settings: Settings;
  #profile?: DataProfile;
  /** By the method that computed them. */
  readonly #tables = new Map<number, NonNullable<Kernel["tables"]>>();
  /** For each method and precision, the kernels that have asked for it. */
  readonly #readers = new Map<string, Set<string>>();

  private constructor(engine: Engine, { x, y }: SvmProblem, settings: Settings) {
    const features = FeatureSet.of(x);
    this.#engine = engine;
    this.#x = x;
    this.#order = sequence(x.length);
    if (searches > 0 && isClassification(settings.svmType)) {
      this.#order.sort((a, b) => y[a] - y[b] || a - b);
    }
    this.#settings = settings;
    this.#features = features.features.length;
    this.arena = engine.arena();
    try {
      this.data = storeRows(this.arena, x, features);
    } catch (error) {
      this.arena.release();
      throw error;
    }
  }

  /** The problem's rows, as they were kept if `mayKeep`. `release` them when done. */
  static of(engine: Engine, problem: SvmProblem, settings: Settings, mayKeep: boolean): LoadedRows {
    const known = [...kept].find((own) =>
      own.#x === problem.x && own.#engine === engine &&
      own.#settings.kernelType === settings.kernelType
    );
    const rows = known ?? new LoadedRows(engine, problem, settings);
    rows.users++;
    if (kept.delete(rows) || (mayKeep && searches > 0)) kept.add(rows);
    makeRoom(rows.#room);
    return rows;
  }

  get #room(): number {
    return Math.min(KEPT_SHARE * this.#settings.cacheSize * 2 ** 20, MOST_KEPT_BYTES);
  }

  release(): void {
    this.users--;
    if (!kept.has(this)) this.arena.release();
    else makeRoom(searches > 0 ? this.#room : -1);
  }

  /** How to compute each kernel. They will be trained at costs within `costs`. */
  *kernels(functions: readonly KernelFunction[], costs: readonly number[]): Pausable<Kernel[]> {
    this.#profile ??= profileRows(this.arena, this.data, this.#features, functions[0].shape);
    const kernels = functions.map((own) => planKernel(this.#profile!, own));
    const suits = (kernel: Kernel): boolean =>
      kernel.cost > TABLE_COST && !isLinear(kernel) && !kernel.hasPowers;
    for (const kernel of kept.has(this) ? kernels.filter(suits) : []) {
      for (const cost of costs) {
        const bytes = suitsFloat32(kernel, cost, this.#settings.tolerance) ? 4 : 8;
        const key = `${kernel.method} ${bytes}`;
        const readers = this.#readers.get(key) ?? new Set<string>();
        this.#readers.set(key, readers.add(`${kernel.gamma} ${kernel.coef0} ${kernel.degree}`));
        if (readers.size >= TABLE_KERNELS) yield* this.#fill(kernel, bytes);
      }
    }
    return kernels.map((own) =>
      suits(own) ? { ...own, tables: this.#tables.get(own.method) } : own
    );
  }

  /** Makes the table that serves this kernel, unless there is one, or no room for it. */
  *#fill(like: Kernel, bytes: Precision): Pausable {
    const { data } = this;
    const { count } = data;
    const tables = this.#tables.get(like.method) ?? { length: padded(count), places: 0 };
    const stride = tables.length * bytes;
    const size = count * stride;
    const { routines } = this.#engine.thread;
    if (tables[bytes] || !routines.copyBlock || this.arena.byteLength + size > this.#room) return;
    const table = makeRoom(this.#room - size) && this.arena.tryAllocate(size);
    if (!table) return;
    const threadGroup = this.#engine.threadGroup(this.#settings.threads, count * count * like.cost);
    const arena = this.#engine.arena();
    try {
      const { shape } = like;
      const kernel = bindKernel(arena, {
        ...like,
        shape: shape === GAUSSIAN ? DISTANCE : shape === LAPLACIAN ? MANHATTAN : IDENTITY,
      }, bytes);
      const all = this.#order;
      const job = new Job(arena, kernel, 0);
      const columns = new PackedRows(arena, kernel, data, count, "columns", 1).load(routines, all);
      const rows = new PackedRows(arena, kernel, data, BATCH_ROWS, "rows");
      for (let from = 0; from < count; from += BATCH_ROWS) {
        rows.load(routines, all.subarray(from, from + BATCH_ROWS));
        const [block, transpose] = [table + from * stride, table + from * bytes];
        yield* job.runBlock(threadGroup, rows, columns, from, block, transpose, stride);
        yield;
      }
    } finally {
      arena.release();
    }
    const places = tables.places || this.arena.allocate(4 * count);
    this.#order.forEach((id, place) => arena.heap.setWord(places + 4 * id, place));
    this.#tables.set(like.method, { ...tables, places, [bytes]: table });
  }
}
