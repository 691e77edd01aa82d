import { pick, sequence, spreadOf, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import { show } from "../common/text.ts";
import { evaluatorFor, positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type EvaluatorClass, evaluatorName } from "../evaluation/evaluator.ts";
import { RSquared } from "../evaluation/regression.ts";
import { runStoppable } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { checkPredictOptions } from "../model/prediction/checks.ts";
import { predictResults } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { progressReporter, type TrainProgress } from "../common/progress.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { RowWatch } from "../pipeline/row_watch.ts";
import { drawRows } from "../validation/split.ts";
import { columnsOf } from "./column_terms.ts";
import { type ColumnImportance, Importance } from "./importance.ts";
import { leadOf } from "./measures.ts";
import { shufflerOf } from "./shuffler.ts";
import { Judge, type NamedModel, openTest, type TestData } from "./test_rows.ts";

export const DEFAULT_REPEATS = 5;

/** The options of {@linkcode permutationImportance}. */
export interface ImportanceOptions {
  /** Default: `OverallAccuracy`, or `RSquared` for regression. */
  evaluator?: EvaluatorClass;
  /** How often each column is shuffled. Default: 5. */
  repeats?: number;
  /** Use a sample of at most so many rows, which keeps each class's share. Default: all rows. */
  maxRows?: number;
  /** For the shuffles and the sample. Default: 1. */
  seed?: number;
  /** Default: all cores. */
  threads?: number;
  /** Stops the work, which then rejects. */
  signal?: AbortSignal;
  /** Called about ten times a second. */
  onProgress?: (progress: TrainProgress) => void;
}

/** The work of `permutationImportance`, on rows that are ready. */
export function* importanceOf(
  named: NamedModel,
  all: CsrMatrix,
  expected: Float64Array | undefined,
  options: ImportanceOptions,
): Pausable<Importance> {
  const { record, labelsByProbability } = named;
  const { repeats = DEFAULT_REPEATS, maxRows = all.length, seed, threads } = options;
  for (const [name, count] of Object.entries({ repeats, maxRows })) {
    if (Number.isInteger(count) && count >= 1) continue;
    throw new RangeError(`${name} must be a whole number from 1, not ${show(count)}`);
  }
  if (record.kernelType === "precomputed") {
    throw new TypeError("A precomputed kernel has no columns to shuffle");
  }
  const hasTargets = isRegression(record.svmType);
  const usual = hasTargets ? RSquared : undefined;
  const Class = evaluatorFor(record.svmType, options.evaluator ?? usual);
  // Rows with no label are taken to be normal, so a column counts by how many more get flagged.
  const labels = expected ?? new Float64Array(all.length).fill(1);
  const [rows] = drawRows(labels, Math.min(maxRows, labels.length), !hasTargets, seed, 0);
  const x = all.selectRows(rows);
  const actual = pick(labels, rows);
  const positive = positiveLabelOf(Class, record.svmType, actual, record.labels);
  const whole = yield* predictResults(record, x, { threads, labelsByProbability }, positive);

  // All columns get the same shuffles, so that chance plays less part in their order.
  const random = new Random(seed);
  const shuffles = Array.from({ length: repeats }, () => random.shuffle(sequence(x.length)));
  const columns = columnsOf(named, x);
  const report = progressReporter(options.onProgress);
  const features: ColumnImportance[] = [];
  const shuffler = yield* shufflerOf(named, x, columns.length, positive, threads);
  for (const column of columns) {
    const losses = new Float64Array(repeats);
    const resultsOf = shuffler(column);
    for (const [k, donors] of shuffles.entries()) {
      losses[k] = leadOf(Class, actual, whole, yield* resultsOf(donors));
      report((features.length + k / repeats) / columns.length);
      yield;
    }
    features.push({ name: column.name, mean: sum(losses) / repeats, deviation: spreadOf(losses) });
  }
  report(1, true);
  return new Importance({
    metric: evaluatorName(Class),
    score: evaluate(Class, actual, whole).value,
    rows: x.length,
    repeats,
    features: features.sort((a, b) => b.mean - a.mean),
  }, named);
}

/**
 * Finds which columns a model relies on, by how much worse it scores when each is shuffled among the
 * rows. A column of categories, dates or words counts as one. Give it rows that the model was not
 * trained on. It leaves the event loop free.
 *
 * It predicts the rows once for each column and shuffle. Columns that say the same can stand in for
 * each other, so each may look unimportant. The figures describe the model, and not what causes the
 * label. A linear model also gets `weights`; a pipeline's are those of its scaled features, so
 * their sizes can be compared.
 *
 * @example
 * ```ts
 * import { permutationImportance, Pipeline, readTable, trainTestSplit } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
 * const [training, test] = trainTestSplit(penguins);
 * const importance = await permutationImportance(await Pipeline.train(training), test);
 * console.log(importance.features[0]); // { name, mean, deviation }
 * await importance.plot().save("importance.svg");
 * ```
 */
export async function permutationImportance(
  model: SvmModel | Pipeline,
  data: TestData,
  options: ImportanceOptions = {},
): Promise<Importance> {
  const names = ["evaluator", "repeats", "maxRows", "seed", "threads", "signal", "onProgress"];
  checkPredictOptions(options, names);
  const [parts, chunks] = await openTest(model, data, { signal: options.signal });
  const given = evaluatorFor(recordOf(parts.model).svmType, options.evaluator, parts.labels);
  const { named, judged, rows, features, evaluator, fault } = new Judge(parts, chunks, given);
  if (fault) throw fault;
  new RowWatch(parts, named.record).add(rows.x).tell(false);
  const own = { ...options, evaluator: options.evaluator && evaluator };
  return await runStoppable(importanceOf(named, features(), judged.actual, own), options.signal);
}
