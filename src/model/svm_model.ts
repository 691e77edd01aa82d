import { sum } from "../common/arrays.ts";
import { runBlocking } from "../common/pausable.ts";
import { Displayable, type Summary } from "../common/summary.ts";
import { checkOptionNames, optionOr, show } from "../common/text.ts";
import { evaluatorFor, positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type Evaluator, type EvaluatorClass } from "../evaluation/evaluator.ts";
import { piecesText } from "../formats/byte_writer.ts";
import { JsonFields } from "../formats/json_file.ts";
import { saveFileAsync } from "../io/save.ts";
import { runStoppable, withStop } from "../io/stoppable.ts";
import { joinBytes } from "../io/streams.ts";
import { borrowRow, type Features, isManyRows } from "../matrix/features.ts";
import type { Row } from "../matrix/rows.ts";
import { isRegression, KERNEL_TYPES, kernelParameters, SVM_TYPES } from "../options/svm_types.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { type StopReason, worseReason } from "../solver/stop_reason.ts";
import { type Hyperplanes, hyperplanesOf } from "./hyperplanes.ts";
import { ModelParser, modelPieces } from "./model_file.ts";
import {
  modelFromJson,
  type ModelJson,
  modelToJson,
  type SavedModel,
  type SolveReport,
  type TrainingFacts,
} from "./model_json.ts";
import { classCount, coefficientCount, type ModelRecord } from "./model_record.ts";
import { modelFacts } from "./model_summary.ts";
import { ownBytes, parseSaved } from "./parse_saved.ts";
import {
  checkClassProbabilities,
  checkPredictOptions,
  hasProbabilities,
  type PredictOptions,
  rowsFor,
} from "./prediction/checks.ts";
import type { LabelRule, Predictions } from "./prediction/decisions.ts";
import { type PredictionKind, predictResults, predictRows } from "./prediction/predict.ts";
import {
  checkSaveOptions,
  type Form,
  formOf,
  savedPieces,
  type SaveOptions,
} from "./write_saved.ts";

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
  const hint = (model as unknown) instanceof Promise
    ? ". Is an await missing?"
    : typeof model === "number"
    ? ". With -v or folds, training returns a score in place of a model"
    : records.has((model as { model?: SvmModel } | undefined)?.model!)
    ? ". It looks like a Pipeline, as the model of a search with scale is. Use the pipeline's own predict and save"
    : "";
  throw new TypeError(`Expected an SvmModel, not ${show(model)}${hint}`);
}

/**
 * A trained or loaded model. It never changes. It takes rows that are scaled as its training rows
 * were; a {@linkcode Pipeline} does that for you.
 *
 * Decision values are for the class pairs (0, 1), (0, 2), ..., (1, 2), ... of `getLabels()`, and a
 * positive one favours the pair's first class. A one-vs-rest model has one for each class. They are computed in float64. `predict` saves time
 * with float32 on many rows, but its labels are always those that float64 gives.
 *
 * `predict` needs memory for a chunk of rows at a time. `predictValues` returns a value for every
 * row and class pair, so give it few rows at a time if there are many classes.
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
  #solves?: readonly Readonly<SolveReport>[];

  /**
   * Not for use outside the package: models come from `svmTrain`, `svmLoadModel`, `fromString`,
   * `fromJSON` and `fromBytes`.
   * @internal
   */
  constructor(record: ModelRecord, facts: TrainingFacts = { svIndices: [], solves: [] }) {
    super();
    records.set(this, this.#record = record);
    this.#facts = facts;
    [record.rho, record.svCounts, record.probA, record.probB].forEach(Object.freeze);
  }

  /** Reads the text of a LIBSVM model file. */
  static fromString(text: string): SvmModel {
    return new SvmModel(new ModelParser("the model text").parse(text));
  }

  /** Reads what `JSON.stringify(model)` wrote, as text or parsed. */
  static fromJSON(json: string | object): SvmModel {
    return new SvmModel(...modelFromJson({ fields: new JsonFields(json, "the model's JSON") }));
  }

  /** Reads what `toBytes` gave, or the bytes of a saved model of any form. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): SvmModel {
    return modelOf(parseSaved(ownBytes(bytes), "the model's bytes"));
  }

  /** Whether `maxVectors` made the model approximate. A LIBSVM file has no place for that. */
  get isApproximate(): boolean {
    return this.#record.isApproximate ?? false;
  }

  /** How its classes were split into problems of two. With only two, it is "one_vs_one". */
  get multiclass(): "one_vs_one" | "one_vs_rest" {
    return this.#record.isOneVsRest ? "one_vs_rest" : "one_vs_one";
  }

  /** How the training of each decision function went. Empty for a model from a LIBSVM file. */
  get solves(): readonly Readonly<SolveReport>[] {
    return this.#solves ??= Object.freeze(
      Array.from(this.#facts.solves, (solve) => Object.freeze(solve)),
    );
  }

  /**
   * `solves` without building the whole array, which can have half a million entries.
   * @internal
   */
  get eachSolve(): Iterable<SolveReport> {
    return this.#facts.solves;
  }

  /** The dual objective, summed over the class pairs. Undefined for a model from a LIBSVM file. */
  get objective(): number | undefined {
    return this.#total((solve) => solve.objective);
  }

  /** The solver's steps, summed over the class pairs. Undefined for a model from a LIBSVM file. */
  get iterations(): number | undefined {
    return this.#total((solve) => solve.iterations);
  }

  /** Whether every class pair reached the tolerance. Undefined for a model from a LIBSVM file. */
  get converged(): boolean | undefined {
    const unconverged = this.#total((solve) => solve.converged ? 0 : 1);
    return unconverged === undefined ? undefined : unconverged === 0;
  }

  /**
   * Why training ended: at the optimum, at the iteration limit, or because float64 rounding stopped
   * the progress. Of several class pairs, the worst. Undefined if the model's file does not say.
   *
   * The last two come with a warning. The model then gets the offset that gives the least training
   * loss with its coefficients, unless that would add to a classifier's training errors.
   */
  get stopReason(): StopReason | undefined {
    if (this.converged) return "optimal";
    const reasons = this.solves.flatMap((solve) => solve.stopReason ?? []);
    return reasons.length > 0 ? reasons.reduce(worseReason) : undefined;
  }

  /** What each decision function subtracts from its sum. LIBSVM's FAQ calls `-rho[0]` b. */
  get rho(): readonly number[] {
    return this.#record.rho;
  }

  /** The support vectors of each class, in the order of `getLabels`. Empty unless it classifies. */
  get nSV(): readonly number[] {
    return this.#record.svCounts;
  }

  /** The slope of each class pair's sigmoid, or a regression's Laplace scale. It needs `-b 1`. */
  get probA(): readonly number[] | undefined {
    return this.#record.probA;
  }

  /** The offset of each class pair's sigmoid. It needs `-b 1`. */
  get probB(): readonly number[] | undefined {
    return this.#record.probB;
  }

  /** The number of `-t`; see `KernelType`. */
  get kernelType(): number {
    return KERNEL_TYPES.indexOf(this.#record.kernelType);
  }

  /** `-g`, with its default worked out. Undefined if the kernel has none. */
  get gamma(): number | undefined {
    return this.#kernelParameter("gamma");
  }

  /** `-d`. Undefined unless the kernel is polynomial. */
  get degree(): number | undefined {
    return this.#kernelParameter("degree");
  }

  /** `-r`. Undefined unless the kernel is polynomial or sigmoid. */
  get coef0(): number | undefined {
    return this.#kernelParameter("coef0");
  }

  #kernelParameter(name: "degree" | "gamma" | "coef0"): number | undefined {
    return kernelParameters(this.#record.kernelType).includes(name)
      ? this.#record[name]
      : undefined;
  }

  /** A sum over the decision functions' reports, if the model has them. */
  #total(of: (solve: SolveReport) => number): number | undefined {
    const { solves } = this.#facts;
    return solves.length === this.#record.rho.length ? sum(Array.from(solves, of)) : undefined;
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
    throw new TypeError(
      `Only a regression model ${
        optionOr("trained with probability", "trained with -b 1")
      } has a Laplace scale`,
    );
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

  /** For each support vector, its coefficients against each other class; for one-vs-rest, in each class's function. */
  getSvCoef(): number[][] {
    const { coefficients } = this.#record;
    const width = coefficientCount(this.#record);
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
    return this.#apply(x, options, "labels");
  }

  /** The same labels or values as `predict`, but it leaves the event loop free. */
  predictAsync(x: Features, options?: PredictOptions): Promise<number[]>;
  /** The label or value of one row. */
  predictAsync(x: Row, options?: PredictOptions): Promise<number>;
  async predictAsync(x: Features | Row, options: PredictOptions = {}): Promise<number | number[]> {
    checkPredictOptions(options);
    const isMany = isManyRows(x);
    const rows = rowsFor(this.#record, isMany ? x : [x], options.strict);
    // The caller may change its own matrix meanwhile.
    const work = predictRows(this.#record, rows === x ? rows.slice() : rows, options, "labels");
    const predictions = await runStoppable(work, options.signal);
    return isMany ? predictions : predictions[0];
  }

  /**
   * Each row's decision values, for the class pairs (0, 1), (0, 2), ..., (1, 2), ... of
   * `getLabels`.
   */
  predictValues(x: Features, options?: PredictOptions): number[][];
  /** One row's decision values. A positive value favours the first class of its pair. */
  predictValues(x: Row, options?: PredictOptions): number[];
  predictValues(x: Features | Row, options?: PredictOptions): number[] | number[][] {
    return this.#apply(x, options, "values");
  }

  /**
   * Each row's probabilities in the order of `getLabels`; for a one-class model, [normal, outlier].
   */
  predictProbability(x: Features, options?: PredictOptions): number[][];
  /** One row's probabilities. */
  predictProbability(x: Row, options?: PredictOptions): number[];
  predictProbability(x: Features | Row, options?: PredictOptions): number[] | number[][] {
    checkClassProbabilities(this.#record);
    return this.#apply(x, options, "probabilities");
  }

  #apply<Name extends PredictionKind>(
    x: Features | Row,
    given: PredictOptions | undefined,
    kind: Name,
  ): Predictions[Name] | Predictions[Name][number] {
    if (given !== undefined) checkPredictOptions(given);
    const options = given ?? {};
    const record = this.#record;
    const isMany = isManyRows(x);
    const rows = isMany
      ? rowsFor(record, x, options.strict)
      : rowsFor(record, [x], options.strict, borrowRow(x, record.kernelType === "precomputed"));
    const results = runBlocking(predictRows(record, rows, options, kind), options.signal);
    return isMany ? results : results[0];
  }

  /** Predicts a problem's rows, and returns the evaluator that has seen the results. */
  evaluateDataset<E extends Evaluator = Evaluator>(
    problem: SvmProblem,
    options: EvaluateOptions<E> = {},
  ): E {
    return this.evaluateBy({}, problem, options);
  }

  /**
   * `evaluateDataset` with a pipeline's rule for its labels.
   * @internal
   */
  evaluateBy<E extends Evaluator>(
    rule: LabelRule,
    problem: SvmProblem,
    options: EvaluateOptions<E> = {},
  ): E {
    checkPredictOptions(options, ["evaluator", "threads"]);
    const record = this.#record;
    const { x, y } = checkProblem(problem);
    const Class = evaluatorFor(record.svmType, options.evaluator, problem);
    const positive = positiveLabelOf(Class, record.svmType, y, record.labels);
    const work = predictResults(
      record,
      rowsFor(record, x, false),
      { ...options, ...rule },
      positive,
    );
    return evaluate(Class, y, runBlocking(work)) as E;
  }

  /** The text of its LIBSVM model file. */
  override toString(): string {
    return piecesText(modelPieces(this.#record));
  }

  /** All of the model, with what LIBSVM's files leave out. */
  toJSON(): ModelJson {
    return modelToJson(this.#record, this.#facts, this.toString());
  }

  /** All of the model in the binary form, as `save` writes it to a .safetensors file. */
  toBytes(options: Pick<SaveOptions, "weightsOnly"> = {}): Uint8Array<ArrayBuffer> {
    checkOptionNames(options, ["weightsOnly"]);
    return joinBytes([...this.pieces("binary", checkSaveOptions(options))]);
  }

  /**
   * Saves it atomically, leaving the event loop free. The ending chooses the form: .safetensors is
   * binary, .json is JSON, and any other is LIBSVM's. `svmLoadModel` loads them all.
   */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    const own = checkSaveOptions(options);
    const pieces = this.pieces(
      formOf(path, /\.json$/i.test(String(path)) ? "json" : "libsvm"),
      own,
    );
    await withStop(own.signal, (signal) => saveFileAsync(path, pieces, signal));
  }

  /**
   * The bytes of its file, or with `wrap` of its pipeline's.
   * @internal
   */
  pieces(
    form: Form,
    options: SaveOptions,
    wrap?: (model: ModelJson) => object,
  ): Iterable<Uint8Array> {
    return savedPieces(this.#record, this.#facts, form, options, wrap);
  }

  /** The type, kernel, classes and training. */
  protected override summarize(): Summary {
    return { title: "SvmModel", tables: [{ rows: modelFacts(this.#record, this.solves) }] };
  }
}

/** Refuses a pipeline. */
export function modelOf(saved: SavedModel): SvmModel {
  if (saved.fields.format !== "svmkit-pipeline") return new SvmModel(...modelFromJson(saved));
  throw saved.fields.error("it is a pipeline, not a model. Load it with Pipeline.load");
}
