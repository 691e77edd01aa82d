import { sum } from "../common/arrays.ts";
import { checkOptionNames, show } from "../common/text.ts";
import { Displayable, type Summary } from "../display/summary.ts";
import { evaluate, type Evaluator, type EvaluatorClass } from "../evaluation/evaluator.ts";
import { piecesText } from "../formats/byte_writer.ts";
import { JsonFields } from "../formats/json_file.ts";
import { ModelParser, modelPieces } from "../formats/model_file.ts";
import { classCount, isRegression, type ModelRecord, SVM_TYPES } from "../formats/model_record.ts";
import { borrowRow, type Features, isManyRows } from "../matrix/features.ts";
import type { Row } from "../matrix/rows.ts";
import { evaluatorFor, positiveLabelOf, resultsOf } from "./decisions.ts";
import { type Hyperplanes, hyperplanesOf } from "./hyperplanes.ts";
import {
  modelFromJson,
  type ModelJson,
  modelToJson,
  type SolveReport,
  type TrainingFacts,
} from "./model_json.ts";
import { modelFacts } from "./model_summary.ts";
import {
  checkHasProbabilities,
  decide,
  type Decisions,
  hasProbabilities,
  type PredictOptions,
  toPredictions,
  toProbabilities,
  toValues,
} from "./predict.ts";
import { checkProblem, type SvmProblem } from "./svm_problem.ts";

/** The options of `evaluateDataset`. */
export interface EvaluateOptions<E extends Evaluator = Evaluator> {
  /** Default: `OverallAccuracy`, or `MeanSquaredError` for regression. */
  evaluator?: EvaluatorClass<E>;
  /** Default: all cores. */
  threads?: number;
}

const records = new WeakMap<SvmModel, ModelRecord>();

/** A model's contents, for the package's own use. */
export function recordOf(model: SvmModel): ModelRecord {
  const record = records.get(model);
  if (record) return record;
  const hint = (model as unknown) instanceof Promise ? ". Is an await missing?" : "";
  throw new TypeError(`Expected an SvmModel, not ${show(model)}${hint}`);
}

/**
 * A trained or loaded model. It never changes.
 *
 * @example
 * ```ts
 * import { SvmModel, svmTrain } from "@svmkit/svm";
 *
 * const model = svmTrain([1, -1], [[1, 0], [-1, 0]], "-t 0");
 * model.predict([2, 1]); // 1
 * model.predictValues([[2, 1], [-1, 0]]); // [[2], [-1]]
 * SvmModel.fromJSON(JSON.stringify(model)).getLabels(); // [1, -1]
 * ```
 */
export class SvmModel extends Displayable {
  readonly #record: ModelRecord;
  readonly #facts: TrainingFacts;

  /**
   * Not for use outside the package: models come from `svmTrain`, `svmLoadModel`, `fromString`
   * and `fromJSON`.
   * @internal
   */
  constructor(record: ModelRecord, facts: TrainingFacts = { svIndices: [], solves: [] }) {
    super();
    records.set(this, this.#record = record);
    this.#facts = facts;
    Object.freeze(facts.solves).forEach(Object.freeze);
  }

  /** Reads the text of a LIBSVM model file. */
  static fromString(text: string): SvmModel {
    return new SvmModel(new ModelParser("the model text").parse(text));
  }

  /** Reads what `JSON.stringify(model)` wrote, as text or parsed. */
  static fromJSON(json: string | object): SvmModel {
    return new SvmModel(...modelFromJson(new JsonFields(json, "the model's JSON")));
  }

  /** How the training of each decision function went. Empty for a model from a LIBSVM file. */
  get solves(): readonly Readonly<SolveReport>[] {
    return this.#facts.solves;
  }

  /** The dual objective, summed over the class pairs. Undefined for a model from a LIBSVM file. */
  get objective(): number | undefined {
    return this.#isTrained() ? sum(this.solves.map((solve) => solve.objective)) : undefined;
  }

  /** The solver's steps, summed over the class pairs. Undefined for a model from a LIBSVM file. */
  get iterations(): number | undefined {
    return this.#isTrained() ? sum(this.solves.map((solve) => solve.iterations)) : undefined;
  }

  /** Whether every class pair reached the tolerance. Undefined for a model from a LIBSVM file. */
  get converged(): boolean | undefined {
    return this.#isTrained() ? this.solves.every((solve) => solve.converged) : undefined;
  }

  #isTrained(): boolean {
    return this.solves.length === this.#record.rho.length;
  }

  /** The number of `-s`; see `SvmType`. */
  getSvmType(): number {
    return SVM_TYPES.indexOf(this.#record.svmType);
  }

  /** The number of classes; 2 for regression and one-class models. */
  getNrClass(): number {
    return classCount(this.#record);
  }

  /** The labels, in the order of the probabilities and class pairs. Empty unless it classifies. */
  getLabels(): number[] {
    return [...this.#record.labels];
  }

  /** The scale of the Laplace distribution of a regression's errors. It needs `-b 1`. */
  getSvrProbability(): number {
    const { svmType, probA } = this.#record;
    if (isRegression(svmType) && probA) return probA[0];
    throw new TypeError("Only a regression model trained with -b 1 has a Laplace scale");
  }

  /** The training row of each support vector, from 1. Empty for a model from a LIBSVM file. */
  getSvIndices(): number[] {
    return [...this.#facts.svIndices];
  }

  /** The number of support vectors. */
  getNrSv(): number {
    return this.#record.vectors.length;
  }

  /** Whether it was trained with `-b 1`. */
  isProbabilityModel(): boolean {
    return hasProbabilities(this.#record);
  }

  /** For each support vector, its coefficients against each of the other classes. */
  getSvCoef(): number[][] {
    const { coefficients } = this.#record, width = this.getNrClass() - 1;
    return Array.from(
      { length: this.getNrSv() },
      (_, k) => [...coefficients.subarray(k * width, (k + 1) * width)],
    );
  }

  /** The support vectors, each as `{ featureIndex: value }`. */
  getSV(): Record<number, number>[] {
    return [...this.#record.vectors];
  }

  /** The w and b of a linear model. */
  getHyperplanes(): Hyperplanes {
    return hyperplanesOf(this.#record);
  }

  /** The label or value of each row. */
  predict(x: Features, options?: PredictOptions): number[];
  /** The label or value of one row. */
  predict(x: Row, options?: PredictOptions): number;
  predict(x: Features | Row, options?: PredictOptions): number | number[] {
    return this.#apply(x, options, toPredictions);
  }

  /**
   * Each row's decision values, for the class pairs (0, 1), (0, 2), ..., (1, 2), ... of
   * `getLabels`.
   */
  predictValues(x: Features, options?: PredictOptions): number[][];
  /** One row's decision values. A positive value favours the first class of its pair. */
  predictValues(x: Row, options?: PredictOptions): number[];
  predictValues(x: Features | Row, options?: PredictOptions): number[] | number[][] {
    return this.#apply(x, options, toValues);
  }

  /**
   * Each row's probabilities in the order of `getLabels`; for a one-class model, [normal, outlier].
   */
  predictProbability(x: Features, options?: PredictOptions): number[][];
  /** One row's probabilities. */
  predictProbability(x: Row, options?: PredictOptions): number[];
  predictProbability(x: Features | Row, options?: PredictOptions): number[] | number[][] {
    if (isRegression(this.#record.svmType)) {
      throw new TypeError("A regression has no class probabilities. See getSvrProbability");
    }
    checkHasProbabilities(this.#record);
    return this.#apply(x, options, (model, decisions) => toProbabilities(model, decisions)[1]);
  }

  #apply<T>(
    x: Features | Row,
    options: PredictOptions | undefined,
    convert: (model: ModelRecord, decisions: Decisions) => T[],
  ): T | T[] {
    if (options !== undefined) checkOptionNames(options, ["threads", "onProgress"]);
    const record = this.#record;
    if (isManyRows(x)) return convert(record, decide(record, x, options));
    return convert(
      record,
      decide(record, borrowRow(x, record.kernelType === "precomputed"), options),
    )[0];
  }

  /** Predicts a problem's rows, and returns the evaluator that has seen the results. */
  evaluateDataset<E extends Evaluator = Evaluator>(
    problem: SvmProblem,
    options: EvaluateOptions<E> = {},
  ): E {
    checkOptionNames(options, ["evaluator", "threads"]);
    const record = this.#record, { x, y } = checkProblem(problem);
    const Class = evaluatorFor(record.svmType, options.evaluator);
    const positive = positiveLabelOf(Class, record.svmType, record.labels, y);
    const { values, count } = decide(record, x, options);
    return evaluate(Class, y, resultsOf(record, values, count, positive)) as E;
  }

  /** The text of its LIBSVM model file. */
  override toString(): string {
    return piecesText(modelPieces(this.#record));
  }

  /** All of the model, with what LIBSVM's files leave out. */
  toJSON(): ModelJson {
    return modelToJson(this.#record, this.#facts);
  }

  /** The type, kernel, classes and training. */
  protected override summarize(): Summary {
    return { title: "SvmModel", tables: [{ rows: modelFacts(this.#record, this.solves) }] };
  }
}
