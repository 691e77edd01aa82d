import { Displayable, type Summary } from "../common/summary.ts";
import { formatFlags, parseFlags } from "./flags.ts";
import type { TrainProgress } from "../common/progress.ts";
import {
  checkOptions,
  type ClassWeights,
  DEFAULTS,
  givenWeights,
  OPTION_NAMES,
  type RuleName,
  RULES,
  type Settings,
  type TrainOptions,
} from "./options.ts";
import { KERNEL_TYPES, type KernelTypeName, SVM_TYPES, type SvmTypeName } from "./svm_types.ts";

/**
 * The numbers of `-s`, which `getSvmType` returns.
 *
 * @example
 * ```ts
 * import { SvmType, svmTrain } from "@svmkit/svm";
 *
 * svmTrain([0.5, 1.5], [[0], [1]], { svmType: SvmType.EPSILON_SVR });
 * ```
 */
export const SvmType = { C_SVC: 0, NU_SVC: 1, ONE_CLASS: 2, EPSILON_SVR: 3, NU_SVR: 4 } as const;

/**
 * The numbers of `-t`.
 *
 * @example
 * ```ts
 * import { KernelType, svmTrain } from "@svmkit/svm";
 *
 * svmTrain([1, -1], [[0], [1]], { kernelType: KernelType.LINEAR });
 * ```
 */
export const KernelType = {
  LINEAR: 0,
  POLY: 1,
  RBF: 2,
  SIGMOID: 3,
  PRECOMPUTED: 4,
  LAPLACIAN: 5,
} as const;

/** Training options in any form: an option string, its words, an object or an `SvmParameter`. */
export type TrainArguments = string | readonly string[] | TrainOptions;

/**
 * Training options that can be changed field by field; they are checked again when used.
 * {@linkcode TrainOptions} gives each field's meaning.
 *
 * @example
 * ```ts
 * import { SvmParameter } from "@svmkit/svm";
 *
 * const parameter = new SvmParameter("-t 0 -c 4");
 * parameter.probability = true;
 * console.log(`${parameter}`); // -t 0 -c 4 -b 1
 * ```
 */
export class SvmParameter extends Displayable implements TrainOptions {
  /** `-s`. */
  declare svmType: SvmTypeName | number;
  /** `-t`. */
  declare kernelType: KernelTypeName | number;
  /** `-d`. */
  declare degree: number;
  /** `-g`; 0 stands for 1 / the largest feature index. */
  declare gamma: number;
  /** `-r`. */
  declare coef0: number;
  /** `-c`. */
  declare cost: number;
  /** `-n`. */
  declare nu: number;
  /** `-p`. */
  declare epsilon: number;
  /** `-m`. */
  declare cacheSize: number;
  /** `-e`. */
  declare tolerance: number;
  /** `-h`. */
  declare shrinking: boolean;
  /** `-b`. */
  declare probability: boolean;
  /** `-wi` or `--balanced`. */
  declare classWeights: ClassWeights;
  /** `-v`. */
  declare folds?: number;
  /** `-q`. */
  declare quiet: boolean;
  /** `--threads`. */
  declare threads?: number;
  /** `--seed`. */
  declare seed: number;
  /** `--max-iterations`. */
  declare maxIterations?: number;
  /** `--max-vectors`. */
  declare maxVectors?: number;
  /** Stops the training. */
  declare signal?: AbortSignal;
  /** Hears of the training's progress. */
  declare onProgress?: (progress: TrainProgress) => void;

  /** Starts from the defaults and applies `options`. */
  constructor(options: TrainArguments = {}) {
    super();
    this.#assign(toSettings(options));
  }

  /** Sets every field back to its default. */
  setToDefaultValues(): void {
    this.#assign(DEFAULTS);
  }

  /** Sets every field from an option string; as in svmutil, the others go back to their defaults. */
  parseOptions(options: string | readonly string[]): void {
    this.#assign(toSettings(options));
  }

  /** The option string of the fields that differ from their defaults. */
  override toString(): string {
    return formatFlags(checkOptions(this));
  }

  /** Every option with its flag. */
  protected override summarize(): Summary {
    const settings = checkOptions(this);
    const weights = settings.classWeights;
    const rows = (Object.keys(RULES) as RuleName[])
      .map((name) => [`${name} (${RULES[name].flag})`, String(settings[name] ?? "not set")]);
    const text = weights === "balanced"
      ? weights
      : givenWeights(settings).map((w) => w.join(": ")).join(", ");
    return {
      title: "SvmParameter",
      tables: [{ rows: [...rows, ["classWeights (-wi)", text || "none"]] }],
    };
  }

  #assign(settings: Settings): void {
    const { svmType, kernelType, classWeights, namedWeights: _named, ...rest } = settings;
    Object.assign(
      this,
      Object.fromEntries(OPTION_NAMES.map((name) => [name, undefined])),
      rest,
      {
        svmType: SVM_TYPES.indexOf(svmType),
        kernelType: KERNEL_TYPES.indexOf(kernelType),
        classWeights: classWeights === "balanced"
          ? classWeights
          : Object.fromEntries(givenWeights(settings)),
      },
    );
  }
}

/** Options in any form as an object, unchecked. */
export function toOptions(options: TrainArguments = {}): TrainOptions {
  const isFlags = typeof options === "string" || Array.isArray(options);
  return isFlags ? parseFlags(options) : options as TrainOptions;
}

/** Checks options given in any form. */
export function toSettings(options?: TrainArguments): Settings {
  return checkOptions(toOptions(options));
}
