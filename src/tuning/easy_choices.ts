/** What `easy` chooses for the user: the type of model, the kernel and the grid. @module */
import { extent, sequence } from "../common/arrays.ts";
import { note } from "../common/warnings.ts";
import { Moments } from "../evaluation/evaluations.ts";
import { DEFAULT_NUS, type Log2Range } from "../grid/axes.ts";
import { totalVariance } from "../matrix/features.ts";
import { checkOption, DEFAULTS } from "../options/options.ts";
import { isDistanceKernel, isRegression, type SvmTypeName } from "../options/svm_types.ts";
import { groupClasses } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { findRanges, rangeMapper } from "../scaling/ranges.ts";
import { wordsOfName } from "../tables/columns/identifiers.ts";
import { schemaOf } from "../tables/dataset.ts";
import { hasGaps, MANY_CLASSES, warnOfManyClasses } from "../training/warnings.ts";
import { looksContinuous } from "../validation/split.ts";
import { meanDistance } from "./recipe.ts";
import type { SearchOptions } from "./search_plan.ts";

/** Names of a label's column that say what it holds, as `wordsOfName` gives them. */
const CLASS_NAME = /\b(class|label|category|type|kind|group|code|id|digit|letter|cluster)$/;
const QUANTITY_NAME =
  /\b(counts?|cnt|price|cost|amount|total|sales|revenue|salary|quantity|qty|age|visits)$|^(n|num|number)\b/;
/** Up to so many values are classes, whatever their name. */
const FEW_CLASSES = 5;

/** The type of model: as given, else guessed. */
export function chooseType(
  problem: SvmProblem,
  { svmType, inlier }: SearchOptions,
  auto: boolean,
): SvmTypeName {
  if (svmType !== undefined) return checkOption("svmType", svmType ?? "c_svc");
  return inlier === undefined ? guessType(problem, auto) : "one_class";
}

/** The type that the labels suggest, with a word where the guess may be wrong. */
function guessType(problem: SvmProblem, auto: boolean): "c_svc" | "epsilon_svr" {
  if (problem.labels.names) return "c_svc";
  if (looksContinuous(problem.y) || (auto && areQuantities(problem))) {
    note(
      "The labels look like measurements, so this is a regression (-s 3). For classes give -s 0",
    );
    return "epsilon_svr";
  }
  const classes = new Set(problem.y).size;
  // Training warns by itself of labels with gaps.
  if (classes > MANY_CLASSES && !hasGaps(problem.y)) warnOfManyClasses(classes);
  return "c_svc";
}

/** Whether whole numbers that repeat are counts or prices. Many classes tend to be of a size. */
function areQuantities(problem: SvmProblem): boolean {
  const schema = schemaOf(problem);
  if (schema?.label.style?.sign) return true;
  const name = wordsOfName(schema?.label.name ?? "");
  if (schema?.labelCodes || CLASS_NAME.test(name)) return false;
  const sizes = classSizesOf(problem);
  const areMostlySingle = schema && 2 * sizes.filter((size) => size === 1).length >= sizes.length;
  if (sizes.length > FEW_CLASSES && (QUANTITY_NAME.test(name) || areMostlySingle)) return true;
  const [smallest, largest] = extent(sizes);
  if (sizes.length <= MANY_CLASSES || smallest >= largest / 2) return false;
  // The classes of a LIBSVM-format file are often many, uneven, and numbered with a few gaps.
  return schema !== undefined || (sizes.length > 100 && hasGaps(problem.y));
}

/** The options with a kernel and a grid that suit the problem, as far as they leave those open. */
export function withDefaults(
  problem: SvmProblem,
  given: SearchOptions & { svmType: SvmTypeName },
  auto: boolean,
): SearchOptions {
  const isPrecomputed = checkOption("kernelType", given.kernelType ?? "rbf") === "precomputed";
  const options = { ...given, scale: given.scale ?? !isPrecomputed };
  if (!auto) options.strategy ??= "full";
  const schema = schemaOf(problem);
  const setsCost = given.log2c !== undefined || given.costs || given.cost;
  const setsGamma = given.log2g !== undefined || given.gammas || given.gamma !== undefined;
  const isText = auto && schema?.columns.every(({ words }) => words);
  if (isText && given.kernelType === undefined && !setsGamma) {
    note("The features are all words, so the kernel is linear (-t 0). For RBF give -t 2");
    options.kernelType = "linear";
  }
  // Features that were scaled by their kinds have a known size, so a smaller grid covers them.
  const isSized = auto && schema?.auto && options.scale === true;
  const kernelType = checkOption("kernelType", options.kernelType ?? "rbf");
  if (isSized && isDistanceKernel(kernelType) && !setsGamma) {
    const scaled = rangeMapper(findRanges(problem.x, problem.scalingFor(true))).map(problem.x);
    const size = kernelType === "rbf" ? totalVariance(scaled) : meanDistance(scaled, 1);
    const middle = -Math.round(Math.log2(size));
    options.log2g = [middle + 4, middle - 8, -2];
  }
  const costs: Log2Range | undefined = isText && kernelType === "linear"
    ? [-3, 5, 1]
    : isSized
    ? [-3, 11, 2]
    : undefined;
  if (given.svmType === "nu_svc" && !given.nus && given.nu === undefined) {
    // Where a class is so rare that no usual nu is feasible, they are scaled down.
    const [least, most] = extent(classSizesOf(problem));
    const limit = 2 * least / (least + most);
    if (limit < DEFAULT_NUS[0]) {
      options.nus = DEFAULT_NUS.map((nu) => Number((nu * limit).toPrecision(2)));
    }
  }
  if (!isRegression(given.svmType)) {
    return given.svmType === "c_svc" && !setsCost ? { ...options, log2c: costs } : options;
  }
  // A regression's cost, tube and tolerance are in the targets' unit, so they follow its spread.
  const moments = new Moments();
  for (const target of problem.y) moments.add(target, target);
  const power = Math.round(Math.log2(Math.sqrt(moments.actualSpread / moments.count) || 1));
  const [from, to, step] = costs ? [-3, Math.min(costs[1], 7), costs[2]] : [-5, 9, 2];
  return {
    ...options,
    log2c: setsCost ? given.log2c : [power + from, power + to, step],
    epsilon: given.epsilons ? given.epsilon : given.epsilon ?? DEFAULTS.epsilon * 2 ** power,
    tolerance: given.tolerance ?? DEFAULTS.tolerance * 2 ** power,
  };
}

function classSizesOf({ y }: SvmProblem): number[] {
  return groupClasses(y, sequence(y.length)).rows.map((rows) => rows.length);
}
