import { spreadOf } from "../common/arrays.ts";
import { type Pausable, resultOf } from "../common/pausable.ts";
import { evaluate, type EvaluatorClass, evaluatorName } from "../evaluation/evaluator.ts";
import { meanDistance } from "../steps/distance.ts";
import { recipeText } from "../steps/recipe.ts";
import type { NuLimit } from "../training/class_pairs.ts";
import type { Experiment } from "../validation/experiment.ts";
import { foldTasksOf } from "../validation/fold_tasks.ts";
import { Outcome, positiveOf } from "../validation/outcome.ts";
import { testedRows } from "../validation/samples.ts";
import { validate } from "../validation/validate.ts";
import { type Axis, AXIS_NAMES, keyOf, pointsOf, refinedAxes, type SearchPoint } from "./axes.ts";
import {
  type Evidence,
  risesToEdge,
  type ScoredPoint,
  type SearchCell,
  type SearchScores,
  shownPart,
} from "./cells.ts";
import { checkSameSearch } from "./grid_file.ts";
import { appendCell, saveScoreboard } from "./grid_log.ts";
import { HeldOutResults } from "./held_out_results.ts";
import { identify, isLowerBetter } from "./identity.ts";
import { Scoreboard } from "./scoreboard.ts";
import type { SearchPlan } from "./search_plan.ts";
import type { Tally } from "./tally.ts";

/** How often a grid may grow by a step. */
const MOST_GROWTH = 3;
/** A lead of so many standard errors is clear. */
export const CLEAR = 2;
/** Cells beyond the grid may take this share of the work of those on it, and this much in any case. */
const GROWTH_SHARE = 0.5;
const FREE_WORK = 4e8;
/** A cell with this share of the work wins if it trails by less than these of the error and the score. */
const CHEAPER = 0.8;
const TIE_ERRORS = 0.5;
const TIE_SHARE = 0.001;

/**
 * The bookkeeping that all strategies share. A strategy proposes points, and this scores them, and
 * keeps the scoreboard, the held-out results, the results file and the user informed.
 */
export class CellScorer {
  readonly plan: SearchPlan;
  /** With all rows. */
  readonly experiment: Experiment;
  readonly grid: SearchPoint[];
  readonly scoreboard: Scoreboard;
  readonly heldOut: HeldOutResults;
  readonly tally: Tally;
  /** A sample has more than their share of rare classes, and so allows a nu that all rows do not. */
  readonly #nuLimit?: NuLimit;
  /** Where time is limited, the point to begin with. */
  readonly #likely?: SearchPoint;
  /** The grid, and what has been added to it. */
  readonly #tried: SearchPoint[];
  #hasLikely = false;
  #hasFile = false;
  /** The work of the cells on the grid, and of those beyond it. */
  readonly #work = { within: 0, beyond: 0 };

  /** Refuses a file to resume that is another search's. */
  constructor(
    plan: SearchPlan,
    experiment: Experiment,
    tally: Tally,
  ) {
    const { settings, axes, evaluator, strategy, earlier } = plan;
    const base = Object.fromEntries(AXIS_NAMES.map((name) => [name, settings[name] ?? Infinity]));
    const usesFiles = Boolean(plan.out || earlier);
    this.plan = plan;
    this.experiment = experiment;
    this.grid = pointsOf(axes, base as SearchPoint);
    this.#tried = [...this.grid];
    this.heldOut = new HeldOutResults(plan, experiment);
    this.scoreboard = new Scoreboard({
      identity: {
        ...usesFiles ? identify(plan, experiment, axes) : { data: "", folds: "", options: "" },
        evaluator: evaluatorName(evaluator),
      },
      axes,
      fixed: { cost: settings.cost, gamma: settings.gamma },
      lowerIsBetter: usesFiles &&
        isLowerBetter(evaluator, experiment.actual, positiveOf(plan, experiment)),
      ...strategy === "halving" && { strategy },
    });
    this.tally = tally;
    if (strategy === "halving" && settings.svmType === "nu_svc") {
      this.#nuLimit = foldTasksOf(experiment, settings).nuLimit;
    }
    if (plan.deadline < Infinity && !plan.shard) {
      [this.#likely] = this.likeliestFirst();
    }
    if (earlier) checkSameSearch(earlier, this.scoreboard.header, "this search");
    if (earlier && strategy !== "halving") this.scoreboard.restore(earlier);
  }

  /**
   * The grid by nearness to a likely point: gamma at 1 / the features' variance, and the cost a little
   * below the middle.
   */
  likeliestFirst(): SearchPoint[] {
    const { plan: { scale, sharesSteps, settings }, experiment: { problem }, grid } = this;
    const isMeasured = (!scale || sharesSteps) && settings.kernelType !== "precomputed";
    const gamma = isMeasured ? 2 / meanDistance(problem.x, undefined, "rbf") : settings.gamma;
    const costs = grid.map(({ cost }) => cost).sort((a, b) => a - b);
    const cost = costs[Math.floor(0.4 * costs.length)];
    const distance = (point: SearchPoint): number =>
      apart(point.gamma, gamma) + apart(point.cost, cost);
    return grid.toSorted((a, b) => distance(a) - distance(b));
  }

  /** Hears the share that is done of the cells in hand. */
  onShare?: (share: number) => void;

  /** Undefined until a cell has a score. */
  get scores(): SearchScores | undefined {
    const { scoreboard: { scores }, plan: { recipe } } = this;
    return scores && recipe
      ? { ...scores, best: { ...scores.best, recipe: recipeText(recipe) } }
      : scores;
  }

  /** Whether the best cell so far is worth ending with. The first to finish are a grid's corner. */
  get hasUsefulCell(): boolean {
    return this.scoreboard.best !== undefined && (this.#hasLikely || !this.#likely);
  }

  /**
   * Scores those of the `wanted` points that have no cell yet, by default all `points`. `reach` is
   * the share of the whole search that is done afterwards; by default, all that is planned so far.
   */
  *score(
    experiment: Experiment,
    points: readonly SearchPoint[],
    reach?: number,
    wanted: ReadonlySet<SearchPoint> = new Set(points),
  ): Pausable {
    const { scoreboard, plan, tally } = this;
    const { axes, strategy, earlier } = plan;
    const tested = testedRows(experiment);
    const sample = strategy === "halving" &&
      { rows: experiment.problem.length, testRows: tested.length };
    const placeOf = (point: SearchPoint): Omit<ScoredPoint, "score"> => ({
      ...shownPart(axes, point),
      ...sample,
    });
    scoreboard.expect(points.map(placeOf));
    if (sample && earlier) {
      // A cell of the same sample on another number of folds is of no use.
      const keys = new Set(points.map((point) => keyOf(axes, placeOf(point))));
      const cells = earlier.cells.filter((cell) =>
        cell.testRows === tested.length && keys.has(keyOf(axes, cell))
      );
      scoreboard.restore({ cells });
    }
    if (sample) this.heldOut.addSample(experiment);
    const lacksCell = (point: SearchPoint): boolean =>
      wanted.has(point) && !scoreboard.cellAt(placeOf(point));
    const finish = (point: SearchPoint, outcome: Outcome): void => {
      this.#hasLikely ||= point === this.#likely;
      this.#addCell(placeOf(point), outcome, experiment, tested);
    };
    this.#hasLikely ||= this.#likely !== undefined && !lacksCell(this.#likely);
    const advance = tally.expect(points.filter(lacksCell).length, reach);
    for (const point of points.filter(lacksCell)) {
      const error = this.#nuLimit?.errorFor(point.nu);
      if (error) finish(point, Outcome.failed(error));
    }
    const likely = this.#likely;
    const candidates = likely
      ? points.toSorted((a, b) => apart(a.gamma, likely.gamma) - apart(b.gamma, likely.gamma))
      : points;
    const lacking = new Set(candidates.flatMap((point, k) => lacksCell(point) ? k : []));
    if (lacking.size === 0) return;
    yield* validate(plan, experiment, {
      candidates,
      wanted: lacking,
      isHurried: plan.deadline < Infinity,
      onOutcome: (k, outcome) => finish(candidates[k], outcome),
      onProgress: (share) => {
        this.onShare?.(share);
        advance(share);
      },
    });
  }

  /** The axes with the values that growing and refining have added. */
  get axes(): Axis[] {
    return this.plan.axes.map(({ name }) => ({
      name,
      values: [...new Set(this.#tried.map((point) => point[name]))].sort((a, b) => a - b),
    }));
  }

  #bestOn({ problem }: Experiment): SearchCell | undefined {
    const rows = this.plan.strategy === "halving" ? problem.length : undefined;
    return this.scoreboard.bestAmong(this.#tried.map((point) => ({ ...point, rows })));
  }

  /** Whether a point lies outside the grid that was planned. */
  isBeyond(point: Partial<SearchPoint>): boolean {
    return this.plan.axes.some(({ name, values }) =>
      values.every((value) => value < point[name]!) || values.every((value) => value > point[name]!)
    );
  }

  /** A cell's evidence. That of a full search's file has none, and so is computed again. */
  *#evidenceAt(cell: SearchCell): Pausable<Evidence> {
    const known = this.scoreboard.evidenceOf(cell);
    if (known) return known;
    const { experiment, results, tested } = yield* this.heldOut.at(cell);
    return evidenceOf(this.plan.evaluator, experiment, results, tested);
  }

  /** The points one step beyond the best cell, where it leads clearly and the work allows. */
  *#beyond(best: SearchCell): Pausable<SearchPoint[]> {
    const { axes, scoreboard, plan: { grows = [] } } = this;
    const { cells } = scoreboard;
    const points: SearchPoint[] = [];
    let room = FREE_WORK + GROWTH_SHARE * this.#work.within - this.#work.beyond;
    for (const { name, values } of axes.filter(({ name }) => grows.includes(name))) {
      const at = values.indexOf(best[name]!);
      const inner = at === 0 ? values[1] : at === values.length - 1 ? values[at - 1] : undefined;
      if (inner === undefined || !risesToEdge({ axes, cells, best, metric: "" }, name)) continue;
      const rival = scoreboard.bestAmong(
        cells.filter((cell) => cell.rows === best.rows && cell[name] !== best[name]),
      );
      if (!rival) continue;
      const [own, theirs] = [yield* this.#evidenceAt(best), yield* this.#evidenceAt(rival)];
      if (!(Math.abs(best.score - rival.score) > CLEAR * differenceError(own, theirs))) continue;
      // The ridge of good cells runs aslant, so the neighbours on the other axes come along.
      const around = axes.map((axis) => {
        const own = axis.values.indexOf(best[axis.name]!);
        const near = axis.values.slice(Math.max(0, own - 1), own + 2);
        return { ...axis, values: axis.name === name ? [best[name]! ** 2 / inner] : near };
      });
      const next = pointsOf(around, this.grid[0]);
      // The work is taken to rise as in the last step. A costlier point that wins on a sample must
      // later be trained on all rows.
      const { length } = this.experiment.problem;
      const later = at > 0 ? (length / (best.rows ?? length)) ** 2 : 1;
      const work = next.length * own.work * Math.max(1, own.work / theirs.work) * later;
      if (work > room) continue;
      room -= work;
      points.push(...next);
    }
    return points;
  }

  /** Scores the points that `next` gives for the best cell, round by round, and returns them all. */
  *#extend(
    experiment: Experiment,
    rounds: number,
    next: (best: SearchCell) => Pausable<SearchPoint[]> | SearchPoint[],
  ): Pausable<SearchPoint[]> {
    const { length } = this.#tried;
    for (let round = 0; round < rounds; round++) {
      const best = this.#bestOn(experiment);
      const points = best ? yield* resultOf(next(best)) : [];
      if (points.length === 0) break;
      yield* this.score(experiment, points);
      this.#tried.push(...points);
    }
    return this.#tried.slice(length);
  }

  /** Goes on beyond the grid's edge, on the axes that may grow. */
  grow(experiment: Experiment): Pausable<SearchPoint[]> {
    return this.#extend(experiment, MOST_GROWTH, (best) => this.#beyond(best));
  }

  /**
   * The cell with the least work among those that tie with a leader on the same rows. A leader on the
   * planned grid yields only to a score that is all but the same.
   */
  cheapestTie(leader: SearchCell): SearchCell {
    const { scoreboard } = this;
    const own = scoreboard.evidenceOf(leader);
    const most = this.isBeyond(leader) ? Infinity : TIE_SHARE * Math.abs(leader.score);
    let [cheapest, least] = [leader, CHEAPER * (own?.work ?? 0)];
    for (const point of this.#tried) {
      const cell = scoreboard.cellAt({ ...point, rows: leader.rows });
      const theirs = cell && scoreboard.evidenceOf(cell);
      if (!theirs || theirs.work >= least) continue;
      const gap = Math.abs(leader.score - cell.score);
      if (gap <= Math.min(most, TIE_ERRORS * differenceError(theirs, own!))) {
        [cheapest, least] = [cell, theirs.work];
      }
    }
    return cheapest;
  }

  /** Goes on half way around the best point, as often as planned. */
  refine(experiment: Experiment): Pausable<SearchPoint[]> {
    const { axes, refinements } = this.plan;
    const around = (best: SearchCell): SearchPoint[] =>
      pointsOf(refinedAxes(axes, best, this.#tried), this.grid[0]);
    return this.#extend(experiment, refinements, around);
  }

  #addCell(
    point: Omit<ScoredPoint, "score">,
    outcome: Outcome,
    experiment: Experiment,
    tested: Int32Array,
  ): void {
    const { evaluator, strategy, out } = this.plan;
    const { scoreboard } = this;
    const { error, stopReason } = outcome;
    const evaluation = error ? undefined : evaluate(evaluator, experiment.actual, outcome, tested);
    const cell: SearchCell = evaluation
      ? {
        ...point,
        score: this.plan.needsMargin && outcome.hasNarrowMargin ? NaN : evaluation.value,
        status: stopReason === "optimal" ? "ok" : "unconverged",
      }
      : { ...point, score: NaN, status: "failed", message: error!.message };
    const hasEvidence = evaluation && (strategy === "halving" || this.plan.grows?.length);
    this.#work[this.isBeyond(point) ? "beyond" : "within"] += outcome.work;
    scoreboard.add(
      cell,
      evaluation,
      hasEvidence ? evidenceOf(evaluator, experiment, outcome, tested) : undefined,
    );
    if (evaluation) this.heldOut.keep(cell, outcome, scoreboard.best!);
    // An older file stays as it is until there is something to put in its place.
    if (out && this.#hasFile) appendCell(out, scoreboard, cell);
    else if (out) saveScoreboard(out, scoreboard);
    this.#hasFile = true;
    this.tally.add(cell);
  }
}

function apart(a: number, b: number): number {
  return Math.abs(Math.log(a / b));
}

const BLOCKS = 16;
/** The digits that a results file keeps. A resumed search must decide from the same numbers. */
const DIGITS = 8;

/**
 * What shows whether two cells differ by more than chance. Both predicted the same rows, so their
 * difference is far surer than either score. Its standard error is the jackknife's, which suits any
 * evaluator.
 */
export function evidenceOf(
  evaluator: EvaluatorClass,
  { actual, groupOf }: Pick<Experiment, "actual" | "groupOf">,
  outcome: Pick<Outcome, "predictions" | "scores" | "work">,
  tested: Int32Array,
): Evidence {
  const partialScores = Array.from({ length: BLOCKS }, (_, block) => {
    // The rows of a group err together, so they are left out together.
    const others = tested.filter((at, k) => (groupOf?.[at] ?? k) % BLOCKS !== block);
    return Number(evaluate(evaluator, actual, outcome, others).value.toPrecision(DIGITS));
  });
  return { partialScores, work: outcome.work };
}

/** The standard error of the difference between two cells' scores; infinite if it is not known. */
export function differenceError(a: Evidence, b: Evidence): number {
  const differences = Float64Array.from(a.partialScores, (score, k) => score - b.partialScores[k]);
  const error = spreadOf(differences) * Math.sqrt(differences.length - 1);
  return Number.isNaN(error) ? Infinity : error;
}
