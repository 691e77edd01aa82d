/**
 * What `easy` chooses for the user. From the rows and the options it goes to the workflows to try,
 * each with its reason. It trains nothing and tells nothing.
 * @module
 */
import { flag, optionOr } from "../common/text.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { isRanking, type Threshold } from "../finishers/threshold.ts";
import { checkOption } from "../options/options.ts";
import {
  isDistanceKernel,
  isRegression,
  type KernelTypeName,
  type SvmTypeName,
} from "../options/svm_types.ts";
import { classPairOf } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { isSkewed } from "../scaling/robust.ts";
import { AXIS_OPTIONS } from "../search/axes.ts";
import type { SearchOptions } from "../search/search_plan.ts";
import { checkRecipe, type Recipe } from "../steps/recipe.ts";
import { MOST_FEATURES, numericFeatures } from "../steps/scaling.ts";
import { schemaOf } from "../tables/dataset.ts";
import { areQuantities } from "../tables/label_kind.ts";
import { chooseDefaults } from "./defaults.ts";
import { DEFAULT_SHARE, noveltyGamma, noveltyScaling, solverNu } from "./novelty.ts";

/** A class with less than this share of the rows gets balanced weights in every recipe. */
const RARE_SHARE = 0.12;
/** Below this share, accuracy may prefer a model that never predicts the class. */
const MINORITY_SHARE = 1 / 3;
/** A target with more skew than this is tried as its logarithm too. */
const SKEWED_TARGET = 0.5;
/** From so many classes on, pairs may be a poor way to tell them apart. */
export const MANY_CLASSES = 6;

/** The user's options, with the type settled. */
export interface Wishes extends SearchOptions {
  svmType: SvmTypeName;
  auto?: boolean;
  preset?: "best";
  threshold?: Threshold;
  ngrams?: boolean;
}

/** One workflow to try. */
export interface Choice {
  reason: string;
  /** What it sets, over the user's options and the defaults. */
  options: SearchOptions;
  recipe?: Recipe;
  /**
   * What its recipe takes from the best of the workflows that take nothing: whether the target is a
   * logarithm, or also the cost and gamma of the model that weighs the features.
   */
  takes?: "target" | "weights";
  threshold?: Threshold;
  /** For novelty, the share of normal rows to flag. */
  share?: number;
}

export interface Choices {
  /** What all workflows get, where the user has left it open. */
  defaults: SearchOptions;
  notes: string[];
  /** Those with recipes race. Of others, the next is tried only if one gives no sound model. */
  workflows: Choice[];
}

/** The type of model: as given, else by the labels. */
export function chooseType(
  problem: SvmProblem,
  { svmType, inlier }: SearchOptions,
  auto: boolean,
): SvmTypeName {
  if (svmType !== undefined) return checkOption("svmType", svmType ?? "c_svc");
  if (inlier !== undefined) return "one_class";
  return areQuantities(problem, auto) ? "epsilon_svr" : "c_svc";
}

/** Whether it is for a one-class model whose rows are all normal, with no grid asked for. */
export function isNovelty(problem: SvmProblem, wishes: Wishes): boolean {
  const { svmType, auto = true, preset, recipe } = wishes;
  const asksForGrid = Object.entries(wishes)
    .some(([name, value]) => value && [...AXIS_OPTIONS, "out", "resume"].includes(name));
  return auto && svmType === "one_class" && !asksForGrid && !preset && !recipe &&
    !problem.labels.expected(svmType, problem)?.includes(-1);
}

/** The kernel of the first workflow. */
export function chooseKernel(problem: SvmProblem, wishes: Wishes): KernelTypeName {
  const { defaults, workflows: [{ recipe }] } = chooseWorkflows(problem, wishes);
  const given = defaults.kernelType ?? wishes.kernelType ?? "rbf";
  return recipe?.kernelType ?? checkOption("kernelType", given);
}

export function chooseWorkflows(problem: SvmProblem, wishes: Wishes): Choices {
  const { svmType, auto = true, preset, threshold, evaluator, classWeights } = wishes;
  if (isNovelty(problem, wishes)) {
    if (threshold !== undefined) {
      throw new TypeError(`With only normal rows, nu${flag("-n")} sets the threshold`);
    }
    const [defaults] = chooseDefaults(problem, wishes, false);
    return {
      defaults,
      notes: [],
      workflows: [noveltyWorkflow(problem, { ...wishes, scale: defaults.scale })],
    };
  }
  const recipe = wishes.recipe === undefined ? undefined : checkRecipe(wishes.recipe, wishes);
  const own = { ...wishes, kernelType: recipe?.kernelType ?? wishes.kernelType };
  const [defaults, notes] = chooseDefaults(problem, own, auto);
  const pair = classPairOf(problem.y, svmType);
  const mayRank = evaluator === undefined || isRanking(evaluator);
  const mayWeigh = svmType === "c_svc" && classWeights === undefined;
  // Without balanced weights, the best model of uneven classes is often constant, and then only the
  // solver's rounding ranks the rows.
  const byRank: SearchOptions = {
    ...!isRanking(evaluator) && { evaluator: RocAuc },
    ...mayWeigh && { classWeights: "balanced" },
  };
  const ranks = pair && threshold !== undefined && mayRank;
  const first: Choice = {
    reason: ranks ? "A threshold needs the rows ranked well" : "The usual model",
    options: ranks ? byRank : {},
    threshold,
  };
  const choices = (...workflows: Choice[]): Choices => ({ defaults, notes, workflows });
  if (recipe) return choices({ ...first, reason: "The recipe is given", recipe });
  if (preset) {
    const isBalanced = pair && pair.share < RARE_SHARE && mayWeigh && mayRank;
    const kernelType = checkOption("kernelType", defaults.kernelType ?? wishes.kernelType ?? "rbf");
    const recipes = presetRecipes(problem, wishes, { kernelType, isBalanced });
    return choices(...recipes.map((each) => ({ ...first, ...each })));
  }
  if (auto && !threshold && textVariants(problem, wishes).length > 1) {
    notes.push(
      `For free text, preset "best"${
        flag("--preset best")
      } often does better, above all with typos`,
    );
  }
  if (!pair || !auto) return choices(first);
  if (ranks) {
    if (mayWeigh || svmType !== "c_svc" || classWeights === "balanced") return choices(first);
    const reason =
      "With these class weights the best model hardly tells the classes apart, so the " +
      "search goes on with balanced ones. The threshold still meets your goal";
    return choices(first, { reason, options: { ...byRank, classWeights: "balanced" }, threshold });
  }
  if (pair.share >= MINORITY_SHARE || (evaluator && threshold === undefined)) return choices(first);
  const { labels } = problem;
  const name = labels.show(pair.rare);
  const advice = `. To train the best point again, add ${
    wishes.probability
      ? optionOr('classWeights "balanced"', "--balanced")
      : optionOr('threshold "best"', "--threshold best")
  }. To find more of ${name}, set a goal, such as ${
    optionOr(
      `threshold: { label: ${name}, recall: 0.8 }`,
      `--threshold recall:${labels.nameOf(pair.rare)}=0.8`,
    )
  }`;
  return choices(first, {
    reason: `No model clearly beats never predicting ${name}, so the search goes by how well the ` +
      `rows are ranked (ROC AUC)${mayWeigh ? ", with balanced weights" : ""}${
        threshold ? "" : advice
      }`,
    options: byRank,
    // With probabilities the more probable class wins, which is the most accurate cut.
    threshold: threshold ?? (wishes.probability ? undefined : "best"),
  });
}

/** The ways to read any free text and to split its classes that the user has left open, the likeliest first. */
function textVariants(
  problem: SvmProblem,
  { svmType, multiclass, ngrams }: Wishes,
): Pick<Recipe, "ngrams" | "isOneVsRest">[] {
  const texts = schemaOf(problem)?.columns.flatMap(({ words }) => words ?? []) ?? [];
  if (texts.length === 0 || svmType === "one_class") return [{}];
  const mayAdd = ngrams === undefined && texts.some(({ runs }) => runs === undefined);
  const maySplit = multiclass === undefined && svmType === "c_svc" && new Set(problem.y).size > 2;
  return [
    ...mayAdd ? [{ ngrams: true, isOneVsRest: maySplit }] : [],
    ...maySplit ? [{ isOneVsRest: true }] : [],
    {},
  ];
}

/** The likeliest recipe comes first, in case the time runs out. */
function presetRecipes(
  problem: SvmProblem,
  wishes: Wishes,
  base: Recipe,
): Pick<Choice, "reason" | "recipe" | "takes">[] {
  const { svmType, scale, kernelType: given, multiclass } = wishes;
  const mayScale = scale === undefined || scale === true;
  const numbers = mayScale && numericFeatures(problem).length > 0 ? "log" : undefined;
  const usual: Recipe = { ...base, numbers };
  const laplacian: Recipe = { ...usual, kernelType: "laplacian" };
  const isRbf = base.kernelType === "rbf";
  const mayVary = isRbf && given === undefined;
  const mayWeigh = mayScale && isRbf && problem.x.shape[1] <= MOST_FEATURES;
  const targets = problem.y.toSorted();
  const hasTail = isRegression(svmType) && targets[0] > 0 && isSkewed(targets, SKEWED_TARGET);
  const weighs = "Some columns may matter more than others";
  const variants = textVariants(problem, wishes);
  const hasMany = variants.length === 1 && multiclass === undefined && svmType === "c_svc" &&
    new Set(problem.y).size >= MANY_CLASSES;
  type Entry = [suits: unknown, reason: string, Recipe, Choice["takes"]?];
  const all: Entry[] = [
    ...variants.map((own, k): Entry => [
      true,
      k > 0 ? "The text may need less" : "The likeliest recipe",
      { ...usual, ...own },
    ]),
    [hasMany, "The classes are many", { ...usual, isOneVsRest: true }],
    [hasTail, "The target is positive and skewed", { ...usual, logTarget: true }],
    [mayVary, "The Laplacian kernel can follow a sudden change", laplacian, "target"],
    [numbers, "Logarithms may not help", base, "target"],
    [mayWeigh && mayVary, weighs, laplacian, "weights"],
    [mayWeigh, weighs, usual, "weights"],
  ];
  return all.filter(([suits]) => suits).map(([, reason, recipe, takes]) => ({
    reason,
    recipe,
    takes,
  }));
}

/** No score can choose a novelty model's parameters, since the best would accept every row. */
function noveltyWorkflow(problem: SvmProblem, wishes: Wishes): Choice {
  const share = checkOption("nu", wishes.nu ?? DEFAULT_SHARE);
  const options: SearchOptions = { nu: solverNu(share, problem.length), log2g: null };
  const kernelType = checkOption("kernelType", wishes.kernelType ?? "rbf");
  if (isDistanceKernel(kernelType)) {
    const scale = wishes.scale ? noveltyScaling(problem, wishes.scale) : undefined;
    options.scale = scale ?? false;
    options.gamma = wishes.gamma || noveltyGamma(problem, scale, kernelType);
  }
  return { reason: "Every row is normal", options, share };
}
