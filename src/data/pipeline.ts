import { runBlocking, type Steps } from "../common/steps.ts";
import { formatG, listed } from "../common/text.ts";
import { Displayable, type Summary } from "../display/summary.ts";
import type { Evaluator } from "../evaluation/evaluator.ts";
import { decodeText } from "../formats/encoding.ts";
import { JsonFields } from "../formats/json_file.ts";
import { isClassification, isRegression } from "../formats/model_record.ts";
import { runStoppable } from "../io/notebook.ts";
import { saveFile } from "../io/save.ts";
import { openSource, readWhole, type Source } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { type Features, isManyRows, toCsr } from "../matrix/features.ts";
import type { FeatureMapper } from "../matrix/map_features.ts";
import {
  findRanges,
  rangeMapper,
  type Ranges,
  type ScaleOptions,
  suitableScaling,
} from "../matrix/ranges.ts";
import type { Row } from "../matrix/rows.ts";
import { modelFacts } from "../model/model_summary.ts";
import { checkOptions, type Settings, type TrainOptions } from "../model/options.ts";
import type { PredictOptions } from "../model/predict.ts";
import { type EvaluateOptions, recordOf, type SvmModel } from "../model/svm_model.ts";
import { toOptions } from "../model/svm_parameter.ts";
import { checkProblem, SvmProblem } from "../model/svm_problem.ts";
import { trainModel } from "../model/train.ts";
import { DataTable, type TableParts } from "./data_table.ts";
import { Dataset, encodedLike, schemaOf } from "./dataset.ts";
import { Encoder } from "./encode.ts";
import { pipelineFromJson, type PipelineJson, type PipelineParts } from "./pipeline_json.ts";
import { recordTable } from "./record_table.ts";
import { featureNamesOf, labelWriter, type Schema } from "./schema.ts";

/** Many raw rows: a table, a problem, records with named columns, or unscaled features. */
export type RawRows = DataTable | SvmProblem | Features | readonly object[];

/** The options of `Pipeline.train`: those of training, and the scaling. */
export interface PipelineOptions extends TrainOptions {
  /** Default: true, which scales to [-1, 1], or to [0, 1] if most values are zeros. */
  scale?: boolean | ScaleOptions;
}

/**
 * A model with all that turns raw rows into its features: the encoding of a table's columns, the
 * scaling, and the names of the labels.
 *
 * @example
 * ```ts
 * import { Pipeline, readCsv } from "@svmkit/svm";
 *
 * const penguins = await readCsv("examples/data/penguins.csv", { label: "species", missing: "mean" });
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
  readonly #scaling?: Ranges;
  readonly #mapper?: FeatureMapper;

  /** @internal */
  constructor({ model, scaling, schema }: PipelineParts) {
    super();
    this.model = model;
    this.schema = schema;
    this.#scaling = scaling;
    this.#mapper = scaling && rangeMapper(scaling);
  }

  /** Scales a problem and trains on it, leaving the event loop free. */
  static async train(
    problem: SvmProblem,
    options: PipelineOptions | string = {},
  ): Promise<Pipeline> {
    const { scale, ...rest }: PipelineOptions = toOptions(options), settings = checkOptions(rest);
    if (settings.folds !== undefined) {
      throw new TypeError("A pipeline is trained once. For folds (-v) use crossValidate");
    }
    const scaling = scaleOptionsFor(
      checkProblem(problem),
      settings,
      scale ?? settings.kernelType !== "precomputed",
    );
    return await runStoppable(trainPipeline(problem, settings, scaling), settings.signal);
  }

  /** Loads what `save` wrote. */
  static async load(source: Source): Promise<Pipeline> {
    const input = openSource(source);
    return pipelineOf(new JsonFields(decodeText(await readWhole(input)), input.name));
  }

  /** Reads what `JSON.stringify(pipeline)` wrote, as text or parsed. */
  static fromJSON(json: string | object): Pipeline {
    return pipelineOf(new JsonFields(json, "the pipeline's JSON"));
  }

  /** A name for each feature, if the training data was a table. */
  get featureNames(): string[] | undefined {
    return this.schema && featureNamesOf(this.schema);
  }

  /** The name of each label, by its number, if the labels were text. */
  get labelNames(): string[] | undefined {
    return isClassification(recordOf(this.model).svmType)
      ? this.schema?.label.classes?.slice()
      : undefined;
  }

  /** The labels, by name if they have names, in the order of the probabilities. */
  getLabels(): (string | number)[] {
    return this.#named(this.model.getLabels());
  }

  /** The features that the model sees for some raw rows. */
  transform(rows: RawRows): CsrMatrix {
    const x = this.#encode(rows);
    return this.#mapper?.check(x, false).map(x) ?? x;
  }

  #encode(rows: RawRows): CsrMatrix {
    const { schema } = this;
    if (rows instanceof Dataset && schema && rows.schema !== schema) {
      return encodeFeatures(
        rows.table.parts,
        schema,
        schema.fillsMissing || rows.schema.fillsMissing,
      );
    }
    if (rows instanceof SvmProblem) return rows.x;
    const isRecords = schema && Array.isArray(rows) && rows.length > 0 &&
      Object.prototype.toString.call(rows[0]) === "[object Object]";
    if (rows instanceof DataTable || isRecords) {
      if (!schema) {
        throw new TypeError(
          "The pipeline was not trained on a table, so it cannot match columns. Give it rows of features",
        );
      }
      return encodeFeatures(
        rows instanceof DataTable ? rows.parts : runBlocking(recordTable(rows, undefined, schema)),
        schema,
        schema.fillsMissing,
      );
    }
    const x = toCsr(rows as Features, recordOf(this.model).kernelType === "precomputed"),
      names = this.featureNames;
    const isDense = Array.isArray(rows) && typeof rows[0]?.[0] === "number";
    if (names && isDense && x.shape[1] !== names.length) {
      throw new RangeError(
        `A row has ${x.shape[1]} values, but the pipeline takes ${names.length}: ${listed(names)}`,
      );
    }
    return x;
  }

  /** The label, by name if it has one, or the value of each raw row. */
  predict(rows: RawRows, options?: PredictOptions): (string | number)[];
  /** The label or value of one record or row. */
  predict(row: Row | object, options?: PredictOptions): string | number;
  predict(
    rows: RawRows | Row | object,
    options?: PredictOptions,
  ): (string | number)[] | string | number {
    return this.#apply(rows, (x) => this.#named(this.model.predict(x, options)));
  }

  /** Each raw row's decision values. */
  predictValues(rows: RawRows, options?: PredictOptions): number[][];
  /** The decision values of one record or row. */
  predictValues(row: Row | object, options?: PredictOptions): number[];
  predictValues(rows: RawRows | Row | object, options?: PredictOptions): number[][] | number[] {
    return this.#apply(rows, (x) => this.model.predictValues(x, options));
  }

  /** Each raw row's probabilities, in the order of `getLabels`. */
  predictProbability(rows: RawRows, options?: PredictOptions): number[][];
  /** The probabilities of one record or row. */
  predictProbability(row: Row | object, options?: PredictOptions): number[];
  predictProbability(
    rows: RawRows | Row | object,
    options?: PredictOptions,
  ): number[][] | number[] {
    return this.#apply(rows, (x) => this.model.predictProbability(x, options));
  }

  #apply<T>(rows: RawRows | Row | object, predict: (x: CsrMatrix) => T[]): T | T[] {
    const isMany = rows instanceof DataTable || rows instanceof SvmProblem ||
      isManyRows(rows as Features);
    return isMany ? predict(this.transform(rows as RawRows)) : predict(this.transform([rows]))[0];
  }

  #named(labels: number[]): (string | number)[] {
    if (!isClassification(recordOf(this.model).svmType)) return labels;
    return labels.map(labelWriter(this.schema));
  }

  /** Predicts a raw problem's rows, and returns the evaluator that has seen the results. */
  evaluateDataset<E extends Evaluator = Evaluator>(
    problem: SvmProblem,
    options?: EvaluateOptions<E>,
  ): E {
    const { y, x } = encodedLike(checkProblem(problem), this.schema);
    return this.model.evaluateDataset(new SvmProblem(y, this.transform(x)), options);
  }

  /** Saves it as one JSON file, atomically. */
  async save(path: string | URL): Promise<void> {
    await saveFile(path, `${JSON.stringify(this)}\n`);
  }

  /** All of the pipeline. */
  toJSON(): PipelineJson {
    const parts = structuredClone({ schema: this.schema, scaling: this.#scaling });
    return { format: "svmkit-pipeline", version: 1, ...parts, model: this.model.toJSON() };
  }

  /** The columns, the scaling and the model. */
  protected override summarize(): Summary {
    const { schema, model, labelNames } = this, scaling = this.#scaling;
    const rows = [
      ...schema ? [["label", schema.label.name], ["features", listed(featureNamesOf(schema))]] : [],
      [
        "scaling",
        scaling
          ? `${scaling.features.length} features, reference range ${formatG(scaling.lower)} to ${
            formatG(scaling.upper)
          }`
          : "none",
      ],
      ...modelFacts(recordOf(model), model.solves, (label) => labelNames?.[label] ?? String(label)),
    ];
    return { title: "Pipeline", tables: [{ rows }] };
  }
}

function encodeFeatures(table: TableParts, schema: Schema, fillsMissing: boolean): CsrMatrix {
  const encoder = new Encoder(schema);
  const x = runBlocking(encoder.features(table, fillsMissing));
  encoder.doubts.tell(table.name);
  return x;
}

export function pipelineOf(fields: JsonFields): Pipeline {
  return new Pipeline(pipelineFromJson(fields));
}

/** Resolves the `scale` option, and checks that the problem suits the settings. */
export function scaleOptionsFor(
  problem: SvmProblem,
  { kernelType, svmType }: Settings,
  scale: boolean | ScaleOptions,
): ScaleOptions | undefined {
  const label = schemaOf(problem)?.label;
  if (label?.classes && isRegression(svmType)) {
    throw new TypeError(
      `Regression needs numbers to predict, but the column "${label.name}" holds text, such as "${
        label.classes[0]
      }"`,
    );
  }
  if (scale === false) return undefined;
  if (kernelType === "precomputed") throw new TypeError("A precomputed kernel cannot be scaled");
  return scale === true ? suitableScaling(problem.x) : scale;
}

/** Scales a problem if there is a way given, and trains on it. */
export function* trainPipeline(
  problem: SvmProblem,
  settings: Settings,
  scale: ScaleOptions | undefined,
): Steps<Pipeline> {
  const { y, x, weights } = problem, scaling = scale && findRanges(x, scale);
  const scaled = scaling
    ? new SvmProblem(y, rangeMapper(scaling).check(x).map(x), { weights })
    : problem;
  return new Pipeline({
    model: yield* trainModel(scaled, settings),
    scaling,
    schema: schemaOf(problem),
  });
}
