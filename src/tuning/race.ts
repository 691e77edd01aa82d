/**
 * Recipes race one another as cells do in halving. Each has a halving search of its own, and all of
 * those use the same samples and folds. After each sample, the recipes that trail are dropped.
 * @module
 */
import type { Pausable } from "../common/pausable.ts";
import { evaluate, type Evaluator } from "../evaluation/evaluator.ts";
import type { SearchProgress } from "../grid/cells.ts";
import { isRegression } from "../options/svm_types.ts";
import type { TriedRecipe } from "../report/contents.ts";
import { isSkewed } from "../scaling/bends.ts";
import { findRanges, rangeMapper } from "../scaling/ranges.ts";
import { type Experiment, strataOf, withMapped } from "../validation/experiment.ts";
import { firstSampleSize } from "../validation/samples.ts";
import { CellScorer, differenceError } from "./cell_scorer.ts";
import { stageSizes, stagesOf, type Standing, WORSE } from "./halving.ts";
import { MOST_FEATURES, numericFeatures, planRecipe, type Recipe, recipeText } from "./recipe.ts";
import { scoreLikely, withinTime } from "./search.ts";
import { type SearchOptions, type SearchPlan, withLastChance } from "./search_plan.ts";

/** The first sample has so many rows, or up to the second number to hold RARE_ROWS of each class. */
const FIRST_ROWS = [1500, 4000];
const RARE_ROWS = 80;
/** The recipes that go on to the second sample, and to each later one. */
const PLACES = [3, 2];
/** A target with more skew than this is tried as its logarithm too. */
const SKEWED_TARGET = 0.5;

/** A recipe in the race. */
export interface Entrant {
  recipe: Recipe;
  plan: SearchPlan;
  scorer: CellScorer;
  stages: Iterator<Pausable<Standing | undefined>, undefined>;
  /** Its best cell on the last sample that it has finished. */
  leader?: Standing & { evaluation: Evaluator };
}

export class Race {
  readonly #base: SearchPlan;
  readonly #options: SearchOptions;
  readonly #whole: Experiment;
  readonly #sizes: number[];
  readonly #entrants: Entrant[] = [];
  readonly #start = performance.now();
  /** The share of the race that is done, and that of the stage in hand. */
  #progress = { done: 0, step: 0 };

  /** `base` is the plan of `options` without a recipe, and `whole` has its folds, on unscaled rows. */
  constructor(base: SearchPlan, options: SearchOptions, whole: Experiment) {
    const { problem, settings, strategy } = base;
    const rarest = Math.min(...strataOf(problem.y, settings).map(({ length }) => length));
    const first = Math.max(
      FIRST_ROWS[0],
      Math.min(FIRST_ROWS[1], Math.round(RARE_ROWS * problem.length / rarest)),
      firstSampleSize(problem, settings),
    );
    this.#sizes = strategy === "full" ? [problem.length] : stageSizes(problem, settings, first);
    this.#base = base;
    this.#options = options;
    this.#whole = whole;
  }

  /** The best first: by the rows that they have reached, and then by their scores. */
  get standings(): Entrant[] {
    return this.#entrants.toSorted(({ leader: a }, { leader: b }) =>
      !a || !b ? +!a - +!b : b.cell.rows! - a.cell.rows! ||
        +b.evaluation.betterThan(a.evaluation) - +a.evaluation.betterThan(b.evaluation)
    );
  }

  get tried(): TriedRecipe[] {
    return this.standings.flatMap(({ recipe, leader }) =>
      leader
        ? { recipe: recipeText(recipe), score: leader.cell.score, rows: leader.cell.rows! }
        : []
    );
  }

  /** Races the one recipe that is given, or else those that suit. Returns whether time ran out. */
  *run(given: Recipe | Pick<Recipe, "isBalanced">): Pausable<boolean> {
    const first = (): CellScorer => this.#entrants[0].scorer;
    const ending = yield* withinTime(this.#run(given), withLastChance(this.#base), first);
    if (ending === "gave up") {
      this.#add(this.#entrants.splice(0)[0].recipe);
      yield* withinTime(scoreLikely(first()), this.#base, first);
    }
    if (ending !== "finished") return true;
    this.#progress = { done: 1, step: 0 };
    this.standings[0].scorer.end();
    return false;
  }

  *#run(given: Recipe | Pick<Recipe, "isBalanced">): Pausable {
    const { length } = this.#sizes;
    if ("kernelType" in given) yield* this.#enter(given, 1);
    else yield* this.#openField(given);
    for (let stage = 1; stage < length; stage++) {
      const { standings } = this;
      const first = standings[0].leader;
      const field = standings.filter(({ leader }) =>
        leader && leader.cell.rows === first!.cell.rows &&
        !(Math.abs(leader.cell.score - first!.cell.score) >
          WORSE * differenceError(leader.evidence, first!.evidence))
      ).slice(0, PLACES[stage - 1] ?? PLACES.at(-1));
      this.#progress = { done: stage / length, step: 0 };
      for (const entrant of field) yield* this.#advance(entrant, 1 / field.length);
    }
  }

  /** The first sample. The likeliest recipe comes first, in case the time runs out. */
  *#openField({ isBalanced }: Pick<Recipe, "isBalanced">): Pausable {
    const { problem, settings: { kernelType, svmType } } = this.#base;
    const mayScale = this.#options.scale === undefined || this.#options.scale === true;
    const numbers = mayScale && numericFeatures(problem).length > 0 ? "log" : undefined;
    const isOpen = kernelType === "rbf" && this.#options.kernelType === undefined;
    const targets = problem.y.toSorted();
    const share = 1 / 7;
    let usual: Recipe = { kernelType, numbers, isBalanced };
    yield* this.#enter(usual, share);
    if (isRegression(svmType) && targets[0] > 0 && isSkewed(targets, SKEWED_TARGET)) {
      yield* this.#enter({ ...usual, logTarget: true }, share);
      usual = this.standings[0].recipe;
    }
    const { leader } = this.standings[0];
    const kernels = isOpen ? ["laplacian" as const, kernelType] : [kernelType];
    if (isOpen) yield* this.#enter({ ...usual, kernelType: "laplacian" }, share);
    if (numbers) yield* this.#enter({ ...usual, numbers: undefined }, share);
    if (!leader || !mayScale || kernelType !== "rbf" || problem.x.shape[1] > MOST_FEATURES) return;
    const { cost, gamma } = leader.point;
    for (const own of kernels) {
      yield* this.#enter({ ...usual, kernelType: own, weights: [cost, gamma] }, share);
    }
  }

  #enter(recipe: Recipe, share: number): Pausable {
    return this.#advance(this.#add(recipe), share);
  }

  #add(recipe: Recipe): Entrant {
    const plan = planRecipe(this.#base, this.#options, recipe);
    const { scale, problem } = plan;
    const scorer = new CellScorer(
      {
        ...plan,
        scale: undefined,
        strategy: "halving",
        settings: { ...plan.settings, probability: false },
      },
      scale ? withMapped(this.#whole, rangeMapper(findRanges(problem.x, scale))) : this.#whole,
      (progress) => this.#report(progress),
    );
    const entrant = { recipe, plan, scorer, stages: stagesOf(scorer, this.#sizes) };
    this.#entrants.push(entrant);
    return entrant;
  }

  /** Takes an entrant through its next sample, which is this share of that sample's work. */
  *#advance(entrant: Entrant, share: number): Pausable {
    const { scorer: { heldOut, plan }, stages } = entrant;
    const { done, step } = this.#progress;
    this.#progress = { done: done + step, step: share / this.#sizes.length };
    const standing = yield* stages.next().value!;
    if (!standing) return;
    const { experiment, results, tested } = yield* heldOut.at(standing.cell);
    const evaluation = evaluate(plan.evaluator, experiment.actual, results, tested);
    entrant.leader = { ...standing, evaluation };
  }

  /** Tells of one search's progress as that of the race. */
  #report(own: SearchProgress): void {
    const done = this.#entrants.reduce(
      (sum, { scorer }) => sum + scorer.scoreboard.cells.length,
      0,
    );
    const fraction = this.#progress.done;
    const seconds = (performance.now() - this.#start) / 1000;
    this.#base.onProgress?.({
      done,
      total: done + own.total - own.done,
      fraction,
      seconds,
      secondsLeft: fraction > 0 ? seconds * (1 - fraction) / fraction : NaN,
      best: this.standings[0]?.leader?.cell ?? own.best,
      cell: own.cell,
    });
  }
}
