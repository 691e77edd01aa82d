/**
 * Successive halving: the whole grid on a small sample, then fewer and fewer cells on about three
 * times the rows each. A stage is one size of sample. Every decision rests on scores and on counts
 * of work, so the search takes the same course on any machine.
 * @module
 */
import type { Pausable } from "../common/pausable.ts";
import type { Settings } from "../options/options.ts";
import { firstSampleSize, strataOf } from "../problem/sample.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { TrainingPlan } from "../steps/step.ts";
import type { Experiment } from "../validation/experiment.ts";
import { sampleExperiment, withFewerFolds } from "../validation/samples.ts";
import { type Axis, AXIS_NAMES, type AxisName, type SearchPoint } from "./axes.ts";
import { type CellScorer, differenceError } from "./cell_scorer.ts";
import type { Evidence, SearchCell, Verdict } from "./cells.ts";

const GROWTH = 3;
/** The cells that go on to the last stage. Twice as many go on to the one before, and so on. */
const FINALISTS = 3;
const MOST_ADVANCING = 16;
/** A cell is worse if it trails the leader by so many standard errors. */
export const WORSE = 2.5;
/** In choosing who goes on, twice the work weighs as much as this many standard errors. */
const WORK_WEIGHT = 0.5;
/** How often in a stage the leader may move on to a neighbour. */
const MOST_MOVES = 4;
const CROWDED_CLASSES = 20;

/** A cell that has a score, beside the leader of its stage. */
export interface Standing {
  point: SearchPoint;
  cell: SearchCell;
  /** How far it trails, and the standard error of that. */
  gap: number;
  error: number;
  evidence: Evidence;
}

/** The rows of each stage. */
export function stageSizes(
  problem: SvmProblem,
  settings: Settings,
  first: number = firstSampleSize(problem, settings),
): number[] {
  const { length } = problem;
  const steps = Math.max(0, Math.round(Math.log(length / first) / Math.log(GROWTH)));
  if (steps === 0) return [length];
  return Array.from(
    { length: steps + 1 },
    (_, k) => Math.round(first * (length / first) ** (k / steps)),
  );
}

/** Whether a recipe has so many classes that none needs many rows for the recipes to be told apart. */
export function isCrowded({ recipe, problem, settings }: TrainingPlan): boolean {
  return !!recipe && strataOf(problem.y, settings).length >= CROWDED_CLASSES;
}

/** The cells of one sample. */
class Stage {
  readonly experiment: Experiment;
  readonly #tried = new Map<SearchCell, SearchPoint>();
  readonly #scorer: CellScorer;

  constructor(scorer: CellScorer, size: number) {
    const { experiment, plan } = scorer;
    const { settings } = plan;
    const sample = sampleExperiment(experiment, size, settings);
    this.experiment = settings.folds === undefined
      ? withFewerFolds(sample, settings, isCrowded(plan))
      : sample;
    this.#scorer = scorer;
  }

  *score(points: SearchPoint[], reach: number): Pausable {
    yield* this.#scorer.score(this.experiment, points, reach);
    this.#add(points);
  }

  *grow(): Pausable {
    this.#add(yield* this.#scorer.grow(this.experiment));
  }

  *refine(): Pausable {
    this.#add(yield* this.#scorer.refine(this.experiment));
  }

  #add(points: SearchPoint[]): void {
    for (const point of points) this.#tried.set(this.cellAt(point)!, point);
  }

  /** Records a decision about a cell, which went by the gap of `by`. */
  judge(own: Standing, reason: Verdict["reason"], { gap, error }: Standing = own): void {
    this.#scorer.scoreboard.judge(own.cell, { reason, gap, error });
  }

  isJudged({ cell }: Standing): boolean {
    return this.#scorer.scoreboard.hasVerdict(cell);
  }

  cellAt(point: SearchPoint): SearchCell | undefined {
    return this.#scorer.scoreboard.cellAt({ ...point, rows: this.experiment.problem.length });
  }

  /** The leader first. */
  standings(): Standing[] {
    const { scoreboard } = this.#scorer;
    const leader = scoreboard.bestAmong([...this.#tried.keys()]);
    const all = [...this.#tried].flatMap(([cell, point]) => {
      const evidence = scoreboard.evidenceOf(cell);
      if (!evidence || (Number.isNaN(cell.score) && cell !== leader)) return [];
      const error = differenceError(evidence, scoreboard.evidenceOf(leader!)!);
      return {
        point,
        cell,
        gap: Math.abs(leader!.score - cell.score) || 0,
        error,
        evidence,
      };
    });
    return all.sort((a, b) => +(b.cell === leader) - +(a.cell === leader) || a.gap - b.gap);
  }
}

function isWorse({ gap, error }: Standing): boolean {
  return gap > WORSE * error;
}

/** Whether two points differ in the cost alone. */
function shareKernel(a: SearchPoint, b: SearchPoint): boolean {
  return AXIS_NAMES.every((name) => name === "cost" || a[name] === b[name]);
}

/** Whether a smaller cost does as well, so that this one only takes longer. */
function hasFallen({ point, gap }: Standing, all: readonly Standing[]): boolean {
  return all.some((other) =>
    shareKernel(point, other.point) && other.point.cost < point.cost && other.gap <= gap
  );
}

/** Gives each cell its verdict, and returns the points that go on. */
function advance(stage: Stage, places: number): SearchPoint[] {
  const standings = stage.standings();
  const [leader] = standings;
  if (!leader) return [];
  const open = standings.slice(1).filter((each) => {
    if (isWorse(each)) stage.judge(each, "worse");
    else if (hasFallen(each, standings)) stage.judge(each, "costly");
    else return true;
  });
  const handicap = ({ gap, error, evidence: { work } }: Standing): number =>
    (gap / error || 0) + WORK_WEIGHT * Math.log2(1 + work);
  const chosen = open.sort((a, b) => handicap(a) - handicap(b)).splice(0, places - 1);
  for (const each of open) stage.judge(each, "crowdedOut");
  for (const each of chosen) stage.judge(each, "close");
  stage.judge(leader, "leader");
  return [leader, ...chosen].map(({ point }) => point);
}

/** The points one place away on one axis, and along the ridge on which cost and gamma trade. */
function neighboursOf(point: SearchPoint, axes: readonly Axis[]): SearchPoint[] {
  const moved = (from: SearchPoint, name: AxisName, by: number): SearchPoint[] => {
    const values = axes.find((axis) => axis.name === name)?.values.toSorted((a, b) => a - b) ?? [];
    const value = values[values.indexOf(from[name]) + by];
    return value === undefined ? [] : [{ ...from, [name]: value }];
  };
  return [
    ...axes.flatMap(({ name }) => [...moved(point, name, -1), ...moved(point, name, 1)]),
    ...moved(point, "gamma", 1).flatMap((each) => moved(each, "cost", -1)),
  ];
}

/**
 * The leader's neighbours that may have overtaken it, judged by how they did against it on the
 * smaller sample before, where they are first scored if need be. More rows bear a more flexible
 * model, so a larger gamma gets the benefit of the doubt, and a larger cost some of it.
 */
function* challengers(
  stage: Stage,
  before: Stage,
  axes: readonly Axis[],
  reach: number,
): Pausable<SearchPoint[]> {
  const leader = stage.standings()[0].point;
  const untried = neighboursOf(leader, axes).filter((point) => !stage.cellAt(point));
  yield* before.score(untried.filter((point) => !before.cellAt(point)), reach);
  const standings = before.standings();
  const standingOf = (point: SearchPoint): Standing | undefined =>
    standings.find(({ cell }) => cell === before.cellAt(point));
  const then = standingOf(leader);
  return untried.filter((point) => {
    const own = standingOf(point);
    if (!own || !then) return !then;
    const behind = own.gap - then.gap;
    const error = differenceError(own.evidence, then.evidence);
    const isTried = point.gamma > leader.gamma
      ? behind <= 2 * WORSE * error
      : point.cost > leader.cost
      ? behind < WORSE * error / 2 && behind !== 0
      : behind < 0;
    if (isTried) before.judge(own, "neighbour");
    else if (!before.isJudged(own)) before.judge(own, "worseNeighbour");
    return isTried;
  });
}

/** The leader wins, unless a cell that cannot be told from it takes much less work. */
function chooseWinner(stage: Stage, scorer: CellScorer): Standing {
  const standings = stage.standings();
  const [leader, next] = standings;
  const cheapest = scorer.cheapestTie(leader.cell);
  const winner = standings.find(({ cell }) => cell === cheapest)!;
  for (const each of standings) stage.judge(each, each === leader ? "tied" : "behind");
  if (winner !== leader) stage.judge(winner, "cheaper");
  else stage.judge(winner, next ? "ahead" : "alone", next);
  return winner;
}

/** The work of each stage, which returns its best cell. Each must be done before the next is taken. */
export function* stagesOf(
  scorer: CellScorer,
  sizes: readonly number[],
): Generator<Pausable<Standing | undefined>, undefined> {
  const { grid, scoreboard } = scorer;
  let before: Stage | undefined;
  function* work(k: number): Pausable<Standing | undefined> {
    const stagesLeft = sizes.length - 1 - k;
    const stage = new Stage(scorer, sizes[k]);
    // Each stage takes about twice as long as the one before.
    const reach = (share: number): number => (2 ** k * (1 + share) - 1) / (2 ** sizes.length - 1);
    const places = Math.min(FINALISTS * 2 ** stagesLeft, MOST_ADVANCING);
    const chosen = before ? advance(before, places) : grid;
    yield* stage.score(chosen, reach(before ? 0.6 : 1));
    // What trained on a smaller sample can fail on this one.
    if (stage.standings().length === 0) {
      yield* stage.score(grid.filter((point) => !stage.cellAt(point)), reach(0.6));
    }
    for (let move = 1; before && stage.standings().length > 0; move++) {
      scoreboard.crown(stage.standings()[0].cell);
      if (move > MOST_MOVES) break;
      const points = yield* challengers(stage, before, scorer.axes, reach(1 - 0.4 / move));
      if (points.length === 0) break;
      yield* stage.score(points, reach(1 - 0.4 / (move + 1)));
    }
    before = stage;
    yield* stage.grow();
    if (stagesLeft === 0) yield* stage.refine();
    const [leader] = stage.standings();
    const best = leader && stagesLeft === 0 ? chooseWinner(stage, scorer) : leader;
    if (best) scoreboard.crown(best.cell);
    return best;
  }
  for (const k of sizes.keys()) yield work(k);
}

/** The halving strategy. */
export function* halve(scorer: CellScorer): Pausable {
  const sizes = stageSizes(scorer.experiment.problem, scorer.plan.settings);
  for (const stage of stagesOf(scorer, sizes)) yield* stage;
}
