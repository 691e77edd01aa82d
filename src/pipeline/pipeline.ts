import { type Pausable, runBlocking } from "../common/pausable.ts";
import { Displayable, type Summary } from "../common/summary.ts";
import { checkOptionNames, formatG, listed } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { type Evaluator, withLabelNumber } from "../evaluation/evaluator.ts";
import { JsonFields } from "../formats/json_file.ts";
import { saveFileAsync } from "../io/save.ts";
import { type FileOptions, openSource, type Source } from "../io/source.ts";
import { runStoppable, withStop } from "../io/stoppable.ts";
import { joinBytes } from "../io/streams.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { SavedModel } from "../model/model_json.ts";
import { modelFacts } from "../model/model_summary.ts";
import { ownBytes, parseSaved } from "../model/parse_saved.ts";
import { checkPredictOptions, type PredictOptions, rowsFor } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import { decide, predictRows } from "../model/prediction/predict.ts";
import { readSaved } from "../model/read_saved.ts";
import { type EvaluateOptions, recordOf, SvmModel } from "../model/svm_model.ts";
import { checkSaveOptions, type Form, formOf, type SaveOptions } from "../model/write_saved.ts";
import {
  checkOptions,
  progressReporter,
  type Settings,
  type TrainOptions,
} from "../options/options.ts";
import { toOptions } from "../options/svm_parameter.ts";
import { isClassification } from "../options/svm_types.ts";
import { type Labels, NUMBERS } from "../problem/labels.ts";
import { checkProblem, snapshot, SvmProblem, weightedPart } from "../problem/svm_problem.ts";
import { findRanges, rangeMapper, type ScaleOptions } from "../scaling/ranges.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { encodedLike, schemaOf } from "../tables/dataset.ts";
import {
  defaultGamma,
  forKernel,
  type Preparation,
  prepare,
  type Prepared,
} from "../training/prepare.ts";
import { trainModel } from "../training/train.ts";
import { warnAboutProblem } from "../training/warnings.ts";
import { detailer, type DetailOptions, type PredictionDetails } from "./details.ts";
import {
  type ChosenThreshold,
  pipelineFromJson,
  type PipelineJson,
  type PipelineParts,
  type PipelineSteps,
  pipelineToJson,
} from "./pipeline_file.ts";
import { PredictionPass } from "./prediction_pass.ts";
import {
  asManyRows,
  encodeRows,
  type RawRow,
  type RawRows,
  type Transformer,
  transformerOf,
} from "./raw_rows.ts";

/** The options of `Pipeline.train`: those of training, and the scaling. */
export interface PipelineOptions extends TrainOptions {
  /**
   * Default: true, which scales to [-1, 1], or to [0, 1] if most values are zeros. A table that was
   * read with `auto` has its numbers standardised instead.
   */
  scale?: boolean | ScaleOptions;
  /**
   * For a one-class model, the label of the normal rows, by which it is scored. Default: the only
   * label that the training rows have, or 1 if they have 1 and -1.
   */
  inlier?: string | number;
}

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
  readonly #transform: Transformer;

  /** @internal */
  constructor(parts: PipelineParts) {
    super();
    this.model = parts.model;
    this.schema = parts.schema;
    this.#parts = parts;
    this.#transform = transformerOf(parts, recordOf(parts.model));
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
    const { scale, inlier, ...rest }: PipelineOptions = toOptions(options);
    const settings = checkOptions(rest);
    if (settings.folds !== undefined) {
      throw new TypeError("A pipeline is trained once. For folds (-v) use crossValidate");
    }
    const scales = scale ?? settings.kernelType !== "precomputed";
    // The caller may change its matrix meanwhile. Scaling makes a copy at once.
    const own = scales ? problem : snapshot(problem);
    const work = trainPipeline(own, settings, { scale: scales, inlier });
    return await runStoppable(work, settings.signal);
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
    return this.#transform(asManyRows(rows)[0], own);
  }

  /** The label, by name if it has one, or the value of each raw row. */
  predict(rows: RawRows, options?: PredictOptions): (string | number)[];
  /** The label or value of one record or row. */
  predict(row: RawRow, options?: PredictOptions): string | number;
  predict(
    rows: RawRows | RawRow,
    options?: PredictOptions,
  ): (string | number)[] | string | number {
    const record = recordOf(this.model);
    const { labelsByProbability } = this.#parts;
    return this.#apply(rows, options, (x) => {
      const how = { ...options, labelsByProbability };
      const work = predictRows(record, rowsFor(record, x, how.strict), how, "labels");
      return this.named(runBlocking(work, how.signal));
    });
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
    const work = startPrediction(many, this.#parts, options);
    const labels = this.named(await runStoppable(work, options.signal));
    return isMany ? labels : labels[0];
  }

  /** Each raw row's label, its probabilities by name if the model has any, its score, and any range. */
  predictDetails(rows: RawRows, options?: DetailOptions): PredictionDetails[];
  /** The details of one record or row. */
  predictDetails(row: RawRow, options?: DetailOptions): PredictionDetails;
  predictDetails(
    rows: RawRows | RawRow,
    options?: DetailOptions,
  ): PredictionDetails[] | PredictionDetails {
    const { coverage, ...own } = options ?? {};
    const record = recordOf(this.model);
    return this.#apply(rows, own, (x) => {
      const detailsOf = detailer(this.#parts, record, coverage);
      const all: PredictionDetails[] = [];
      const work = decide(
        record,
        rowsFor(record, x, own.strict),
        { ...own, labelsByProbability: this.#parts.labelsByProbability },
        (chunk, from) => all.push(...detailsOf(chunk, x, from)),
      );
      runBlocking(work, own.signal);
      return all;
    });
  }

  /** Each raw row's decision values. */
  predictValues(rows: RawRows, options?: PredictOptions): number[][];
  /** The decision values of one record or row. */
  predictValues(row: RawRow, options?: PredictOptions): number[];
  predictValues(rows: RawRows | RawRow, options?: PredictOptions): number[][] | number[] {
    return this.#apply(rows, options, (x) => this.model.predictValues(x, options));
  }

  /** Each raw row's probabilities, in the order of `getLabels`. */
  predictProbability(rows: RawRows, options?: PredictOptions): number[][];
  /** The probabilities of one record or row. */
  predictProbability(row: RawRow, options?: PredictOptions): number[];
  predictProbability(
    rows: RawRows | RawRow,
    options?: PredictOptions,
  ): number[][] | number[] {
    return this.#apply(rows, options, (x) => this.model.predictProbability(x, options));
  }

  #apply<T>(
    rows: RawRows | RawRow,
    options: PredictOptions | undefined,
    predict: (x: CsrMatrix) => T[],
  ): T | T[] {
    if (options !== undefined) checkPredictOptions(options);
    const [many, isMany] = asManyRows(rows);
    const results = predict(this.#transform(many, options));
    return isMany ? results : results[0];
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

/**
 * The work that gives each row's label or value. The caller may change its rows meanwhile, so a
 * matrix or list is copied at once, and its first part, which reads rows of features, is taken now.
 */
function startPrediction(
  rows: RawRows,
  parts: PipelineParts,
  { threads, onProgress, strict }: PredictOptions,
): Pausable<number[]> {
  const encoding = encodeRows(copyOf(rows), parts, recordOf(parts.model), strict);
  const first = encoding.next();
  return (function* (): Pausable<number[]> {
    const x = first.done ? first.value : yield* encoding;
    const report = progressReporter(onProgress);
    const labels: number[] = [];
    const read = (chunk: Predictions): void => report(labels.push(...chunk.labels) / x.length);
    yield* new PredictionPass(parts, { threads, strict }, [{ read }]).over([{
      x,
      labels: NUMBERS,
    }]);
    return labels;
  })();
}

function copyOf(rows: RawRows): RawRows {
  if (rows instanceof SvmProblem) return snapshot(rows);
  return rows instanceof CsrMatrix || Array.isArray(rows) ? rows.slice() : rows;
}

/** A problem after scaling, and all of its pipeline but the model. */
export interface ScaledProblem {
  problem: SvmProblem;
  parts: PipelineSteps;
}

/** Finds a prepared problem's scaling, if it is to have one, and applies it. */
export function scaleProblem({ problem, scale }: Prepared): ScaledProblem {
  const { x, labels } = problem;
  const schema = schemaOf(problem);
  const scaling = scale && findRanges(x, scale);
  const width = scaling && !schema ? x.shape[1] : undefined;
  // A recipe's robust scaling is not the user's to change.
  const mapper = scaling && rangeMapper(scaling).check(x, !scaling.bends);
  return {
    problem: mapper ? problem.with({ x: mapper.map(x) }) : problem,
    parts: { scaling, schema, width, labels },
  };
}

/** Trains the pipeline of a scaled problem. */
export function* fitPipeline(
  { problem, parts }: ScaledProblem,
  settings: Settings,
): Pausable<Pipeline> {
  const model = yield* trainModel(problem, settings);
  const hasSigmoids = settings.probability && isClassification(settings.svmType);
  return new Pipeline({ ...parts, model, ...hasSigmoids && { labelsByProbability: true } });
}

/** Prepares and scales a problem at once. The work that it returns trains on it. */
export function trainPipeline(
  given: SvmProblem,
  checked: Settings,
  preparation: Preparation,
): Pausable<Pipeline> {
  const prepared = prepare(
    weightedPart(forKernel(given, checked.kernelType)),
    checked,
    preparation,
  );
  const scaled = scaleProblem(prepared);
  // Scaling drops the last columns if they are all zeros.
  const settings = {
    ...prepared.settings,
    gamma: checked.gamma || defaultGamma(scaled.problem.x, prepared.scale),
  };
  warnAboutProblem(scaled.problem, settings);
  return fitPipeline(scaled, settings);
}
