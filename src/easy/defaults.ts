/** The kernel, the scaling and the grid that `easy` gives a problem. @module */
import { extent, sequence } from "../common/arrays.ts";
import { flag, optionOr } from "../common/text.ts";
import { checkOption, DEFAULTS } from "../options/options.ts";
import { isDistanceKernel, isRegression, type SvmTypeName } from "../options/svm_types.ts";
import { groupClasses } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { DEFAULT_NUS, type Log2Range, openAxes } from "../search/axes.ts";
import type { SearchOptions } from "../search/search_plan.ts";
import { meanDistance } from "../steps/distance.ts";
import { targetPower } from "../steps/recipe.ts";
import { keptShare } from "../steps/select.ts";
import { schemaOf } from "../tables/dataset.ts";

/** The options that suit the problem where the `given` ones leave them open, and what to tell of that. */
export function chooseDefaults(
  problem: SvmProblem,
  given: SearchOptions & { svmType: SvmTypeName; preset?: "best" },
  auto: boolean,
): [SearchOptions, notes: string[]] {
  const isPrecomputed = checkOption("kernelType", given.kernelType ?? "rbf") === "precomputed";
  const options: SearchOptions = { scale: given.scale ?? !isPrecomputed };
  const notes: string[] = [];
  if (!auto) options.strategy = given.strategy ?? "full";
  const schema = schemaOf(problem);
  const [setsCost, setsGamma] = (["cost", "gamma"] as const).map((name) =>
    !openAxes(given).includes(name)
  );
  const isText = auto && schema?.columns.every(({ words }) => words);
  if (isText && given.kernelType === undefined && !setsGamma) {
    notes.push(
      `The features are all words, so the kernel is linear${flag("-t 0")}. For RBF ${
        optionOr('give kernelType "rbf"', "give -t 2")
      }`,
    );
    options.kernelType = "linear";
  }
  // Features that were scaled by their kinds have a known size, so a smaller grid covers them.
  const isSized = auto && schema?.auto && options.scale === true;
  const kernelType = checkOption("kernelType", options.kernelType ?? given.kernelType ?? "rbf");
  if (isSized && isDistanceKernel(kernelType) && !setsGamma) {
    const distance = meanDistance(problem.x, problem.scalingFor(true), kernelType);
    const size = distance / (kernelType === "rbf" ? 2 : 1) * keptShare(problem, given);
    const middle = -Math.round(Math.log2(size));
    options.log2g = [middle + 4, middle - 8, -2];
  }
  const costs: Log2Range | undefined = isText && kernelType === "linear"
    ? (given.preset && new Set(problem.y).size > 2 && !isRegression(given.svmType)
      ? [-1, 3, 1]
      : [-3, 5, 1])
    : isSized
    ? [-3, 11, 2]
    : undefined;
  if (given.svmType === "nu_svc" && !given.nus && given.nu === undefined) {
    // Where a class is so rare that no usual nu is feasible, they are scaled down.
    const [least, most] = extent(
      groupClasses(problem.y, sequence(problem.length)).rows.map(({ length }) => length),
    );
    const limit = 2 * least / (least + most);
    if (limit < DEFAULT_NUS[0]) {
      options.nus = DEFAULT_NUS.map((nu) => Number((nu * limit).toPrecision(2)));
    }
  }
  if (given.svmType === "c_svc" && !setsCost) options.log2c = costs;
  if (!isRegression(given.svmType)) return [options, notes];
  // A regression's cost, tube and tolerance are in the targets' unit, so they follow its spread.
  const power = targetPower(problem, {});
  const [from, to, step] = costs ? [-3, Math.min(costs[1], 7), costs[2]] : [-5, 9, 2];
  if (!setsCost) options.log2c = [power + from, power + to, step];
  if (!given.epsilons) options.epsilon = given.epsilon ?? DEFAULTS.epsilon * 2 ** power;
  options.tolerance = given.tolerance ?? DEFAULTS.tolerance * 2 ** power;
  return [options, notes];
}
