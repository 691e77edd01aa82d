/** Scores the workflows that were chosen, and finds the one to train. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { note, warn } from "../common/warnings.ts";
import { evaluatorName } from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { type Goals, isFlat, needsFolds } from "../finishers/finishers.ts";
import { shareRule } from "../finishers/novelty_cut.ts";
import { cutRuleOf } from "../finishers/threshold.ts";
import { isDistanceKernel } from "../options/svm_types.ts";
import { classPairOf } from "../problem/classes.ts";
import type { TriedRecipe } from "../report/contents.ts";
import { constantResults, leadOf } from "../report/measures.ts";
import { openAxes } from "../search/axes.ts";
import { CLEAR, differenceError, evidenceOf } from "../search/cell_scorer.ts";
import type { SearchScores } from "../search/cells.ts";
import { stageSizes } from "../search/halving.ts";
import { HeldOutResults } from "../search/held_out_results.ts";
import { type Entry, race, raceSizes } from "../search/race.ts";
import { runSearch, scoreLikely, type Strategy, warnAboutSearch } from "../search/search.ts";
import {
  planGrid,
  planSearch,
  type SearchOptions,
  type SearchPlan,
  warnAboutPlan,
  withLastChance,
} from "../search/search_plan.ts";
import { type Recipe, recipeText } from "../steps/recipe.ts";
import { type Experiment, foldsOf, kFold } from "../validation/experiment.ts";
import { withFewerFolds } from "../validation/samples.ts";
import type { EasyInput } from "./easy_input.ts";
import type { Choice, Choices } from "./policy.ts";

/** Above so many rows, the search is by halving. */
const HALVING_ABOVE_ROWS = 4000;

/** What `easy` is to train. */
export interface Winner {
  /** Its settings are those of the final model, but for the best point. */
  plan: SearchPlan;
  goals: Goals;
  scores: SearchScores;
  timedOut: boolean;
  /** Missing where nothing needs folds. */
  heldOut?: HeldOutResults;
  recipes?: TriedRecipe[];
}

export async function tryWorkflows(
  { problem, options, auto, coverage }: EasyInput,
  { defaults, workflows }: Choices,
  timing: Pick<SearchPlan, "deadline" | "watchLeast">,
): Promise<Winner> {
  const chosenOf = ({ options }: Choice, recipe?: Recipe): SearchOptions => ({
    ...defaults,
    ...options,
    recipe: recipe && recipeText(recipe),
  });
  const [first, ...others] = workflows;
  const base = await planSearch(problem, options, chosenOf(first, first.recipe));
  const begun = base.earlier?.header?.identity;
  const planOf = (choice: Choice, recipe = choice.recipe): SearchPlan => {
    const chosen = chosenOf(choice, recipe);
    // A search by the AUC that began without balanced weights goes on without them.
    const isUnweighted = begun?.evaluator === evaluatorName(RocAuc) &&
      !begun.options.includes("--balanced");
    if (isUnweighted) chosen.classWeights = options.classWeights;
    const grid = choice === first && !isUnweighted
      ? base
      : planGrid(problem, options, chosen, base.division);
    const grows = auto ? openAxes(options) : [];
    return {
      ...base,
      ...grid,
      ...timing,
      grows,
      sharesSteps: true,
      needsMargin: !!choice.threshold,
    };
  };
  const goalsOf = (plan: SearchPlan, { threshold, share }: Choice): Goals => ({
    rule: share
      ? shareRule(share, isDistanceKernel(plan.settings.kernelType))
      : cutRuleOf(plan, threshold, options.evaluator),
    coverage,
    auto,
  });

  const plan = planOf(first);
  const goals = goalsOf(plan, first);
  const isSearched = plan.axes.length > 0 || (plan.recipe && others.length > 0);
  if (!plan.recipe || !isSearched) warnAboutPlan(plan);
  if (!isSearched) return unsearched(plan, goals);
  const folds = kFold(plan.problem, plan.settings, plan.division);

  if (plan.recipe) {
    const plain = workflows.filter(({ takes }) => !takes).map(({ recipe }) => recipeText(recipe!));
    const entries = others.map((choice): Entry => (standings) => {
      const leader = standings.find((each) => plain.includes(recipeText(each.plan.recipe!)))!;
      const { best } = leader.scoreboard;
      const recipe = { ...choice.recipe! };
      if (choice.takes) recipe.logTarget = leader.plan.recipe!.logTarget;
      if (choice.takes === "weights") recipe.weights = best && [best.cost, best.gamma];
      const own = forFolds({ ...planOf(choice, recipe), strategy: "halving" }, auto);
      return choice.takes === "weights" && !best ? undefined : own;
    });
    const strategy = race(entries, folds, raceSizes(plan));
    const won = await search({ ...plan, strategy: "halving" }, folds, goals, strategy);
    warnAboutPlan(won.plan);
    return won;
  }

  const [next] = others;
  if (!next) return await search(plan, folds, goals);
  // A results file says which of the two searches it is of.
  const isOfNext = begun?.evaluator === evaluatorName(RocAuc) &&
    (plan.evaluator !== RocAuc || begun.options.includes("--balanced"));
  const tried = isOfNext ? undefined : await search({ ...plan, isTrial: true }, folds, goals);
  if (tried && (tried.timedOut || await runSliced(isSound(tried), options.signal))) {
    warnAboutSearch(tried.scores, tried.timedOut);
    return tried;
  }
  note(next.reason);
  const second = { ...planOf(next), earlier: isOfNext ? plan.earlier : undefined };
  return await search(second, folds, goalsOf(second, next));
}

/** Whether the best cell clearly beats always answering the common class, by more than rounding. */
function* isSound({ plan, scores, heldOut }: Winner): Pausable<boolean> {
  const { evaluator, problem, settings } = plan;
  const best = yield* heldOut!.at(scores.best);
  const { experiment, results, tested } = best;
  const { common } = classPairOf(problem.y, settings.svmType)!;
  const trivial = constantResults(common, experiment.actual.length);
  const [own, other] = [results, trivial].map((each) =>
    evidenceOf(evaluator, experiment, { ...each, work: 0 }, tested)
  );
  return !isFlat(best, settings) &&
    leadOf(evaluator, experiment.actual, results, trivial, tested) >
      CLEAR * differenceError(own, other);
}

/** With `auto`, only the final model gets probabilities. */
function forFolds(plan: SearchPlan, auto: boolean): SearchPlan {
  const hadThem = plan.earlier?.header?.identity.options.includes("-b 1");
  const probability = plan.settings.probability && (!auto || !!hadThem);
  return { ...plan, settings: { ...plan.settings, probability } };
}

/** Searches by halving if the rows are many, and by less and less where the time is short. */
async function search(
  given: SearchPlan,
  folds: Experiment,
  goals: Goals,
  work?: Strategy,
): Promise<Winner> {
  const plan = forFolds(given, goals.auto);
  const { problem, settings } = plan;
  const experiment = foldsOf(plan, folds);
  const strategy = plan.strategy ?? (problem.length > HALVING_ABOVE_ROWS ? "halving" : undefined);
  let found = await runSearch(withLastChance({ ...plan, strategy }), experiment, work);
  // The cells of the search that gave up stay in its file, to be resumed.
  const hurried = { ...plan, strategy: "halving" as const, earlier: undefined, out: undefined };
  const mayHalve = strategy !== "halving" && stageSizes(problem, settings).length > 1;
  if (found.ending === "gave up" && mayHalve) {
    warn("The full search is too slow for the time limit, so it goes on by halving");
    found = await runSearch(withLastChance(hurried), experiment);
  }
  if (found.ending === "gave up") found = await runSearch(hurried, experiment, scoreLikely);
  settings.signal?.throwIfAborted();
  const [won, ...beaten] = found.scorers;
  won.heldOut.beaten.push(...beaten.map(({ heldOut }) => heldOut));
  const { probability } = given.settings;
  return {
    plan: { ...won.plan, settings: { ...won.plan.settings, probability } },
    goals,
    scores: won.scores ?? won.scoreboard.requireScores(),
    timedOut: found.ending === "timed out",
    heldOut: won.heldOut,
    recipes: plan.recipe &&
      found.scorers.flatMap(({ scores }) =>
        scores
          ? { recipe: scores.best.recipe!, score: scores.best.score, rows: scores.best.rows! }
          : []
      ),
  };
}

function unsearched(plan: SearchPlan, goals: Goals): Winner {
  const { settings, evaluator, recipe, deadline } = plan;
  const { cost, gamma } = settings;
  const best = { cost, gamma, score: NaN, ...recipe && { recipe: recipeText(recipe) } };
  const scores = { axes: [], cells: [], best, metric: evaluatorName(evaluator) };
  if (!needsFolds(plan, goals)) return { plan, goals, scores, timedOut: false };
  // Within a time limit the folds are tried on samples first, which need all of them.
  const folds = deadline < Infinity ? foldsOf(plan) : withFewerFolds(foldsOf(plan), settings);
  const heldOut = new HeldOutResults(forFolds(plan, true), folds);
  return { plan, goals, scores, timedOut: false, heldOut };
}
