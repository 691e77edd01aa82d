import { type Pausable, runBlocking } from "../common/pausable.ts";
import { Displayable, type Summary } from "../common/summary.ts";
import { checkOptionNames, flag, formatG, listed } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { type Evaluator, withLabelNumber } from "../evaluation/evaluator.ts";
import type { ChosenThreshold } from "../finishers/threshold.ts";
import { JsonFields } from "../formats/json_file.ts";
import { saveFileAsync } from "../io/save.ts";
import { type FileOptions, openSource, type Source } from "../io/source.ts";
import { runStoppable, withStop } from "../io/stoppable.ts";
import { joinBytes } from "../io/streams.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { SavedModel } from "../model/model_json.ts";
import { modelFacts } from "../model/model_summary.ts";
import { ownBytes, parseSaved } from "../model/parse_saved.ts";
import {
  checkClassProbabilities,
  checkPredictOptions,
  type PredictOptions,
} from "../model/prediction/checks.ts";
import { decideCached } from "../model/prediction/packed_models.ts";
import { readSaved } from "../model/read_saved.ts";
import { type EvaluateOptions, recordOf, SvmModel } from "../model/svm_model.ts";
import { checkSaveOptions, type Form, formOf, type SaveOptions } from "../model/write_saved.ts";
import { checkOption } from "../options/options.ts";
import { toOptions } from "../options/svm_parameter.ts";
import { isClassification } from "../options/svm_types.ts";
import { type Labels, NUMBERS } from "../problem/labels.ts";
import { checkProblem, snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { mapperOf } from "../steps/mapper.ts";
import { type PipelineOptions, planTraining } from "../steps/plan_training.ts";
import { keptShare } from "../steps/select.ts";
import { stagedOf } from "../steps/step.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { encodedLike } from "../tables/dataset.ts";
import { defaultGamma } from "../training/prepare.ts";
import { warnAboutProblem } from "../training/warnings.ts";
import { withoutUnweighted } from "../validation/fold_options.ts";
import { type AnswerOptions, answersTo, type ChunkReader, watchedRows } from "./answers.ts";
import { detailer, type DetailOptions, type PredictionDetails } from "./details.ts";
import {
  pipelineFromJson,
  type PipelineJson,
  type PipelineParts,
  pipelineToJson,
} from "./pipeline_file.ts";
import { asManyRows, type RawRow, type RawRows } from "./raw_rows.ts";
import { type FittedWorkflow, fitWorkflow, warningsOf, withRecipeFinishers } from "./workflow.ts";

/**
 * A model with all that turns raw rows into its features: the encoding of a table's columns, the
 * scaling, and the names of the labels.
 *
 * @example
 * ```ts
 * import { Pipeline, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", missing: "mean" });
 * const pipeline = await Pipeline.train(penguins, "-c 4");
 * const bird = { island: "Biscoe", sex: "male", bill_length_mm: 47, flipper_length_mm: 215 };
 * pipeline.predict({ ...bird, bill_depth_mm: 15, body_mass_g: 5100 }); // "Gentoo"
 * await pipeline.save("penguins.pipeline.json");
 * ```
 */
export class Pipeline extends Displayable {
  /** The model, which works on encoded and scaled features. */
  readonly model: SvmModel;
  /** How a table's columns become features, if the training data was a table. */
  readonly schema: Schema | undefined;
  readonly #parts: PipelineParts;

  /** @internal */
  constructor(parts: PipelineParts) {
    super();
    this.model = parts.model;
    this.schema = parts.schema;
    this.#parts = parts;
  }

  /**
   * Scales a problem and trains on it, leaving the event loop free. With `probability`, a
   * classifier's label is its most probable class, while its `model` still goes by the votes.
   */
  static async train(
    problem: SvmProblem,
    options: PipelineOptions | string = {},
  ): Promise<Pipeline> {
    checkProblem(problem, "Pipeline.train");
    const own: PipelineOptions = toOptions(options);
    if (own.folds !== undefined) {
      throw new TypeError(`A pipeline is trained once. For folds${flag("-v")} use crossValidate`);
    }
    const scale = own.scale ?? checkOption("kernelType", own.kernelType ?? "rbf") !== "precomputed";
    // The caller may change its matrix meanwhile. Scaling makes a copy at once.
    const work = trainPipeline(scale ? problem : snapshot(problem), { ...own, scale });
    return await runStoppable(work, own.signal);
  }

  /** Loads what `save` wrote, leaving the event loop free. */
  static async load(source: Source, options: FileOptions = {}): Promise<Pipeline> {
    return pipelineOf(
      await withStop(signalOf(options), (signal) => readSaved(openSource(source, signal))),
    );
  }

  /** Reads what `JSON.stringify(pipeline)` wrote, as text or parsed. */
  static fromJSON(json: string | object): Pipeline {
    return pipelineOf({ fields: new JsonFields(json, "the pipeline's JSON") });
  }

  /** Reads what `toBytes` gave, or the bytes of a saved pipeline of either form. */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): Pipeline {
    return pipelineOf(parseSaved(ownBytes(bytes), "the pipeline's bytes"));
  }

  /** A name for each feature, if the training data was a table. */
  get featureNames(): string[] | undefined {
    return this.schema && featureNamesOf(this.schema);
  }

  /** The name of each label, by its number, if the labels were text. */
  get labelNames(): string[] | undefined {
    return this.#classNames.names?.slice();
  }

  /** The columns that `select` kept: by name, or else by their feature indices. */
  get selected(): string[] | number[] | undefined {
    const { selected, schema } = this.#parts;
    return selected && (schema?.columns.map(({ name }) => name) ?? [...selected]);
  }

  /** The cut that `easy` chose between two classes, if it is not the solver's. */
  get threshold(): ChosenThreshold | undefined {
    return this.#parts.threshold && { ...this.#parts.threshold };
  }

  /** Only a classifier predicts the labels that it was trained on. */
  get #classNames(): Labels {
    return isClassification(recordOf(this.model).svmType) ? this.#parts.labels : NUMBERS;
  }

  /**
   * What it is made of.
   * @internal
   */
  get parts(): PipelineParts {
    return this.#parts;
  }

  /** The labels, by name if they have names, in the order of the probabilities. */
  getLabels(): (string | number)[] {
    return this.named(this.model.getLabels());
  }

  /** The features that the model sees for some raw rows. */
  transform(rows: RawRows, options: Pick<PredictOptions, "strict"> = {}): CsrMatrix {
    // As in `batches.map(transform)`, which passes an index.
    const own = typeof options === "object" ? options : {};
    checkPredictOptions(own, ["strict"]);
    const x = runBlocking(
      watchedRows(asManyRows(rows)[0], this.#parts, recordOf(this.model), own.strict),
    );
    return mapperOf(this.#parts)?.map(x) ?? x;
  }

  /** The label, by name if it has one, or the value of each raw row. */
  predict(rows: RawRows, options?: PredictOptions): (string | number)[];
  /** The label or value of one record or row. */
  predict(row: RawRow, options?: PredictOptions): string | number;
  predict(
    rows: RawRows | RawRow,
    options?: PredictOptions,
  ): (string | number)[] | string | number {
    return this.#answer(rows, options, (chunk) => this.named(chunk.labels), true);
  }

  /** The same labels or values as `predict`, but it leaves the event loop free. */
  predictAsync(rows: RawRows, options?: PredictOptions): Promise<(string | number)[]>;
  /** The label or value of one record or row. */
  predictAsync(row: RawRow, options?: PredictOptions): Promise<string | number>;
  async predictAsync(
    rows: RawRows | RawRow,
    options: PredictOptions = {},
  ): Promise<(string | number)[] | string | number> {
    checkPredictOptions(options);
    const [many, isMany] = asManyRows(rows);
    // The caller may change its rows meanwhile, so a matrix or list is copied at once, and the first
    // part of the work, which reads rows of features, is done now.
    const own = { ...options, forLabels: true, inPieces: true };
    const work = this.#answers(copyOf(many), own, (chunk) => this.named(chunk.labels));
    work.next();
    const labels = await runStoppable(work, options.signal);
    return isMany ? labels : labels[0];
  }

  /** Each raw row's label, its probabilities by name if the model has any, its score, and any range or candidates. */
  predictDetails(rows: RawRows, options?: DetailOptions): PredictionDetails[];
  /** The details of one record or row. */
  predictDetails(row: RawRow, options?: DetailOptions): PredictionDetails;
  predictDetails(
    rows: RawRows | RawRow,
    options?: DetailOptions,
  ): PredictionDetails[] | PredictionDetails {
    const { coverage, ...own } = options ?? {};
    return this.#answer(rows, own, detailer(this.#parts, recordOf(this.model), coverage));
  }

  /** Each raw row's decision values. */
  predictValues(rows: RawRows, options?: PredictOptions): number[][];
  /** The decision values of one record or row. */
  predictValues(row: RawRow, options?: PredictOptions): number[];
  predictValues(rows: RawRows | RawRow, options?: PredictOptions): number[][] | number[] {
    return this.#answer(rows, options, (chunk) => chunk.values);
  }

  /** Each raw row's probabilities, in the order of `getLabels`. */
  predictProbability(rows: RawRows, options?: PredictOptions): number[][];
  /** The probabilities of one record or row. */
  predictProbability(row: RawRow, options?: PredictOptions): number[];
  predictProbability(
    rows: RawRows | RawRow,
    options?: PredictOptions,
  ): number[][] | number[] {
    checkClassProbabilities(recordOf(this.model));
    return this.#answer(rows, options, (chunk) => chunk.probabilities);
  }

  #answer<T>(
    rows: RawRows | RawRow,
    options: PredictOptions = {},
    read: ChunkReader<T>,
    forLabels: boolean = false,
  ): T | T[] {
    checkPredictOptions(options);
    const [many, isMany] = asManyRows(rows);
    const all = runBlocking(this.#answers(many, { ...options, forLabels }, read), options.signal);
    return isMany ? all : all[0];
  }

  #answers<T>(rows: RawRows, options: AnswerOptions, read: ChunkReader<T>): Pausable<T[]> {
    return answersTo(rows, this.#parts, recordOf(this.model), options, decideCached, read);
  }

  /**
   * The model's labels as the user knows them.
   * @internal
   */
  named(labels: number[]): (string | number)[] {
    return labels.map(this.#classNames.nameOf);
  }

  /** Predicts a raw problem's rows, and returns the evaluator that has seen the results. */
  evaluateDataset<E extends Evaluator = Evaluator>(
    problem: SvmProblem,
    options?: EvaluateOptions<E>,
  ): E {
    const { labels, labelsByProbability } = this.#parts;
    const test = encodedLike(checkProblem(problem), this.schema);
    const expected = labels.expected(recordOf(this.model).svmType, test);
    if (!expected) {
      const fault = test.labels.inlierFault(test.y);
      // Numbers are compared with 1 and -1 as they are, as LIBSVM does.
      if (test.labels.names) throw new TypeError(fault);
      warn(`The score is misleading. ${fault}`);
    }
    const names = test.labels === NUMBERS && labels !== NUMBERS ? labels : test;
    const evaluator = options?.evaluator && withLabelNumber(options.evaluator, names);
    const scaled = new SvmProblem(expected ?? test.y, this.transform(test.x));
    return this.model.evaluateBy(
      { labelsByProbability },
      scaled,
      evaluator ? { ...options, evaluator } : options,
    );
  }

  /**
   * Saves it as one file, atomically, leaving the event loop free. A path that ends in .safetensors
   * gets the binary form, which is smaller and loads faster; any other gets JSON.
   */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    const own = checkSaveOptions(options);
    const pieces = this.pieces(formOf(path, "json"), own);
    await withStop(own.signal, (signal) => saveFileAsync(path, pieces, signal));
  }

  /** All of the pipeline in the binary form, as `save` writes it to a .safetensors file. */
  toBytes(options: Pick<SaveOptions, "weightsOnly"> = {}): Uint8Array<ArrayBuffer> {
    checkOptionNames(options, ["weightsOnly"]);
    return joinBytes([...this.pieces("binary", checkSaveOptions(options))]);
  }

  /**
   * The bytes of its file, which may be too many for one string.
   * @internal
   */
  pieces(form: Form, options: SaveOptions): Iterable<Uint8Array> {
    return this.model.pieces(form, options, (model) => pipelineToJson(this.#parts, model));
  }

  /** All of the pipeline. */
  toJSON(): PipelineJson {
    const { model, labels, ...rest } = this.#parts;
    return pipelineToJson({ labels, ...structuredClone(rest) }, model.toJSON());
  }

  /** The columns, the scaling and the model. */
  protected override summarize(): Summary {
    const { schema, model, scaling, threshold } = this.#parts;
    const rows = [
      ...schema
        ? [["label", schema.label.name || "none"], ["features", listed(featureNamesOf(schema))]]
        : [],
      [
        "scaling",
        scaling
          ? `${scaling.features.length} features, reference range ${formatG(scaling.lower)} to ${
            formatG(scaling.upper)
          }`
          : "none",
      ],
      ...this.selected ? [["selected", listed(this.selected)]] : [],
      ...threshold ? [["threshold", `for ${threshold.goal}`]] : [],
      ...modelFacts(
        recordOf(model),
        model.solves,
        (label) => String(this.#classNames.nameOf(label)),
      ),
    ];
    return { title: "Pipeline", tables: [{ rows }] };
  }
}

function pipelineOf(saved: SavedModel): Pipeline {
  const [steps, ...model] = pipelineFromJson(saved);
  return new Pipeline({ ...steps, model: new SvmModel(...model) });
}

function signalOf(options: FileOptions): AbortSignal | undefined {
  // As in `paths.map(Pipeline.load)`, which passes an index.
  if (typeof options !== "object") return undefined;
  checkPredictOptions(options, ["signal"]);
  return options.signal;
}

function copyOf(rows: RawRows): RawRows {
  if (rows instanceof SvmProblem) return snapshot(rows);
  return rows instanceof CsrMatrix || Array.isArray(rows) ? rows.slice() : rows;
}

/** The pipeline of a workflow that is being fitted. It tells the warnings. */
export function* pipelineFrom(
  work: Pausable<FittedWorkflow>,
  given: Parameters<typeof warningsOf>[1],
): Pausable<Pipeline> {
  const fitted = yield* work;
  warningsOf(fitted, given).forEach((warning) => warn(warning));
  return new Pipeline(fitted.parts);
}

/** Prepares and scales a problem at once. The work that it returns trains on it. */
export function trainPipeline(
  problem: SvmProblem,
  options: PipelineOptions,
  asLibsvm: boolean = false,
): Pausable<Pipeline> {
  const plan = planTraining(withoutUnweighted(problem, options)[0], options);
  const scaled = stagedOf(plan).problem;
  // Scaling drops the last columns if they are all zeros.
  if (!options.gamma && keptShare(problem, options) === 1 && !plan.recipe) {
    plan.settings.gamma = defaultGamma(scaled.x, plan.scale);
  }
  warnAboutProblem(scaled, plan.settings);
  return pipelineFrom(fitWorkflow({ ...withRecipeFinishers(plan), asLibsvm }), options);
}
