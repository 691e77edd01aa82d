import { pooledDoubles } from "../common/pool.ts";
import { foldOfEach, type Random, randomFolds } from "../common/random.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import type { NuLimit } from "./class_pairs.ts";
import { densityMarks, fitSigmoid, laplaceScale } from "./fit_probabilities.ts";

export const CALIBRATION_FOLDS = 5;

/** Collects the decision values from which one decision function gets its probability estimates. */
export class Calibration {
  /** The folds that need a training without them. One-class models need none. */
  readonly folds: number[] = [];
  readonly foldOf?: Int32Array;
  readonly #type: SvmTypeName;
  readonly #targets: Float64Array;
  readonly #weights: Float64Array;
  readonly #boundary: number;
  readonly #decisions: Float64Array;
  readonly #parts: Int32Array[] = [];
  /** For each of `folds`, the weight of the first class's rows outside it, and of the other rows. */
  readonly #sizes: number[][] = [];
  #received = 0;

  constructor(
    type: SvmTypeName,
    targets: Float64Array,
    weights: Float64Array,
    boundary: number,
    random: Random,
  ) {
    const count = targets.length;
    this.#type = type;
    this.#targets = targets;
    this.#weights = weights;
    this.#boundary = boundary;
    this.#decisions = pooledDoubles(count);
    if (type === "one_class") return;
    this.#parts = randomFolds(
      count,
      isRegression(type) ? Math.min(CALIBRATION_FOLDS, count) : CALIBRATION_FOLDS,
      random,
    );
    const foldOf = this.foldOf = foldOfEach(this.#parts, count);
    this.#parts.forEach((rows, fold) => {
      const sizes = [0, 0];
      for (let k = 0; k < count; k++) {
        if (foldOf[k] !== fold) sizes[k < boundary ? 0 : 1] += weights[k];
      }
      if (rows.length > 0 && sizes[0] > 0 && (sizes[1] > 0 || isRegression(type))) {
        this.folds.push(fold);
        this.#sizes.push(sizes);
      } else {
        // With one class left to train on, its side is the answer.
        for (const k of rows) this.#decisions[k] = Math.sign(sizes[0] - sizes[1]);
      }
    });
  }

  limitNu(limit: NuLimit, labels: number[]): void {
    for (const sizes of this.#sizes) {
      limit.add(labels, sizes, "in a fold of the probability estimates, ");
    }
  }

  /** Whether every training that it needs has been received. */
  get isComplete(): boolean {
    return this.#received === this.folds.length + 1;
  }

  /** Takes the decision values of the training without fold `heldOut`, or of the whole one (-1). */
  receive(heldOut: number, decisions: Float64Array): void {
    this.#received++;
    if (this.#type === "one_class") this.#decisions.set(decisions);
    else if (heldOut >= 0) {
      for (const k of this.#parts[heldOut]) {
        this.#decisions[k] = decisions[k];
      }
    }
  }

  /** The sigmoid's a and b, the Laplace scale, or the density marks if there can be any. */
  parameters(): number[] | undefined {
    const decisions = this.#decisions;
    const weights = this.#weights;
    if (this.#type === "one_class") return densityMarks(decisions);
    if (!isRegression(this.#type)) return fitSigmoid(decisions, this.#boundary, weights);
    return [laplaceScale(this.#targets.map((target, k) => target - decisions[k]), weights)];
  }
}
