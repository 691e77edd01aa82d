/**
 * Plans race one another as cells do in halving. Each has a halving search of its own, and all of
 * those use the same samples and folds. After each sample, the plans that trail are dropped.
 * @module
 */
import type { Pausable } from "../common/pausable.ts";
import type { Evaluator } from "../evaluation/evaluator.ts";
import { firstSampleSize, strataOf } from "../problem/sample.ts";
import { type Experiment, foldsOf } from "../validation/experiment.ts";
import { CellScorer, differenceError } from "./cell_scorer.ts";
import { isCrowded, stageSizes, stagesOf, type Standing, WORSE } from "./halving.ts";
import type { Strategy } from "./search.ts";
import type { SearchPlan } from "./search_plan.ts";

/** The first sample has so many rows, or up to the second number to hold RARE_ROWS of each class. */
const FIRST_ROWS = [1500, 4000];
const RARE_ROWS = 80;
/** The plans that go on to the second sample, and to each later one; with many classes, one fewer. */
const PLACES = [3, 2];

/** Gives a plan once those before it have had their first sample. They come in order, the best first. */
export type Entry = (standings: readonly CellScorer[]) => SearchPlan | undefined;

/** The rows of each sample. */
export function raceSizes(plan: SearchPlan): number[] {
  const { problem, settings, strategy } = plan;
  const rarest = Math.min(...strataOf(problem.y, settings).map(({ length }) => length));
  const first = Math.max(
    FIRST_ROWS[0],
    isCrowded(plan) ? 0 : Math.min(FIRST_ROWS[1], Math.round(RARE_ROWS * problem.length / rarest)),
    firstSampleSize(problem, settings),
  );
  return strategy === "full" ? [problem.length] : stageSizes(problem, settings, first);
}

/** The strategy in which later `entries` race the search's own plan, on the same `folds`. */
export function race(entries: readonly Entry[], folds: Experiment, sizes: number[]): Strategy {
  return function* (first, scorers): Pausable {
    const stages = new Map([[first, stagesOf(first, sizes)]]);
    // Each one's best cell on the last sample that it has finished.
    const leaders = new Map<CellScorer, Standing & { evaluation: Evaluator }>();
    const { tally } = first;
    function* advance(scorer: CellScorer, done: number, share: number): Pausable {
      tally.bounds = [done / sizes.length, (done + share) / sizes.length];
      const own = yield* stages.get(scorer)!.next().value!;
      if (own) {
        leaders.set(scorer, { ...own, evaluation: scorer.scoreboard.evaluationOf(own.cell)! });
      }
      scorers.sort((p, q) => {
        const [a, b] = [leaders.get(p), leaders.get(q)];
        return !a || !b ? +!a - +!b : b.cell.rows! - a.cell.rows! ||
          +b.evaluation.betterThan(a.evaluation) - +a.evaluation.betterThan(b.evaluation) ||
          [...stages.keys()].indexOf(p) - [...stages.keys()].indexOf(q);
      });
    }

    const share = 1 / (1 + entries.length);
    yield* advance(first, 0, share);
    for (const [k, entry] of entries.entries()) {
      const plan = entry(scorers);
      if (!plan) continue;
      const scorer = new CellScorer(plan, foldsOf(plan, folds), tally);
      stages.set(scorer, stagesOf(scorer, sizes));
      scorers.push(scorer);
      yield* advance(scorer, (k + 1) * share, share);
    }
    for (let stage = 1; stage < sizes.length; stage++) {
      const best = leaders.get(scorers[0]);
      const field = scorers.filter((scorer) => {
        const own = leaders.get(scorer);
        return own && own.cell.rows === best!.cell.rows &&
          !(Math.abs(own.cell.score - best!.cell.score) >
            WORSE * differenceError(own.evidence, best!.evidence));
      }).slice(0, (PLACES[stage - 1] ?? PLACES.at(-1)) - +isCrowded(first.plan));
      for (const [k, scorer] of field.entries()) {
        yield* advance(scorer, stage + k / field.length, 1 / field.length);
      }
    }
  };
}
