/** The search step of `easy`: which parameters to train with, and how to set the cut. @module */
import { sequence } from "../common/arrays.ts";
import { type Pausable, runSliced } from "../common/pausable.ts";
import { note, warn } from "../common/warnings.ts";
import { evaluatorName, newEvaluator } from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import type { SearchScores } from "../grid/cells.ts";
import { checkOption } from "../options/options.ts";
import { isClassification, isDistanceKernel } from "../options/svm_types.ts";
import { type ScaledProblem, scaleProblem } from "../pipeline/pipeline.ts";
import { LivePlot } from "../plot/live_plot.ts";
import { groupClasses } from "../problem/classes.ts";
import type { TriedRecipe } from "../report/contents.ts";
import { constantResults, leadOf } from "../report/measures.ts";
import { type Experiment, kFold } from "../validation/experiment.ts";
import { withFewerFolds } from "../validation/samples.ts";
import { CLEAR, differenceError, evidenceOf } from "./cell_scorer.ts";
import { warnOfWildCell } from "./column_shapes.ts";
import { withDefaults } from "./easy_choices.ts";
import type { EasyInput } from "./easy_input.ts";
import { stageSizes } from "./halving.ts";
import { HeldOutResults } from "./held_out_results.ts";
import { DEFAULT_SHARE, noveltyGamma, noveltyScaling, shareRule, solverNu } from "./novelty.ts";
import { Race } from "./race.ts";
import { openAxes, planRecipe, recipeText, scaleByRecipe } from "./recipe.ts";
import { runSearch, scoreLikely, warnAboutSearch } from "./search.ts";
import {
  planSearch,
  type SearchOptions,
  type SearchPlan,
  warnAboutPlan,
  withLastChance,
} from "./search_plan.ts";
import { bestCutRule, type CutRule, goalRule } from "./threshold.ts";

/** Above so many rows, the search is by halving. */
const HALVING_ABOVE_ROWS = 4000;
/** A class with less than this share of the rows is ranked better with balanced weights. */
const RARE_SHARE = 0.12;
/** Below this share, accuracy may prefer a model that never predicts the class. */
const MINORITY_SHARE = 1 / 3;

/** What `easy` is to train. */
export interface Choice {
  /** Its settings and scaling are those of the final model, but for the best point. */
  plan: SearchPlan;
  scaled: ScaledProblem;
  scores: SearchScores;
  timedOut: boolean;
  /** Missing where nothing needs folds. */
  heldOut?: HeldOutResults;
  rule?: CutRule;
  recipes?: TriedRecipe[];
}

type Timing = Pick<SearchPlan, "deadline" | "watchLeast">;

export async function choose(input: EasyInput, timing: Timing): Promise<Choice> {
  const { problem, options, auto, threshold, coverage } = input;
  if (input.isNovelty) return await chooseNovelty(input, timing);
  const given = await planSearch(problem, withDefaults(problem, options, auto), !!input.recipe);
  const plan = { ...given, ...timing, grows: auto ? openAxes(options) : [] };
  const pair = rareAndCommon(plan);
  if (threshold !== undefined && !pair) {
    throw new TypeError("threshold needs a classifier of two classes");
  }
  const rule = threshold === undefined
    ? undefined
    : threshold === "best"
    ? bestRule(plan, pair!)
    : goalRule(threshold, plan.problem);
  if (input.recipe) return await chooseByRecipe(input, plan, rule);
  // As in easy.py, the folds share one scaling, which lets them share kernel values too.
  const scaled = scaleProblem(plan);
  if (auto && plan.scale) warnOfWildCell(plan.problem, input.placeOf);
  const isOpen = options.evaluator === undefined;
  const ranked = pair && byRank(plan, options.classWeights === undefined);
  // The weights do not depend on a search, so that its best point gives the same model again.
  const usual = rule && (isOpen || plan.evaluator === RocAuc) ? ranked! : plan;
  if (plan.axes.length === 0) {
    const needsFolds = rule || coverage !== undefined;
    return { ...unsearched(usual, scaled, needsFolds ? fewFolds(usual, scaled) : undefined), rule };
  }
  if (usual === ranked) return { ...await search(ranked, scaled, auto), rule };
  if (!ranked || !auto || !(isOpen || rule) || pair.share >= MINORITY_SHARE) {
    return { ...await search(plan, scaled, auto), rule };
  }

  const wasRanked = plan.earlier?.header?.identity.evaluator === evaluatorName(RocAuc);
  // Its warnings wait until it is known to be the search that counts.
  const first = wasRanked ? undefined : await search({ ...plan, isTrial: true }, scaled, auto);
  if (first && (first.timedOut || await beatsTrivial(first, pair.common))) {
    warnAboutSearch(first.scores, first.timedOut);
    return { ...first, rule };
  }
  const name = problem.labels.show(pair.rare);
  const again = plan.settings.probability ? "--balanced" : "--threshold best";
  const advice = `. To train the best point again, add ${again}. To find more of ` +
    `${name}, set a goal, such as --threshold recall:${problem.labels.nameOf(pair.rare)}=0.8`;
  note(
    `No model clearly beats never predicting ${name}, so the search goes by how well the rows are ` +
      `ranked (ROC AUC)${
        ranked.settings.classWeights === plan.settings.classWeights ? "" : ", with balanced weights"
      }${rule ? "" : advice}`,
  );
  const second = await search(
    { ...ranked, earlier: wasRanked ? plan.earlier : undefined },
    scaled,
    auto,
  );
  return { ...second, rule: rule ?? ownRule(plan, pair) };
}

/** The choice by the one recipe that is given, or by a race of them. */
async function chooseByRecipe(
  { recipe: asked, options, coverage }: EasyInput,
  plain: SearchPlan,
  given: CutRule | undefined,
): Promise<Choice> {
  const { problem, settings, division } = plain;
  const pair = rareAndCommon(plain);
  const isOpen = options.evaluator === undefined;
  const isByRank = newEvaluator(plain.evaluator) instanceof RocAuc;
  const recipe = asked !== "best" ? asked! : {
    isBalanced: pair && pair.share < RARE_SHARE && settings.svmType === "c_svc" &&
      options.classWeights === undefined &&
      (isOpen || isByRank),
  };
  const needsCut = recipe.isBalanced && pair && !isByRank;
  const rule = given ?? (needsCut ? ownRule(plain, pair) : undefined);
  const base = (given || needsCut) && (isOpen || isByRank)
    ? byRank(plain, options.classWeights === undefined)
    : plain;
  if ("kernelType" in recipe && base.axes.length === 0) {
    const plan = planRecipe(base, options, recipe);
    warnAboutPlan(plan);
    const scaled = await runSliced(scaleByRecipe(plan, recipe), settings.signal);
    const needsFolds = rule || coverage !== undefined || settings.probability;
    const choice = unsearched(
      plan,
      scaled,
      needsFolds ? fewFolds(plan, scaleProblem(plan)) : undefined,
    );
    choice.scores.best.recipe = recipeText(recipe);
    return { ...choice, rule };
  }

  const race = new Race(base, options, kFold(problem, settings, division));
  const timedOut = await runSliced(race.run(recipe), settings.signal);
  const [{ recipe: won, plan, scorer: { scoreboard, heldOut } }, ...others] = race.standings;
  heldOut.beaten.push(...others.map(({ scorer }) => scorer.heldOut));
  const found = scoreboard.requireScores();
  const scores = { ...found, best: { ...found.best, recipe: recipeText(won) } };
  warnAboutPlan(plan);
  warnAboutSearch(scores, timedOut);
  if (plan.showPlot) await new LivePlot().finish(scores);
  const scaled = await runSliced(scaleByRecipe(plan, won), settings.signal);
  return { plan, scaled, scores, timedOut, heldOut, rule, recipes: race.tried };
}

/** The two classes of a classifier, and the share of the rarer. */
interface ClassPair {
  rare: number;
  common: number;
  share: number;
}

function rareAndCommon({ problem: { y }, settings }: SearchPlan): ClassPair | undefined {
  const { labels, rows } = groupClasses(y, sequence(y.length));
  if (!isClassification(settings.svmType) || labels.length !== 2) return undefined;
  const k = rows[0].length < rows[1].length ? 0 : 1;
  return { rare: labels[k], common: labels[1 - k], share: rows[k].length / y.length };
}

function bestRule({ evaluator }: SearchPlan, { rare, common }: ClassPair): CutRule {
  if (!(newEvaluator(evaluator) instanceof RocAuc)) return bestCutRule(evaluator, rare, common);
  throw new TypeError(
    'The AUC is the same at every cut. For threshold "best" give another evaluator, such as macro-f1',
  );
}

/** The rule for a cut that nobody asked for. With probabilities the likelier class wins instead. */
function ownRule(plan: SearchPlan, pair: ClassPair): CutRule | undefined {
  return plan.settings.probability ? undefined : bestRule(plan, pair);
}

/**
 * The plan for a search by the AUC. Without balanced weights, the best model of an uneven problem is
 * often constant, and then only the solver's rounding ranks the rows.
 */
function byRank(plan: SearchPlan, mayWeigh: boolean): SearchPlan {
  const weighs = mayWeigh && plan.settings.svmType === "c_svc";
  return {
    ...plan,
    evaluator: RocAuc,
    settings: { ...plan.settings, ...weighs && { classWeights: "balanced" } },
  };
}

async function beatsTrivial({ plan, scores, heldOut }: Choice, common: number): Promise<boolean> {
  const { experiment, results, tested } = await runSliced(
    heldOut!.at(scores.best),
    plan.settings.signal,
  );
  const trivial = constantResults(common, experiment.actual.length);
  const [own, other] = [results, trivial].map((each) =>
    evidenceOf(plan.evaluator, experiment, { ...each, work: 0 }, tested)
  );
  return leadOf(plan.evaluator, experiment.actual, results, trivial, tested) >
    CLEAR * differenceError(own, other);
}

/** The plan for rows that are scaled already. With `auto`, only the final model gets probabilities. */
function forFolds(plan: SearchPlan, auto: boolean = true): SearchPlan {
  const hadThem = plan.earlier?.header?.identity.options.includes("-b 1");
  const probability = plan.settings.probability && (!auto || !!hadThem);
  return { ...plan, scale: undefined, settings: { ...plan.settings, probability } };
}

/** Searches by halving if the rows are many. */
async function search(given: SearchPlan, scaled: ScaledProblem, auto: boolean): Promise<Choice> {
  const plan = forFolds(given, auto);
  const experiment = kFold(scaled.problem, plan.settings, plan.division);
  const isLarge = scaled.problem.length > HALVING_ABOVE_ROWS;
  const strategy = plan.strategy ?? (isLarge ? "halving" : undefined);
  let found = await runSearch(withLastChance({ ...plan, strategy }), experiment);
  // The cells of the search that gave up stay in its file, to be resumed.
  const hurried = { ...plan, strategy: "halving" as const, earlier: undefined, out: undefined };
  const mayHalve = strategy !== "halving" && stageSizes(scaled.problem, plan.settings).length > 1;
  if (found.ending === "gave up" && mayHalve) {
    warn("The full search is too slow for the time limit, so it goes on by halving");
    found = await runSearch(withLastChance(hurried), experiment);
  }
  if (found.ending === "gave up") found = await runSearch(hurried, experiment, scoreLikely);
  plan.settings.signal?.throwIfAborted();
  const { scoreboard, heldOut, ending } = found;
  return {
    plan: given,
    scaled,
    scores: scoreboard.requireScores(),
    timedOut: ending === "timed out",
    heldOut,
  };
}

/** As many folds as it takes to set a cut or a range. */
function fewFolds(
  { settings, division, deadline }: SearchPlan,
  { problem }: ScaledProblem,
): Experiment {
  const whole = kFold(problem, settings, division);
  // Within a time limit they are tried on samples first, which need all of their folds.
  return deadline < Infinity ? whole : withFewerFolds(whole, settings);
}

function unsearched(plan: SearchPlan, scaled: ScaledProblem, experiment?: Experiment): Choice {
  const { settings: { cost, gamma }, evaluator } = plan;
  const scores = {
    axes: [],
    cells: [],
    best: { cost, gamma, score: NaN },
    metric: evaluatorName(evaluator),
  };
  return {
    plan,
    scaled,
    scores,
    timedOut: false,
    heldOut: experiment && new HeldOutResults(forFolds(plan), experiment),
  };
}

async function chooseNovelty({ problem, options }: EasyInput, timing: Timing): Promise<Choice> {
  const share = checkOption("nu", options.nu ?? DEFAULT_SHARE);
  const nu = solverNu(share, problem.length);
  const given = await planSearch(problem, {
    ...withDefaults(problem, options, false),
    nu,
    log2g: null,
  });
  const { kernelType } = given.settings;
  const isLocal = isDistanceKernel(kernelType);
  const scale = given.scale && isLocal
    ? noveltyScaling(problem, given.scale, typeof options.scale !== "object")
    : given.scale;
  const scaled = scaleProblem({ ...given, scale });
  const gamma = isLocal && !options.gamma
    ? noveltyGamma(scaled.problem.x, kernelType)
    : given.settings.gamma;
  const plan = { ...given, scale, ...timing, settings: { ...given.settings, gamma } };
  return { ...unsearched(plan, scaled, fewFolds(plan, scaled)), rule: shareRule(share, isLocal) };
}

/** What stands for the scores of a search: one cell, with the share of held-out rows that it accepts. */
export function* noveltyScores(
  { plan, scores, heldOut, rule }: Choice,
  { nu, gamma }: SearchOptions,
): Pausable<SearchScores> {
  const [{ predictions }] = yield* heldOut!.judged(scores, rule);
  const score = 100 * predictions.filter((label) => label > 0).length / predictions.length;
  const best = { ...scores.best, nu: nu ?? DEFAULT_SHARE, score };
  const isChosen = {
    nu: nu === undefined,
    gamma: !gamma && isDistanceKernel(plan.settings.kernelType),
  };
  const axes = (["gamma", "nu"] as const).filter((name) => isChosen[name]).map((name) => ({
    name,
    values: [best[name]],
  }));
  return { axes, cells: [{ ...best, status: "ok" }], best, metric: "Accuracy (%)" };
}
