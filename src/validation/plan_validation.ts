/** From the options of a cross-validation, and any learners, to their plans. @module */
import { checkOptionNames, messageOf, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { checkOption, OPTION_NAMES } from "../options/options.ts";
import { toOptions } from "../options/svm_parameter.ts";
import { isClassification, isRegression, type SvmTypeName } from "../options/svm_types.ts";
import { classPairOf } from "../problem/classes.ts";
import { snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import { type PipelineOptions, planTraining, STEP_OPTIONS } from "../steps/plan_training.ts";
import type { TrainingPlan } from "../steps/step.ts";
import { areQuantities } from "../tables/label_kind.ts";
import {
  checkDivision,
  type Division,
  FOLD_OPTIONS,
  type FoldOptions,
  type Split,
} from "./fold_options.ts";
import type { ValidationPlan } from "./outcome.ts";

/** The options of folds: those of a pipeline, with `folds` 5 by default. */
export interface CrossValidateOptions extends PipelineOptions {
  /**
   * A key for each row. No group is then on both sides. Default: a dataset's own `groups`.
   *
   * Whole groups are shared out so that each fold has as even a part of every class as they allow;
   * `seed` varies the choice. Rows whose group is missing form one group. A class that lies in a
   * single group gets a warning.
   */
  groups?: ArrayLike<string | number>;
  /**
   * The rows are in order of time, so each fold trains on the past and tests on the next block.
   *
   * For k folds the rows are cut into k + 1 blocks, as by scikit-learn's `TimeSeriesSplit`. They
   * are never sorted, but a table whose dates do not rise gets a warning. To keep the rows of one
   * day together, also name the day as the group: a cut within a group then moves back to its first
   * row, and training leaves out the groups that are tested.
   */
  ordered?: boolean;
  /**
   * The folds themselves, in place of `folds`, `groups` and `ordered`.
   *
   * The numbers count the rows that are left after any were dropped for missing cells. A row may be
   * tested any number of times, but not on both sides of one split. A report counts it once, by the
   * first split that tests it.
   */
  splits?: readonly Split[];
  /** Default: `OverallAccuracy`, or `MeanSquaredError` for regression; see also `recipe`. */
  evaluator?: EvaluatorClass;
}

/** What a learner's function returns, if that is no `SvmModel`. A `Pipeline` is one. */
export interface LearnedModel<Problem extends SvmProblem = SvmProblem> {
  /**
   * A label or value for each held-out row. A label is its name, or its number as in `y`. The rows
   * come as the training rows did, with their true labels, which it must not read.
   */
  predict(rows: Problem): ArrayLike<unknown> | Promise<ArrayLike<unknown>>;
  /** For a ROC curve or its area, each row's `score`, as a pipeline's `predictDetails` gives it. */
  predictDetails?(
    rows: Problem,
  ): ArrayLike<{ score: number }> | Promise<ArrayLike<{ score: number }>>;
}

/**
 * A way from training rows to a model: a pipeline's options, flags, or a function. The function's
 * second argument has the fold's `groups`, `ordered` and `signal`, as far as there are any. Hand it
 * on as the options of `easy` or `gridSearch`, so that their inner folds respect those too.
 */
export type Learner<Problem extends SvmProblem = SvmProblem> =
  | PipelineOptions
  | string
  | ((
    training: Problem,
    options: Pick<CrossValidateOptions, "groups" | "ordered" | "signal">,
  ) =>
    | LearnedModel<Problem>
    // Without its own `predict`, so that the parameter of the user's gets its type.
    | Omit<SvmModel, "predict">
    | Promise<LearnedModel<Problem> | Omit<SvmModel, "predict">>);

/** The options of {@linkcode crossValidate}. */
export interface LearnerOptions<Problem extends SvmProblem = SvmProblem>
  extends CrossValidateOptions {
  /**
   * Draw the folds so many times, up to 100, which makes the score depend less on their luck. Each
   * row is then predicted that often. It does not go with `ordered` or `splits`. Default: 1.
   */
  repeats?: number;
  /**
   * What to train in each fold, in place of the training options. If it tunes its model, the folds
   * are nested, and the score is free of that choice. Unless it or these options give `svmType`, the
   * labels decide between classes and a regression, as in `easy`.
   */
  learner?: Learner<Problem>;
}

/** The options of {@linkcode compare}, which hold for all learners. */
export type CompareOptions = Pick<
  LearnerOptions,
  | "evaluator"
  | "folds"
  | "repeats"
  | "groups"
  | "ordered"
  | "splits"
  | "svmType"
  | "inlier"
  | "seed"
  | "threads"
  | "quiet"
  | "signal"
  | "onProgress"
>;

const SHARED_OPTIONS = [
  "evaluator",
  "folds",
  "repeats",
  ...FOLD_OPTIONS,
  "svmType",
  "inlier",
  "seed",
  "threads",
  "quiet",
  "signal",
  "onProgress",
];

export type PlannedLearner = ValidationPlan | Exclude<Learner, PipelineOptions | string>;

/** Checks the options that a cross-validation adds to those of training. */
export function planValidation(
  prepared: TrainingPlan,
  { evaluator, groups, ordered, splits, repeats }:
    & FoldOptions
    & Pick<LearnerOptions, "evaluator" | "repeats"> = {},
  division?: Division,
): ValidationPlan {
  const { problem, settings: { svmType, folds } } = prepared;
  if (!problem.labels.expected(svmType, problem)) {
    warn(`The score is misleading. ${problem.labels.inlierFault(problem.y)}`);
  }
  const ranks = prepared.recipe?.isBalanced && classPairOf(problem.y, svmType);
  return {
    ...prepared,
    division: division ?? checkDivision(problem, { groups, ordered, splits, folds, repeats }),
    evaluator: evaluatorFor(svmType, evaluator ?? (ranks ? RocAuc : undefined), problem),
  };
}

/** The options of a call that takes a learner, which may stand alone in their place. */
export function learnerOptions<Options>(given: Options | string): Options {
  const isLearner = typeof given === "function" || isTrained(given);
  return (isLearner ? { learner: given } : toOptions(given as string)) as Options;
}

function isTrained(learner: unknown): boolean {
  return ["predict", "pipeline", "then"].some((key) => key in Object(learner));
}

/** The classes, rising. A regression has none. */
export function classesOf({ problem, settings: { svmType } }: TrainingPlan): number[] | undefined {
  if (svmType === "one_class") return [1, -1];
  return isClassification(svmType) ? [...new Set(problem.y)].sort((a, b) => a - b) : undefined;
}

/**
 * The plan by which the folds are drawn and scored, and each learner: those that are `named`, else
 * the option `learner`, else the training options themselves.
 */
export function planLearners<Problem extends SvmProblem>(
  given: Problem,
  options: LearnerOptions<Problem>,
  named?: Readonly<Record<string, Learner<Problem>>>,
): [ValidationPlan, PlannedLearner[]] {
  const problem = snapshot(given);
  const { learner, ...shared } = options;
  const { evaluator: _e, groups: _g, ordered: _o, splits: _s, repeats: _r, ...rest } = shared;
  const withClasses = (plan: ValidationPlan): ValidationPlan => ({
    ...plan,
    classes: plan.settings.probability ? classesOf(plan) : undefined,
  });
  if (!named && learner === undefined) {
    const plan = withClasses(planValidation(planTraining(problem, rest), shared));
    return [plan, [plan]];
  }
  try {
    checkOptionNames(named ? options : shared, SHARED_OPTIONS);
  } catch (error) {
    if (
      ![...OPTION_NAMES, ...STEP_OPTIONS].some((key) =>
        key in rest && !SHARED_OPTIONS.includes(key)
      )
    ) {
      throw error;
    }
    throw new TypeError(`${messageOf(error)}. Those of training belong to a learner`);
  }
  const learners = Object.entries(named ?? { learner }).map(([name, own]) =>
    checkLearner(name, own)
  );
  const types = [rest, ...learners].flatMap((own) =>
    typeof own === "function" || own.svmType === undefined
      ? []
      : kindOf(checkOption("svmType", own.svmType))
  );
  if (new Set(types).size > 1) {
    throw new TypeError(
      "Classifiers, regressions and one-class models cannot be scored on the same folds",
    );
  }
  const [svmType = areQuantities(problem, true) ? "epsilon_svr" : "c_svc"] = types;
  const ownOptions = learners.filter((own) => typeof own !== "function");
  const inliers = new Set([rest, ...ownOptions].flatMap(({ inlier }) => inlier ?? []));
  if (inliers.size > 1) throw new TypeError("The learners must have the same inlier");
  const common = {
    svmType,
    inlier: [...inliers][0],
    ...problem.isKernel && { kernelType: "precomputed" as const },
    ...rest,
  };
  // A single learner's recipe chooses the evaluator, as it does among the options.
  const plan = planValidation(
    planTraining(problem, { ...common, ...!named && ownOptions[0] }),
    shared,
  );
  return [
    plan,
    learners.map((own) =>
      typeof own === "function" ? own as PlannedLearner : withClasses({
        ...planTraining(problem, { ...common, ...own }),
        division: plan.division,
        evaluator: plan.evaluator,
      })
    ),
  ];
}

function kindOf(svmType: SvmTypeName): SvmTypeName {
  return isRegression(svmType) ? "epsilon_svr" : isClassification(svmType) ? "c_svc" : svmType;
}

function checkLearner<Problem extends SvmProblem>(
  name: string,
  learner: Learner<Problem> | undefined,
): Exclude<Learner<Problem>, string> {
  if (typeof learner === "function") return learner;
  if (
    isTrained(learner) || !learner && learner !== "" ||
    !["string", "object"].includes(typeof learner)
  ) {
    throw new TypeError(
      `${show(name)} must be training options, or a function from training rows to a model, not ${
        isTrained(learner) ? "a model that is already trained" : show(learner)
      }`,
    );
  }
  const options: PipelineOptions = toOptions(learner);
  const stray = Object.keys(options).find((key) =>
    ![...OPTION_NAMES, ...STEP_OPTIONS].includes(key)
  );
  if (stray) {
    throw new TypeError(
      `${show(name)} has ${
        show(stray)
      }, which is no option of training. For those of easy or of a search, ` +
        "give a function, as in async (rows) => (await easy(rows, options)).pipeline",
    );
  }
  if (options.folds === undefined) return options;
  throw new TypeError(
    `The folds are the same for all learners, so ${show(name)} cannot have its own`,
  );
}
