/** The training options in one table of flags and ranges, and their defaults. @module */
import type { TrainProgress } from "../common/progress.ts";
import { checkOptionNames, optionOr, show } from "../common/text.ts";
import {
  KERNEL_TYPES,
  type KernelSettings,
  type KernelTypeName,
  SVM_TYPES,
  type SvmTypeName,
} from "./svm_types.ts";

/**
 * A factor on `cost` for each label, by its number or its name, or "balanced": rows / (classes *
 * rows of the class).
 */
export type ClassWeights =
  | Readonly<Record<number, number>>
  | Readonly<Record<string, number>>
  | ReadonlyMap<number | string, number>
  | "balanced";

/** The options of training, with the flags of `svm-train` that they stand for. */
export interface TrainOptions {
  /** `-s`, by number or name. Default: "c_svc". */
  svmType?: SvmTypeName | number;
  /**
   * `-t`, by number or name. Default: "rbf".
   *
   * - "linear": u·v
   * - "polynomial": (gamma u·v + coef0)^degree
   * - "rbf": exp(-gamma ‖u - v‖²)
   * - "sigmoid": tanh(gamma u·v + coef0)
   * - "precomputed": the rows hold the kernel's values
   * - "laplacian": exp(-gamma Σ |u - v|), which LIBSVM does not have
   */
  kernelType?: KernelTypeName | number;
  /** `-d`, of the polynomial kernel. Default: 3. */
  degree?: number;
  /** `-g`: higher makes each row's influence more local. Default, and for 0: 1 / the last index. */
  gamma?: number;
  /** `-r`, of the polynomial and sigmoid kernels. Default: 0. */
  coef0?: number;
  /** `-c`, the C of C-SVC and of regression: higher fits the training rows closer. Default: 1. */
  cost?: number;
  /** `-n`, of nu-SVC, one-class and nu-SVR. Default: 0.5. */
  nu?: number;
  /** `-p`, the half width of the tube in epsilon-SVR. Default: 0.1. */
  epsilon?: number;
  /** `-m`, the cap on the kernel cache in MB, over all threads. Default: 1000. */
  cacheSize?: number;
  /** `-e`, the gap at which the solver stops. Default: 0.001. */
  tolerance?: number;
  /** `-h`. Default: true. */
  shrinking?: boolean;
  /** `-b`: also fit probability estimates. Default: false. */
  probability?: boolean;
  /** `-wi` and `--balanced`, for C-SVC. */
  classWeights?: ClassWeights;
  /** `-v`: cross-validate with this many folds, in place of training a model. */
  folds?: number;
  /** `-q`: silences the command line, and the notes on how far a long search is. */
  quiet?: boolean;
  /** `--threads`. Default: all cores. The model does not depend on it. */
  threads?: number;
  /** `--seed`, for the folds of `-v` and `-b 1`. The default, 1, gives those of LIBSVM on Linux. */
  seed?: number;
  /**
   * `--max-iterations`, for each class pair. Default: 50 million, or 500 a variable if that is
   * more. At a large cost, a Newton step counts as the pairwise steps that would take as long.
   *
   * From about 800 rows on, the linear kernel first gets near the optimum by Newton steps, or for
   * many features by coordinate descent. Each step or sweep counts as an iteration, but the limit
   * holds only for the general solver that finishes. With `maxVectors`, each visit to a row counts
   * as one.
   */
  maxIterations?: number;
  /**
   * `--max-vectors`: the most support vectors that the model may have. Training then takes time in
   * line with the rows, and the model is approximate, unless the kernel is linear.
   *
   * - So many rows are drawn by `seed`, evenly from the classes, and the model is the best of those
   *   that use no others. A pair of classes can use only its own rows, so many classes need more.
   * - A row that adds nothing to the others is left out, and one pair or regression uses at most
   *   4,000. With a budget of all the rows, training is exact.
   * - It refuses one-class models, the sigmoid and precomputed kernels, and a polynomial kernel
   *   whose `coef0` is below 0.
   * - The time grows with the square of the budget, and with the cost. Each thread that trains
   *   takes up to 600 MB, whatever `cacheSize` says.
   * - A linear model gets one vector for each pair of classes, which is its weights, so the budget
   *   must be at least the number of pairs. Its `getSvIndices()` is empty.
   * - A model's `isApproximate` is saved in every form but LIBSVM's, which has no place for it.
   */
  maxVectors?: number;
  /** Stops the training, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called at the start, at the end, and about ten times a second between. */
  onProgress?: (progress: TrainProgress) => void;
}

/** Options that have been checked, with their defaults filled in. */
export interface Settings extends KernelSettings {
  svmType: SvmTypeName;
  cost: number;
  nu: number;
  epsilon: number;
  cacheSize: number;
  tolerance: number;
  shrinking: boolean;
  probability: boolean;
  classWeights: ReadonlyMap<number, number> | "balanced";
  /** The weights of labels that were given by name, until `prepare` has looked them up. */
  namedWeights?: ReadonlyMap<string, number>;
  folds?: number;
  quiet: boolean;
  threads?: number;
  seed: number;
  maxIterations?: number;
  maxVectors?: number;
  /** A regression fits the logarithm of its targets, in which `epsilon` then is. Only a recipe sets it. */
  logTarget?: boolean;
  /** How more than two classes become problems of two. Only a pipeline sets it. */
  multiclass?: "one_vs_one" | "one_vs_rest";
  /** The columns that the step of that name keeps. */
  select?: number;
  signal?: AbortSignal;
  onProgress?: (progress: TrainProgress) => void;
}

interface Rule {
  flag: string;
  /** What the value must be, in words. */
  range: string;
  /** The checked value, or undefined if it is out of range. */
  accept(value: unknown): unknown;
}

function numeric(flag: string, range: string, holds: (value: number) => boolean): Rule {
  return { flag, range, accept: (v) => Number.isFinite(v) && holds(v as number) ? v : undefined };
}

function whole(flag: string, least: number, most: number = 2 ** 31 - 1): Rule {
  const range = `a whole number from ${least} to ${most}`;
  return numeric(flag, range, (v) => Number.isInteger(v) && v >= least && v <= most);
}

function positive(flag: string): Rule {
  return numeric(flag, "a number above 0", (value) => value > 0);
}

function notNegative(flag: string): Rule {
  return numeric(flag, "a number from 0 up", (value) => value >= 0);
}

function choice(flag: string, names: readonly string[]): Rule {
  const range = `one of ${names.map((name, k) => `${k} (${name})`).join(", ")}`;
  return { flag, range, accept: (value) => names.find((name, k) => value === name || value === k) };
}

function toggle(flag: string): Rule {
  const accept = (value: unknown): boolean | undefined =>
    value === true || value === 1 ? true : value === false || value === 0 ? false : undefined;
  return { flag, range: "0 or 1 (false or true)", accept };
}

/** The options that are one value with one flag. */
export const RULES = {
  svmType: choice("-s", SVM_TYPES),
  kernelType: choice("-t", KERNEL_TYPES),
  degree: whole("-d", 0),
  gamma: notNegative("-g"),
  coef0: numeric("-r", "a finite number", () => true),
  cost: positive("-c"),
  nu: numeric("-n", "above 0 and at most 1", (value) => value > 0 && value <= 1),
  epsilon: notNegative("-p"),
  cacheSize: positive("-m"),
  tolerance: positive("-e"),
  shrinking: toggle("-h"),
  probability: toggle("-b"),
  folds: whole("-v", 2),
  quiet: toggle("-q"),
  threads: whole("--threads", 1),
  seed: whole("--seed", 0),
  maxIterations: whole("--max-iterations", 1, Number.MAX_SAFE_INTEGER),
  maxVectors: whole("--max-vectors", 1),
} satisfies Record<string, Rule>;

/** With those of the options that only a pipeline has, which svmutil's functions do not take. */
export const ALL_RULES = {
  ...RULES,
  select: whole("--select", 1),
  multiclass: {
    flag: "--multiclass",
    range: '"one_vs_one" or "one_vs_rest"',
    accept: (value: unknown): unknown => ["one_vs_one", "one_vs_rest"].find((own) => own === value),
  },
};

export type RuleName = keyof typeof RULES;

export const OPTION_NAMES: string[] = [
  ...Object.keys(RULES),
  "classWeights",
  "signal",
  "onProgress",
];

export const DEFAULTS: Readonly<Settings> = {
  svmType: "c_svc",
  kernelType: "rbf",
  degree: 3,
  gamma: 0,
  coef0: 0,
  cost: 1,
  nu: 0.5,
  epsilon: 0.1,
  cacheSize: 1000,
  tolerance: 0.001,
  shrinking: true,
  probability: false,
  classWeights: new Map(),
  quiet: false,
  seed: 1,
};

/** One option's value in its checked form. */
export function checkOption<Name extends keyof typeof ALL_RULES>(
  name: Name,
  value: unknown,
): Settings[Name] {
  const { flag, range, accept } = ALL_RULES[name];
  const checked = accept(value);
  if (checked !== undefined) return checked as Settings[Name];
  throw new RangeError(`${name} (${flag}) must be ${range}, not ${show(value)}`);
}

/** Refuses a `signal` or an `onProgress` of another type. */
export function checkCallbacks(
  { signal, onProgress }: { signal?: AbortSignal; onProgress?: unknown },
): void {
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw new TypeError(`onProgress must be a function, not ${show(onProgress)}`);
  }
  if (signal !== undefined && typeof signal?.aborted !== "boolean") {
    throw new TypeError(`signal must be an AbortSignal, not ${show(signal)}`);
  }
}

/** Checks an options object and fills in the defaults. */
export function checkOptions(options: TrainOptions): Settings {
  checkOptionNames(options, OPTION_NAMES);
  const { signal, onProgress, classWeights = {} } = options;
  checkCallbacks(options);
  const settings = {
    ...DEFAULTS,
    signal,
    onProgress,
    ...checkClassWeights(classWeights),
  };
  for (const name of Object.keys(RULES) as RuleName[]) {
    if (options[name] === undefined) continue;
    Object.assign(settings, { [name]: checkOption(name, options[name]) });
  }
  return settings;
}

function checkClassWeights(given: ClassWeights): Pick<Settings, "classWeights" | "namedWeights"> {
  if (given === "balanced") return { classWeights: given };
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new TypeError(`classWeights must be { label: weight } or "balanced", not ${show(given)}`);
  }
  const classWeights = new Map<number, number>();
  const namedWeights = new Map<string, number>();
  for (const [label, weight] of given instanceof Map ? given : Object.entries(given)) {
    const isInteger = /^[-+]?\d+$/.test(String(label));
    if (!isInteger && (typeof label !== "string" || !Number.isNaN(Number(label)))) {
      throw new RangeError(
        `A class weight is for an integer label or a name, not for ${show(label)}`,
      );
    }
    if (!Number.isFinite(weight) || weight <= 0) {
      throw new RangeError(
        `The weight of class ${label} (${optionOr("classWeights", "-w")}) must be above 0, not ${
          show(weight)
        }`,
      );
    }
    if (isInteger) classWeights.set(Number(label), weight);
    else namedWeights.set(label, weight);
  }
  return { classWeights, ...namedWeights.size > 0 && { namedWeights } };
}

/** The class weights that were given, by number or name. */
export function givenWeights(
  { classWeights, namedWeights }: Settings,
): [number | string, number][] {
  return classWeights === "balanced" ? [] : [...classWeights, ...namedWeights ?? []];
}
