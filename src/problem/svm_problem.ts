import { checkColumn, extent, pick, sequence, where } from "../common/arrays.ts";
import { type Cell, Displayable, type Summary } from "../common/summary.ts";
import { checkOptionNames, flag, formatG, show } from "../common/text.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { checkFeatureList, type Features, selectFeatures, toCsr } from "../matrix/features.ts";
import type { SvmTypeName } from "../options/svm_types.ts";
import { type ScaleOptions, suitableScaling } from "../scaling/ranges.ts";
import { type LabelName, Labels, NUMBERS } from "./labels.ts";
import { serialsOf, trainingRows } from "./precomputed.ts";

/** Labels are listed one by one up to this many. */
const LISTED_LABELS = 12;

/** The options of an {@linkcode SvmProblem}. */
export interface ProblemOptions {
  /**
   * The rows are those of a precomputed kernel: a serial number from 1, then the kernel values. A
   * square, symmetric matrix needs no serial numbers.
   *
   * A test row's first number is ignored, and may be left out if there is exactly one value for
   * each training row. A LIBSVM model file does not record that count, so its model goes by the
   * rows' first values: a fraction shows that they have no serial numbers, and zeros or a count that
   * they do. If the first kernel value may be a whole number, put a 0 before each test row.
   */
  isKernel?: boolean;
  /**
   * A weight for each row: 2 counts the row twice. 0 leaves it out of all that is fitted, such as
   * the scaling, a search or a threshold; only cross-validation still predicts and scores it.
   *
   * Scores and one-class density marks are never weighted. For nu-SVC and one-class models only the
   * ratios matter, so weights with a mean below 1 are scaled up to a mean of 1.
   */
  weights?: ArrayLike<number>;
}

/**
 * Where a part's rows stand in the user's problem, to which a model refers.
 * @internal
 */
export interface Origin {
  rows: Int32Array;
  /** The values in a row of that problem's precomputed kernel. */
  kernelWidth?: number;
}

/**
 * Rows with their labels or targets, checked and ready for training.
 *
 * @example
 * ```ts
 * import { SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, -1], [{ 1: 1, 3: 1 }, { 1: -1, 3: -1 }]);
 * svmTrain(problem, "-t 0 -c 4");
 * ```
 */
export class SvmProblem extends Displayable {
  /** A label or target for each row. */
  readonly y: Float64Array;
  /** The rows. */
  readonly x: CsrMatrix;
  /** A weight for each row, if any were given. */
  readonly weights: Float64Array | undefined;
  /** Whether the rows are those of a precomputed kernel. */
  readonly isKernel: boolean;
  #labels = NUMBERS;
  #origin?: Origin;

  /** Copies the inputs, except for a `CsrMatrix`, which is used as it is. */
  constructor(y: ArrayLike<number>, x: Features, options: ProblemOptions = {}) {
    super();
    checkOptionNames(options, ["isKernel", "weights"]);
    this.isKernel = options.isKernel ?? false;
    this.x = this.isKernel ? trainingRows(x) : toCsr(x);
    this.y = checkColumn(y, "label", this.x.length);
    this.weights = options.weights && checkColumn(options.weights, "weight", this.x.length);
    const negative = this.weights?.findIndex((weight) => weight < 0) ?? -1;
    if (negative >= 0) {
      throw new RangeError(`The weight of row ${negative} is ${this.weights![negative]}, below 0`);
    }
  }

  /** The number of rows. */
  get length(): number {
    return this.y.length;
  }

  /**
   * What the numbers in `y` mean. It is no field, so that a problem can be cloned as plain data.
   * @internal
   */
  get labels(): Labels {
    return this.#labels;
  }

  /** @internal */
  set labels(labels: Labels) {
    this.#labels = labels;
  }

  /** The problem of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): SvmProblem {
    const x = this.x.selectRows(rows);
    const weights = this.weights && pick(this.weights, rows);
    const own = this.with({ y: pick(this.y, rows), x, weights });
    own.#origin &&= this.#originOf(rows);
    return own;
  }

  /**
   * Some rows, whose model refers to this problem's rows.
   * @internal
   */
  part(rows: Int32Array): SvmProblem {
    const own = this.selectRows(rows);
    own.#origin = this.#originOf(rows);
    return own;
  }

  /** @internal */
  get origin(): Origin | undefined {
    return this.#origin;
  }

  #originOf(rows: ArrayLike<number>): Origin {
    const before = this.#origin;
    return {
      rows: Int32Array.from(before ? pick(before.rows, rows) : rows),
      kernelWidth: before?.kernelWidth ??
        (this.isKernel ? extent(serialsOf(this.x))[1] : undefined),
    };
  }

  /**
   * A plain problem that differs from this one in some fields.
   * @internal
   */
  with(
    changes: Partial<Pick<SvmProblem, "y" | "x" | "weights" | "isKernel" | "labels">>,
  ): SvmProblem {
    const { y, x, weights, isKernel, labels = this.labels } = { ...this as SvmProblem, ...changes };
    const own = Object.assign(new SvmProblem(y, x, { isKernel, weights }), { labels });
    own.#origin = this.#origin;
    return own;
  }

  /**
   * The same rows as those of a precomputed kernel.
   * @internal
   */
  asKernel(): SvmProblem {
    return this.with({ isKernel: true });
  }

  /**
   * The problem of some features, by their indices from 1, which become 1, 2, ... in the given
   * order. A dataset takes names too.
   */
  selectFeatures(features: readonly (string | number)[]): SvmProblem {
    if (this.isKernel) throw new TypeError("A precomputed kernel has no features to select");
    return this.with({ x: selectFeatures(this.x, checkFeatureList(features)) });
  }

  /**
   * The problem of the rows that pass a test. It gets a row's values by feature index, without the
   * zeros, or in a dataset its cells by column name; then its label, and its position.
   */
  filter<Row extends object = Record<string, string | number | null>>(
    test: (row: Row, label: string | number, position: number) => unknown,
  ): this {
    const read = this.rowReader();
    const rows = sequence(this.length).filter((position) => {
      const [row, label] = read(position);
      return test(row as Row, label, position);
    });
    return this.selectRows(rows) as this;
  }

  /**
   * Gives a row and its label as `filter` shows them.
   * @internal
   */
  protected rowReader(): (row: number) => [object, string | number] {
    return (row) => [this.x.row(row), this.y[row]];
  }

  /** The number of a label that is given as text. Only a dataset's labels have names. */
  labelOf(name: string): number {
    const label = this.labels.labelOf(name);
    if (this.y.includes(label) || this.labels.facts.names) return label;
    throw new RangeError(`There is no label ${show(name)}. The labels are numbers`);
  }

  /**
   * The problem with labels that suit a type of model. For one class they become 1 and -1, if it is
   * known which rows are normal.
   * @internal
   */
  labelledFor(svmType: SvmTypeName, named?: LabelName): SvmProblem {
    if (svmType !== "one_class") {
      if (named === undefined) return this;
      throw new TypeError(`inlier is for a one-class model${flag("-s 2")}`);
    }
    const { facts } = this.labels;
    if (facts.inlier !== undefined && `${named ?? facts.inlier}` === `${facts.inlier}`) return this;
    return this.withInlier(named);
  }

  /**
   * The part of `labelledFor` that a dataset does in its own way.
   * @internal
   */
  protected withInlier(named: LabelName | undefined): SvmProblem {
    const inlier = this.labels.chooseInlier(this.y, named);
    if (inlier === undefined) return this;
    const labels = new Labels({ ...this.labels.facts, inlier });
    return this.with({ y: labels.toSigns(this.y), labels });
  }

  /**
   * What the `scale` option comes to for these features.
   * @internal
   */
  scalingFor(scale: true | ScaleOptions): ScaleOptions {
    return scale === true ? suitableScaling(this.x) : scale;
  }

  /**
   * Each row's group, which only a dataset knows.
   * @internal
   */
  get groups(): string[] | undefined {
    return undefined;
  }

  /**
   * What shows that the rows are not in order of time, which only a dataset can tell.
   * @internal
   */
  disorder(): string | undefined {
    return undefined;
  }

  /** The size, and the classes or the range of the targets. */
  protected override summarize(): Summary {
    const facts: Cell[][] = [["rows", this.length], ["features", this.x.shape[1]], [
      "stored values",
      this.x.nnz,
    ]];
    if (this.weights) {
      facts.push([
        "row weights",
        extent(this.weights).map((w) => formatG(w)).join(" to "),
      ]);
    }
    const counts = new Map<number, number>();
    for (const label of this.y) counts.set(label, (counts.get(label) ?? 0) + 1);
    const title = this.isKernel ? "SvmProblem (precomputed kernel)" : "SvmProblem";
    if (counts.size > LISTED_LABELS || !this.y.every(Number.isInteger)) {
      facts.push(["labels", extent(this.y).map((value) => formatG(value)).join(" to ")]);
      return { title, tables: [{ rows: facts }] };
    }
    const rows = [...counts].map((
      [label, n],
    ) => [label, n, `${(100 * n / this.length).toFixed(1)}%`]);
    return { title, tables: [{ rows: facts }, { header: ["label", "rows", "share"], rows }] };
  }
}

/** Refuses what is not an `SvmProblem`. `call` names a function that takes one and then options. */
export function checkProblem(problem: SvmProblem, call?: string): SvmProblem {
  if (problem instanceof SvmProblem) return problem;
  const advice = call
    ? `. Write ${call}(new SvmProblem(y, x), options), or for a table ` +
      `${call}(fromRecords(records, { label }), options). readTable reads one from a file`
    : "";
  throw new TypeError(
    `Expected a problem, as from new SvmProblem(y, x), not ${show(problem)}${advice}`,
  );
}

/** A copy for asynchronous work, during which the caller may change its own arrays. */
export function snapshot<Problem extends SvmProblem>(problem: Problem): Problem {
  return problem.selectRows(sequence(problem.length)) as Problem;
}

/** The rows whose weight is above 0, if there are others too. */
export function weightedRows({ weights }: SvmProblem): Int32Array | undefined {
  const rows = weights && where(weights.length, (row) => weights[row] > 0);
  return rows?.length && rows.length < weights!.length ? rows : undefined;
}

/** The problem without its rows of weight 0. */
export function weightedPart(problem: SvmProblem): SvmProblem {
  const rows = weightedRows(problem);
  return rows ? problem.part(rows) : problem;
}

/** What the solver is to fit: the labels, or their logarithms. */
export function targetsOf({ y }: SvmProblem, { logTarget }: { logTarget?: boolean }): Float64Array {
  return logTarget ? y.map(Math.log) : y;
}
