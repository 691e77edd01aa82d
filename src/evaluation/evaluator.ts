import { Displayable, type Summary } from "../common/summary.ts";
import { formatG, show } from "../common/text.ts";

/**
 * Judges a model from its results, one row at a time. Any class of this form will do. Pass the class,
 * not an instance. It always runs on the main thread.
 *
 * @example
 * ```ts
 * import { crossValidate, type Evaluator, SvmProblem } from "@svmkit/svm";
 *
 * class Mistakes implements Evaluator {
 *   value = 0;
 *   addResult(actual: number, prediction: number) {
 *     if (actual !== prediction) this.value++;
 *   }
 *   betterThan(other?: Evaluator) {
 *     return !other || this.value < other.value;
 *   }
 *   toString() {
 *     return `${this.value} mistakes`;
 *   }
 * }
 * const problem = new SvmProblem([1, 1, -1, -1], [[1], [2], [-1], [-2]]);
 * await crossValidate(problem, { folds: 2, evaluator: Mistakes });
 * ```
 */
export interface Evaluator {
  /**
   * Takes one row's result. `score` is the decision value, signed so that it is higher for the
   * positive class. With more than two classes it is the least of that class's values against the
   * others, and in regression the prediction.
   */
  addResult(actual: number, prediction: number, score: number): void;
  /** The measure over the results so far. */
  readonly value: number;
  /** Whether this result is strictly better. It must be true when `other` is missing. */
  betterThan(other?: Evaluator | null): boolean;
  /** The name and the value, for people. */
  toString(): string;
  /**
   * The measure's name in tables and plots. If it ends in " (%)", its values are shown as
   * percentages. Default: the class's name.
   */
  readonly name?: string;
  /** The class that a higher score favours. Default: the largest label. */
  readonly positiveLabel?: number;
}

/** A class of evaluators. Functions take the class, since they need a fresh one for each model. */
export type EvaluatorClass<E extends Evaluator = Evaluator> = new () => E;

/**
 * What the built-in evaluators share, and a base for your own: give it a name, a value and
 * `addResult`. A NaN is worse than any number.
 *
 * @example
 * ```ts
 * import { Metric } from "@svmkit/svm";
 *
 * class Hits extends Metric {
 *   name = "Hits";
 *   value = 0;
 *   addResult(actual: number, prediction: number) {
 *     if (actual === prediction) this.value++;
 *   }
 * }
 * ```
 */
export abstract class Metric extends Displayable implements Evaluator {
  /** The measure's name. If it ends in " (%)", its values are shown as percentages. */
  abstract readonly name: string;
  /** The measure over the results so far. */
  abstract readonly value: number;
  /** 1 if higher values are better, -1 if lower ones are. */
  protected readonly direction: 1 | -1 = 1;

  /** Takes one row's result. */
  abstract addResult(actual: number, prediction: number, score?: number): void;

  /** Whether this result is strictly better; true when `other` is missing. */
  betterThan(other?: Evaluator | null): boolean {
    if (!other) return true;
    const own = this.value;
    const theirs = other.value;
    return Number.isNaN(theirs) ? !Number.isNaN(own) : this.direction * (own - theirs) > 0;
  }

  /** The name and the value. */
  override toString(): string {
    const [name, unit] = splitUnit(this.name);
    return `${name} = ${formatG(this.value)}${unit}`;
  }

  /** The name and the value. */
  protected override summarize(): Summary {
    return { title: this.toString(), tables: [] };
  }
}

/** A measure's name without its unit, and the unit, which goes with the number. */
export function splitUnit(name: string): [name: string, unit: "%" | ""] {
  return name.endsWith(" (%)") ? [name.slice(0, -4), "%"] : [name, ""];
}

/** A fresh evaluator, with a clear error for what is not a class of them. */
export function newEvaluator<E extends Evaluator>(Class: EvaluatorClass<E>): E {
  if (typeof Class !== "function") {
    throw new TypeError(`The evaluator must be a class, such as GeometricMean, not ${show(Class)}`);
  }
  const evaluator = new Class();
  for (const method of ["addResult", "betterThan"] as const) {
    if (typeof evaluator[method] === "function") continue;
    throw new TypeError(`The evaluator ${Class.name} has no ${method} method`);
  }
  return evaluator;
}

/** The name under which an evaluator's values are shown. */
export function evaluatorName(Class: EvaluatorClass): string {
  return String(newEvaluator(Class).name ?? (Class.name || "Score"));
}

/** What a model said about some rows. */
export interface Results {
  predictions: Float64Array;
  scores: Float64Array;
}

/** A fresh evaluator that has seen the results of `rows`, by default all of them. */
export function evaluate<E extends Evaluator>(
  Class: EvaluatorClass<E>,
  actual: ArrayLike<number>,
  { predictions, scores }: Results,
  rows?: Int32Array,
): E {
  const evaluator = newEvaluator(Class);
  for (let k = 0; k < (rows ?? actual).length; k++) {
    const row = rows ? rows[k] : k;
    evaluator.addResult(actual[row], predictions[row], scores[row]);
  }
  return evaluator;
}

/** Maps a label's name to its number, as a dataset does. */
export interface LabelNames {
  labelOf(name: string): number;
}

const byName = new WeakMap<EvaluatorClass, (labels: LabelNames) => EvaluatorClass>();

/**
 * The evaluator of one class, from `make`. If `label` is a name, the result is a placeholder that
 * throws until `withLabelNumber` has resolved the name.
 */
export function evaluatorOfLabel(
  factory: string,
  label: number | string,
  make: (label: number) => EvaluatorClass<Metric>,
): EvaluatorClass<Metric> {
  if (Number.isFinite(label)) return make(label as number);
  // As when ClassRecall is given in place of ClassRecall(1).
  if (typeof label !== "string") {
    throw new TypeError(
      `${factory} needs a numeric label or a name, as in ${factory}(1), not ${show(label)}`,
    );
  }
  const Named = class extends (make(NaN) as EvaluatorClass) {
    override addResult(): void {
      throw new TypeError(
        `${factory}(${
          show(label)
        }) has no dataset to look the name up in. Give it the number, from labelOf`,
      );
    }
  };
  byName.set(Named, (labels) => make(labels.labelOf(label)));
  return Named as unknown as EvaluatorClass<Metric>;
}

/** The same evaluator, with any name of a label looked up. */
export function withLabelNumber<Class extends EvaluatorClass>(
  given: Class,
  labels: LabelNames,
): Class {
  return (byName.get(given)?.(labels) ?? given) as Class;
}
