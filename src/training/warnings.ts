/**
 * What a training warns of: settings that do not suit the data, and a model that may be wrong.
 * @module
 */
import { extent, spreadOf } from "../common/arrays.ts";
import { flag, formatG, listed, optionOr, plural } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { largestValue } from "../engine/kernel/kernel.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { kernelFunction } from "../model/model_record.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, isDistanceKernel, isRegression } from "../options/svm_types.ts";
import { trainingSerials } from "../problem/precomputed.ts";
import { type SvmProblem, targetsOf } from "../problem/svm_problem.ts";
import type { StopReason } from "../solver/stop_reason.ts";
import type { Fit } from "./tasks/task.ts";

/** The features' size is judged from an even sample with about this many values, in 20 to 200 rows. */
const SAMPLE_VALUES = 10_000;
/** Scaled features have a deviation of 1 or less. */
const UNSCALED_DEVIATION = 5;
/** From this gamma * |u - v|^2 of two usual rows, an RBF kernel sees every row as far from all others. */
const FAR_APART = 30;
/** From this size of kernel values, the solver is slow and float64 may not hold its gradients. */
const HUGE_KERNEL = 1e9;
/** Rounding can leave a row's distance from itself at this share of that from another. */
const ZERO_DISTANCE = 1e-3;
/** A regression's best cost is seldom so many times the deviation of its targets. */
const COST_REACH = 1e4;
export const MANY_CLASSES = 15;

interface Sizes {
  /** The largest squared length of a row. */
  radius: number;
  /** The mean squared distance between two rows. */
  distance: number;
  /** The largest standard deviation of a feature. */
  deviation: number;
}

function sampleSizes({ data, indices, indptr, length, nnz }: CsrMatrix): Sizes {
  const rows = Math.min(
    length,
    Math.max(20, Math.min(200, Math.ceil(SAMPLE_VALUES * length / nnz))),
  );
  const means = new Map<number, [value: number, square: number]>();
  const sizes = { radius: 0, distance: 0, deviation: 0 };
  for (let k = 0; k < rows; k++) {
    const row = Math.floor(k * length / rows);
    let radius = 0;
    for (let at = indptr[row]; at < indptr[row + 1]; at++) {
      let own = means.get(indices[at]);
      if (!own) means.set(indices[at], own = [0, 0]);
      own[0] += data[at] / rows;
      own[1] += data[at] ** 2 / rows;
      radius += data[at] ** 2;
    }
    sizes.radius = Math.max(sizes.radius, radius);
  }
  for (const [mean, square] of means.values()) {
    // Far from 0, the difference is mostly rounding.
    const variance = Math.max(0, square * (1 - 1e-12) - mean ** 2);
    sizes.distance += 2 * variance;
    sizes.deviation = Math.max(sizes.deviation, Math.sqrt(variance));
  }
  return sizes;
}

/**
 * A search gives its least value of each parameter as `settings`, and its greatest as `greatest`, so
 * that it is warned only of what no point escapes. With `willScale`, the features are not yet those
 * that the kernel sees.
 */
export function warnAboutProblem(
  problem: SvmProblem,
  settings: Settings,
  willScale: boolean = false,
  greatest: Settings = settings,
): void {
  const { x, y } = problem;
  const isPrecomputed = settings.kernelType === "precomputed";
  warnOfUnusedWeights(settings, y);
  const classes = isClassification(settings.svmType) ? new Set(y).size : 0;
  if (classes > MANY_CLASSES && hasGaps(y)) warnOfManyClasses(classes);
  if (x.nnz === 0 && !isPrecomputed) {
    return warn("No row has a feature, so the model cannot tell rows apart");
  }
  if (isPrecomputed) warnOfDistances(x);
  const sizes = isPrecomputed || willScale ? undefined : sampleSizes(x);
  const largestAt = (own: Settings): number =>
    largestValue(kernelFunction(own), sizes?.radius ?? x.nnz / x.length);
  if (sizes) warnOfUnscaled(sizes, largestAt(settings), settings);
  if (isRegression(settings.svmType)) {
    const largest = isPrecomputed ? Infinity : Math.max(largestAt(settings), largestAt(greatest));
    warnOfTargets(targetsOf(problem, settings), largest, settings, greatest.cost);
  }
}

/** Negated distances are a sound kernel for an SVM, so only values above 0 count against it. */
function warnOfDistances(x: CsrMatrix): void {
  const serials = trainingSerials(x);
  let [own, others] = [0, 0];
  serials.forEach((serial, row) => {
    own = Math.max(own, Math.abs(x.get(row, serial)));
    others += x.get(row, serials.at(row - 1)!) / serials.length;
  });
  if (!(own < ZERO_DISTANCE * others)) return;
  warn(
    "The precomputed kernel has zeros on its diagonal, so it looks like distances. A kernel is " +
      "largest where rows are alike. For a DenseMatrix of distances, try map((d) => Math.exp(-gamma * d * d))",
  );
}

function warnOfUnusedWeights({ svmType, classWeights }: Settings, y: Float64Array): void {
  if (classWeights !== "balanced" && classWeights.size === 0) return;
  if (svmType !== "c_svc") {
    return warn(`Class weights apply to C-SVC only, and ${svmType} ignores them`);
  }
  if (classWeights === "balanced") return;
  const unknown = [...classWeights.keys()].filter((label) => !y.includes(label));
  if (unknown.length > 0) {
    warn(`No row has the label ${listed(unknown)}, so its weight is not used`);
  }
}

/** Classes are usually numbered in a row; prices and counts have gaps. */
export function hasGaps(labels: Float64Array): boolean {
  const [least, most] = extent(labels);
  return most - least >= new Set(labels).size;
}

export function warnOfManyClasses(classes: number): void {
  warn(
    `The labels are taken for ${classes} classes. If they are quantities, ${
      optionOr('give svmType "epsilon_svr"', "give -s 3")
    } for a regression`,
  );
}

function warnOfUnscaled(sizes: Sizes, largest: number, { kernelType, gamma }: Settings): void {
  const cure = `Scale the data (${
    optionOr(
      "scale: true, a Pipeline or csrScale",
      "--scale, or csrScale or a Pipeline in a program",
    )
  })`;
  if (largest > HUGE_KERNEL) {
    const others = kernelType === "polynomial" ? ", or lower gamma or the degree" : "";
    return warn(
      `The kernel's values reach ${formatG(largest, 2)}, so training may be very slow or fail to ` +
        `converge. ${cure}${others}`,
    );
  }
  const usesDistance = isDistanceKernel(kernelType) || kernelType === "sigmoid";
  if (usesDistance && sizes.deviation > UNSCALED_DEVIATION && gamma * sizes.distance > FAR_APART) {
    warn(
      `The features look unscaled: one has a standard deviation of ${
        formatG(sizes.deviation, 2)
      }. ` +
        `With gamma = ${formatG(gamma, 3)} the model may only learn its rows by heart. ${cure}`,
    );
  }
}

/** The cost, the tube and the tolerance are all in the targets' unit. A search's costs go up to `cost`. */
function warnOfTargets(y: Float64Array, largest: number, settings: Settings, cost: number): void {
  const { svmType, cost: leastCost, epsilon, tolerance } = settings;
  const spread = spreadOf(y);
  if (!(spread > 0) || extent(y)[0] === extent(y)[1]) return;
  const size = `targets with a standard deviation of ${formatG(spread, 2)}`;
  const suggest = (share: number): string => formatG(Number((share * spread).toPrecision(1)));
  if (svmType === "epsilon_svr" && epsilon > spread) {
    warn(
      `The tube (${optionOr("epsilon", "-p")} ${
        formatG(epsilon)
      }) is too wide for ${size}, so the model learns little or ` +
        `nothing. Try ${optionOr("epsilon", "-p")} ${suggest(0.1)} ${
          optionOr("and tolerance", "-e")
        } ${suggest(0.001)}, or scale the targets`,
    );
  } else if (tolerance > spread / 2) {
    warn(
      `The tolerance (${optionOr("", "-e ")}${formatG(tolerance)}) is too coarse for ${size}. Try ${
        optionOr("tolerance", "-e")
      } ${suggest(0.001)}`,
    );
  }
  if (leastCost < cost && (cost * largest < spread || leastCost > COST_REACH * spread)) {
    const range = [-3, 7].map((power) =>
      power + Math.round(Math.log2(spread / Math.min(1, largest || 1)))
    );
    return warn(
      `The costs, from ${formatG(leastCost)} to ${
        formatG(cost)
      }, do not suit ${size}: a cost is in their ` +
        `unit. Try ${optionOr(`log2c: [${range.join(", ")}, 2]`, `-log2c ${range},2`)}, or easy`,
    );
  }
  // No prediction can lie further from the offset than cost * rows * largest.
  if (cost * largest * Math.max(y.length / 10, 30) < spread) {
    warn(
      `The cost (${optionOr("", "-c ")}${
        formatG(cost)
      }) is too small for ${size}, so the model predicts nearly one ` +
        `value. Try ${optionOr("cost", "-c")} ${
          suggest(1 / Math.min(1, largest || 1))
        } or more, or scale the targets`,
    );
  }
}

export const NARROW_MARGIN =
  `nu-SVC found a margin narrower than the tolerance, so the result is unreliable. Raise nu or ${
    optionOr("lower the tolerance", "lower -e")
  }`;

/** `cost` is the equivalent cost of a nu-SVC solution, which is 1 over its margin. */
export function hasNarrowMargin(
  cost: number | undefined,
  { svmType, tolerance }: Settings,
): boolean {
  return svmType === "nu_svc" && (cost! < 0 || cost! * tolerance > 1);
}

/** The warning for `count` of `total` trainings that stopped short. */
export function warnUnconverged(reason: StopReason, count: number = 1, total: number = 1): void {
  if (reason === "optimal") return;
  const where = total > 1 ? ` in ${count} of ${plural(total, "training")}` : "";
  const cause = reason === "precision"
    ? "it reached the limit of precision, so the result may be far from optimal. " +
      `Scale the data (${
        optionOr("scale: true", "--scale")
      }), lower the cost, or raise the tolerance`
    : "it reached the iteration limit. The result is usable but not optimal. " +
      `Scale the data (${
        optionOr("scale: true", "--scale")
      }), lower the cost, or raise maxIterations or the tolerance`;
  warn(`The solver stopped before it converged${where}: ${cause}`);
}

/** At the optimum, a one-class model leaves at most the share nu of its rows outside. */
export function warnOfOutlierShare({ decisions }: Fit, { svmType, nu }: Settings): void {
  if (svmType !== "one_class") return;
  const share = decisions.filter((value) => !(value > 0)).length / decisions.length;
  if (share <= nu + 0.3) return;
  warn(
    `The model takes ${
      formatG(100 * share, 3)
    }% of its own training rows for outliers, though nu ` +
      `is ${nu}: they lie on its boundary, within the tolerance. Raise nu${flag("-n")}, or lower ${
        optionOr("gamma or the tolerance", "gamma or -e")
      }`,
  );
}

export const NO_PROBABILITIES =
  "The model has no probabilities: they need at least 5 rows on each side of its boundary";

export function warnAboutModel(model: SvmModel, problem: SvmProblem, settings: Settings): void {
  const { probA = [] } = model;
  const labels = model.getLabels();
  if (labels.length === 1) {
    warn(
      `The data has only one class, so the model always predicts ${problem.labels.show(labels[0])}`,
    );
  }
  let unconverged = 0;
  let isNarrow = false;
  for (const { converged, cost } of model.eachSolve) {
    if (!converged) unconverged++;
    isNarrow ||= hasNarrowMargin(cost, settings);
  }
  if (unconverged > 0) warnUnconverged(model.stopReason!, unconverged, model.rho.length);
  if (isNarrow) warn(NARROW_MARGIN);
  if (settings.probability && !isRegression(settings.svmType) && !model.isProbabilityModel()) {
    warn(NO_PROBABILITIES);
  }
  const reversed = isClassification(settings.svmType) ? probA.filter((a) => a > 0).length : 0;
  if (reversed > 0) {
    warn(
      `The probabilities run against the decision values${
        probA.length > 1 ? ` for ${reversed} of ${probA.length} class pairs` : ""
      }, so they can contradict the votes, and the most probable class may be a poor guess. There are too few rows to fit them, or ` +
        "the model is no better than chance",
    );
  }
}
