/**
 * Support vector machines: all that LIBSVM does, with its files, its flags and the API of its
 * Python `svmutil`, on WebAssembly SIMD and all cores.
 *
 * @example
 * ```ts
 * import { svmPredict, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const model = svmTrain(y, x, "-c 4");
 * const [labels, [accuracy]] = svmPredict(y, x, model);
 * ```
 * @module
 */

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
export { type ProblemOptions, SvmProblem } from "./src/model/svm_problem.ts";
export {
  KernelType,
  SvmParameter,
  SvmType,
  type TrainArguments,
} from "./src/model/svm_parameter.ts";
export type { ClassWeights, TrainOptions, TrainProgress } from "./src/model/options.ts";
export type { KernelTypeName, SvmTypeName } from "./src/formats/model_record.ts";
export { genSvmNodeArray, type NodeOptions, SvmNode } from "./src/model/svm_node.ts";
export { type EvaluateOptions, SvmModel } from "./src/model/svm_model.ts";
export type { ModelJson, SolveReport } from "./src/model/model_json.ts";
export type { StopReason } from "./src/solver/solver.ts";
export type { Hyperplanes } from "./src/model/hyperplanes.ts";
export type { PredictOptions } from "./src/model/predict.ts";

// Matrices and scaling
export { CsrMatrix } from "./src/matrix/csr_matrix.ts";
export { DenseMatrix } from "./src/matrix/dense_matrix.ts";
export type { FloatArray, MatrixOptions, Shape } from "./src/matrix/shape.ts";
export type { Row } from "./src/matrix/rows.ts";
export type { Features } from "./src/matrix/features.ts";
export { csrFindScaleParam, csrScale, type ScaleParam } from "./src/matrix/csr_scale.ts";
export type { ScaleOptions } from "./src/matrix/ranges.ts";

// Tables and pipelines
export { type CsvOptions, fromRecords, readCsv, type TableOptions } from "./src/data/read_csv.ts";
export type { CsvFormat } from "./src/data/csv_table.ts";
export type { Notation } from "./src/data/notation.ts";
export type { Records } from "./src/data/record_table.ts";
export { type ColumnName, DataTable } from "./src/data/data_table.ts";
export { Dataset } from "./src/data/dataset.ts";
export type { ColumnOptions, ColumnSchema, Schema } from "./src/data/schema.ts";
export { Pipeline, type PipelineOptions, type RawRows } from "./src/data/pipeline.ts";
export type { PipelineJson } from "./src/data/pipeline_json.ts";
export { type SplitOptions, trainTestSplit } from "./src/data/sampling.ts";
export { checkData } from "./src/data/check.ts";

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
export {
  crossValidate,
  type CrossValidateOptions,
  type CrossValidation,
} from "./src/selection/cross_validate.ts";
export {
  crossValidationSearch,
  gridSearch,
  type ScaledSearchOptions,
} from "./src/search/grid_search.ts";
export type { SearchOptions } from "./src/search/search_options.ts";
export { SearchResult } from "./src/search/search_result.ts";
export type { Axis, AxisName, AxisOptions, Log2Range } from "./src/selection/axes.ts";
export type { ScoredPoint, SearchCell, SearchScores } from "./src/selection/cells.ts";
export type { RunOptions } from "./src/selection/search.ts";
export type { SearchProgress } from "./src/selection/search_progress.ts";
export { mergeGridFiles } from "./src/selection/grid_log.ts";
export { easy, type EasyOptions, type EasyResult } from "./src/search/easy.ts";

// Figures
export { Figure } from "./src/plot/figure.ts";
export type { AxisLayout, FigureData, Layout, Trace } from "./src/plot/plotly_types.ts";
export { plotSearch, type SearchPlotOptions } from "./src/plot/plot_search.ts";
export { plotDecisionRegions, plotRegression } from "./src/plot/plot_model.ts";
export type { FeatureName } from "./src/plot/subject.ts";
export { plotConfusionMatrix, plotPredictions } from "./src/plot/plot_results.ts";
export {
  type CurveArguments,
  plotPrecisionRecall,
  plotRoc,
  type ScoredRows,
} from "./src/plot/plot_curves.ts";

// Threads and memory
export { closeWorkers, type EngineInfo, engineInfo } from "./src/model/shared_engine.ts";

// Input, errors and warnings
export type { Source } from "./src/io/source.ts";
export { FormatError } from "./src/formats/format_error.ts";
export { setWarningHandler, type WarningHandler } from "./src/common/warnings.ts";
