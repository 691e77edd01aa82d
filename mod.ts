/**
 * Support vector machines: all that LIBSVM does, with its files, its flags and the API of its
 * Python `svmutil`, on WebAssembly SIMD and all cores.
 *
 * | To | Use |
 * | --- | --- |
 * | Get a tuned model and a report, in one call | {@linkcode easy} |
 * | Predict, save and load | {@linkcode Pipeline}; in a page, `loadPredictor` of `@svmkit/svm/predict` |
 * | Take the steps yourself | {@linkcode readTable}, {@linkcode trainTestSplit}, {@linkcode gridSearch}, {@linkcode modelReport} |
 * | Score one choice of options | {@linkcode crossValidate} |
 * | Ask why, and whether another model or more rows would do better | {@linkcode explain}, {@linkcode plotEffect}, {@linkcode compare}, {@linkcode learningCurve} |
 * | Prepare rows, or bring your own kernel | {@linkcode CsrMatrix}, {@linkcode DenseMatrix}, {@linkcode readMatrix}, {@linkcode kernelMatrix} |
 * | Port code from LIBSVM | {@linkcode svmReadProblem}, {@linkcode svmTrain}, {@linkcode svmPredict} |
 *
 * Bad input throws a `TypeError` or `RangeError`, and a fault in a file a {@linkcode FormatError}.
 * Rows in memory are counted from 0, and lines from 1. The library prints nothing but warnings and
 * notes, which {@linkcode setWarningHandler} can take over.
 *
 * @example From a table
 * ```ts
 * import { easy } from "@svmkit/svm";
 *
 * const options = { label: "species", testSize: 0.25 };
 * const { pipeline, report } = await easy("examples/data/penguins.csv", options);
 * ```
 *
 * @example As in LIBSVM
 * ```ts
 * import { svmPredict, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const model = svmTrain(y, x, "-c 4");
 * const [labels, [accuracy]] = svmPredict(y, x, model);
 * ```
 * @module
 */

// From data to a model in one call
export { easy, type EasyResult } from "./src/easy/easy.ts";
export type { EasyOptions } from "./src/easy/easy_input.ts";
export { Pipeline } from "./src/pipeline/pipeline.ts";
export { type PipelineOptions } from "./src/steps/plan_training.ts";

// svmutil
export {
  type FoldArguments,
  type FoldWords,
  svmTrain,
  svmTrainAsync,
} from "./src/svmutil/svm_train.ts";
export { svmPredict, type SvmPredictOptions } from "./src/svmutil/svm_predict.ts";
export {
  svmFormatProblem,
  svmLoadModel,
  svmParseProblem,
  svmReadProblem,
  svmSaveModel,
  svmWriteProblem,
} from "./src/svmutil/files.ts";
export { type Evaluations, evaluations } from "./src/evaluation/evaluations.ts";

// Problems, parameters and models
export { type ProblemOptions, SvmProblem } from "./src/problem/svm_problem.ts";
export {
  KernelType,
  SvmParameter,
  SvmType,
  type TrainArguments,
} from "./src/options/svm_parameter.ts";
export type { TrainProgress } from "./src/common/progress.ts";
export type { ClassWeights, TrainOptions } from "./src/options/options.ts";
export type { KernelTypeName, SvmTypeName } from "./src/options/svm_types.ts";
export { genSvmNodeArray, type NodeOptions, SvmNode } from "./src/problem/svm_node.ts";
export { type EvaluateOptions, SvmModel } from "./src/model/svm_model.ts";
export type { ModelJson, SolveReport } from "./src/model/model_json.ts";
export type { SaveOptions } from "./src/model/write_saved.ts";
export type { StopReason } from "./src/solver/stop_reason.ts";
export type { Hyperplanes } from "./src/model/hyperplanes.ts";
export type { PredictOptions } from "./src/model/prediction/checks.ts";

// Matrices and scaling
export { CsrMatrix } from "./src/matrix/csr_matrix.ts";
export { DenseMatrix } from "./src/matrix/dense_matrix.ts";
export type { MatrixOperations } from "./src/matrix/operations.ts";
import "./src/algebra/methods.ts";
export { hstack, vstack } from "./src/algebra/rearrange.ts";
export { kernelMatrix, type KernelOptions } from "./src/algebra/kernel_matrix.ts";
export { type MatrixFileOptions, readMatrix } from "./src/algebra/matrix_file.ts";
export type { FloatArray, MatrixOptions, Shape } from "./src/matrix/shape.ts";
export type { Row } from "./src/matrix/rows.ts";
export type { Features } from "./src/matrix/features.ts";
export { csrFindScaleParam, csrScale, type ScaleParam } from "./src/scaling/csr_scale.ts";
export type { ScaleOptions } from "./src/scaling/ranges.ts";

// Tables and pipelines
export {
  type CsvOptions,
  fromRecords,
  readCsv,
  readTable,
  type TableOptions,
} from "./src/tables/read_table.ts";
export type { CsvFormat } from "./src/tables/reading/table_file.ts";
export type { Notation } from "./src/tables/cells/notation.ts";
export type { DateOrder, DateStyle } from "./src/tables/cells/dates.ts";
export type { NumberStyle } from "./src/tables/cells/formatted_numbers.ts";
export type { DatePart } from "./src/tables/columns/date_parts.ts";
export type { DataFrame } from "./src/tables/reading/frames.ts";
export type { DetailOptions, PredictionDetails } from "./src/pipeline/details.ts";
export type { ChosenThreshold } from "./src/finishers/threshold.ts";
export type { Deficits, Residuals } from "./src/finishers/conformal.ts";
export type { Records } from "./src/tables/reading/record_table.ts";
export { type ColumnName, DataTable } from "./src/tables/cells/data_table.ts";
export { Dataset } from "./src/tables/dataset.ts";
export type {
  ColumnOptions,
  ColumnSchema,
  LeftOutColumn,
  Schema,
} from "./src/tables/columns/schema.ts";
export type { RawRow, RawRows } from "./src/pipeline/raw_rows.ts";
export type { PipelineJson } from "./src/pipeline/pipeline_file.ts";
export { type SplitOptions, trainTestSplit } from "./src/validation/split.ts";
export type { Split } from "./src/validation/fold_options.ts";
export { checkData } from "./src/svmutil/check.ts";

// Evaluators
export { type Evaluator, type EvaluatorClass, Metric } from "./src/evaluation/evaluator.ts";
export {
  BalancedAccuracy,
  ClassF1,
  ClassPrecision,
  ClassRecall,
  GeometricMean,
  MacroF1,
  MatthewsCorrelation,
  OverallAccuracy,
} from "./src/evaluation/classification.ts";
export { ClassRocAuc, RocAuc } from "./src/evaluation/ranking.ts";
export {
  MeanAbsoluteError,
  MeanSquaredError,
  RSquared,
  SquaredCorrelation,
} from "./src/evaluation/regression.ts";
export { type ClassReport, ConfusionMatrix } from "./src/evaluation/confusion_matrix.ts";

// Choosing parameters
export { crossValidate, type CrossValidation } from "./src/validation/cross_validate.ts";
export type {
  CompareOptions,
  CrossValidateOptions,
  LearnedModel,
  Learner,
  LearnerOptions,
} from "./src/validation/plan_validation.ts";
export {
  crossValidationSearch,
  gridSearch,
  type ScaledSearchOptions,
} from "./src/search/grid_search.ts";
export { SearchResult } from "./src/search/search_result.ts";
export type { Axis, AxisName, AxisOptions, Log2Range } from "./src/search/axes.ts";
export type { ScoredPoint, SearchCell, SearchProgress, SearchScores } from "./src/search/cells.ts";
export type { RunOptions, SearchOptions } from "./src/search/search_plan.ts";
export { mergeGridFiles } from "./src/search/grid_log.ts";
export type { Threshold } from "./src/finishers/threshold.ts";

// Judging a model
export { modelReport, type ReportOptions } from "./src/report/model_report.ts";
export { ModelReport, type ReportJson } from "./src/report/report.ts";
export type { ReportScore } from "./src/report/findings.ts";
export type { TestData } from "./src/report/test_rows.ts";
export {
  type ImportanceOptions,
  permutationImportance,
} from "./src/report/permutation_importance.ts";
export { type ColumnImportance, Importance, type ImportanceJson } from "./src/report/importance.ts";
export type { LinearWeights } from "./src/report/importance.ts";
export type { WorstRow } from "./src/report/row_findings.ts";
export type { TriedRecipe } from "./src/report/contents.ts";

// Asking a model why, and whether another is better
export { explain, type ExplainOptions } from "./src/explore/explain.ts";
export type { ColumnEffect, Explanation, Explanations } from "./src/explore/explanation.ts";
export { type Effect, type EffectOptions, plotEffect } from "./src/explore/plot_effect.ts";
export { compare, type ComparedModel, type Comparison } from "./src/explore/compare.ts";
export {
  type LearningCurve,
  learningCurve,
  type LearningCurveOptions,
} from "./src/explore/learning_curve.ts";

// Figures
export { Figure } from "./src/plot/figure.ts";
export type { AxisLayout, FigureData, Layout, Trace } from "./src/plot/plotly_types.ts";
export { plotSearch, type SearchPlotOptions } from "./src/search/plot_search.ts";
export { plotDecisionRegions, plotRegression } from "./src/plot/plot_model.ts";
export type { FeatureName } from "./src/plot/subject.ts";
export { plotConfusionMatrix, plotPredictions, plotResiduals } from "./src/plot/plot_results.ts";
export {
  type CurveArguments,
  plotCalibration,
  plotPrecisionRecall,
  plotRoc,
  type ScoredRows,
} from "./src/plot/plot_curves.ts";

// Threads and memory
export { closeWorkers, type EngineInfo, engineInfo } from "./src/engine/shared_engine.ts";
export { useBlas } from "./src/engine/use_blas.ts";

// Input, errors and warnings
export type { FileOptions, Source } from "./src/io/source.ts";
export { FormatError } from "./src/formats/format_error.ts";
export { setWarningHandler, type WarningHandler } from "./src/common/warnings.ts";
