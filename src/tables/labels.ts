/** What a problem's labels mean, which can depend on the kind of model. @module */
import { runBlocking } from "../common/pausable.ts";
import { listed, parseDecimal, show } from "../common/text.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, isRegression, MAX_CLASSES } from "../options/svm_types.ts";
import { againstInlier, areSigns } from "../problem/inlier.ts";
import { type ProblemOptions, SvmProblem } from "../problem/svm_problem.ts";
import { CellReader } from "./cells/cells.ts";
import { Categories } from "./columns/categories.ts";
import { Encoder } from "./columns/encode.ts";
import { classesOf } from "./columns/infer_schema.ts";
import { matchColumns } from "./columns/match_columns.ts";
import { hasLabel, type Schema } from "./columns/schema.ts";
import { Dataset, encodedLike, schemaOf } from "./dataset.ts";

/** A problem that is no table, with 1 for its inlier's label and -1 for every other. */
class OneClassProblem extends SvmProblem {
  readonly inlier: number;

  constructor(y: Float64Array, x: CsrMatrix, inlier: number, options: ProblemOptions) {
    super(y, x, options);
    this.inlier = inlier;
  }

  override selectRows(rows: ArrayLike<number>): OneClassProblem {
    const { y, x, isKernel, weights } = super.selectRows(rows);
    return new OneClassProblem(y, x, this.inlier, { isKernel, weights });
  }
}

/** The inlier of a problem from `labelledFor` that is no table. A table's is in its schema. */
export function inlierOf(problem: SvmProblem): number | undefined {
  return problem instanceof OneClassProblem ? problem.inlier : undefined;
}

/**
 * The problem with labels that suit the model. For one class they become 1 and -1, if the inlier is
 * named or is the only label. A table's long numbers become the names of classes, and in a
 * regression its codes are numbers.
 */
export function labelledFor(
  problem: SvmProblem,
  { svmType, kernelType }: Pick<Settings, "svmType" | "kernelType">,
  inlier?: string | number,
): SvmProblem {
  if (svmType === "one_class") return forOneClass(problem, inlier, kernelType === "precomputed");
  if (inlier !== undefined) throw new TypeError("inlier is for a one-class model (-s 2)");
  if (!(problem instanceof Dataset)) return problem;
  if (!hasLabel(problem.schema)) {
    throw new TypeError("Only a one-class model (-s 2) needs no label. Name the column to predict");
  }
  if (isRegression(svmType)) return withTargets(problem);
  return isClassification(svmType) ? withLongCodes(problem) : problem;
}

function forOneClass(
  problem: SvmProblem,
  named: string | number | undefined,
  isKernel: boolean,
): SvmProblem {
  const { y, x, weights } = problem;
  const schema = schemaOf(problem);
  const known = schema?.inlier ?? inlierOf(problem);
  if (known !== undefined && (named === undefined || String(named) === String(known))) {
    return problem;
  }
  if (problem instanceof Dataset && known !== undefined) {
    const { inlier: _inlier, ...rest } = problem.schema;
    return forOneClass(relabelled(problem, rest), named, isKernel);
  }
  const classes = schema?.label.classes;
  const hasOneLabel = y.length > 0 && y.every((label) => label === y[0]);
  if (named === undefined && !hasOneLabel && (classes || !areSigns(y))) return problem;
  const inlier = named !== undefined ? findLabel(problem, named) : hasOneLabel ? y[0] : 1;
  const signs = y.map((label) => label === inlier ? 1 : -1);
  if (!(problem instanceof Dataset)) {
    isKernel ||= problem.isKernel;
    return new OneClassProblem(signs, x, inlier, { isKernel, weights });
  }
  const marked = { ...problem.schema, inlier: classes?.[inlier] ?? inlier };
  return new Dataset(signs, x, marked, problem.table);
}

/** The number of the label that the user named. */
function findLabel(problem: SvmProblem, named: string | number): number {
  const classes = schemaOf(problem)?.label.classes;
  const known = classes && Categories.of(classes);
  const label = known ? known.find(named) ?? known.findSpelling(named) : parseDecimal(`${named}`);
  if (label !== undefined && problem.y.includes(label)) return label;
  throw new RangeError(
    `No row has the inlier ${show(named)}. The labels are ${labelList(problem)}`,
  );
}

function labelList(problem: SvmProblem): string {
  const classes = schemaOf(problem)?.label.classes;
  return listed([...new Set(problem.y)].map((label) => show(classes?.[label] ?? label)));
}

/** Why a one-class model cannot be scored on a problem from `labelledFor`, if it cannot. */
export function inlierFault(problem: SvmProblem): string | undefined {
  const schema = schemaOf(problem);
  if (schema?.inlier !== undefined || (!schema?.label.classes && areSigns(problem.y))) return;
  return `A one-class model predicts 1 or -1, but the labels are ${labelList(problem)}. ` +
    "When training, name the label of the normal rows as inlier (--inlier)";
}

/** Test rows with the encoding and the labels of a training problem or a pipeline. */
export function labelledLike(problem: SvmProblem, schema?: Schema, inlier?: number): SvmProblem {
  if (inlier === undefined) return encodedLike(problem, schema);
  const { y, x, isKernel, weights } = problem;
  return new SvmProblem(againstInlier(y, inlier), x, { isKernel, weights });
}

function withTargets(dataset: Dataset): Dataset {
  const { labelCodes, label: { classes, ...label }, ...rest } = dataset.schema;
  if (classes ? !classes.every((text) => /^-?\d+$/.test(text)) : !labelCodes) return dataset;
  const y = classes ? dataset.y.map((code) => Number(classes[code])) : dataset.y;
  return new Dataset(y, dataset.x, { label, ...rest }, dataset.table);
}

/** LIBSVM's class labels have 32 bits. */
function withLongCodes(dataset: Dataset): Dataset {
  const { y, table: { parts }, schema: { labelCodes: _codes, ...schema } } = dataset;
  if (y.every((label) => label === (label | 0)) || !y.every(Number.isInteger)) return dataset;
  const [column] = matchColumns(parts, schema);
  const count = new Set(y).size;
  // Numbers that do not repeat are more likely a regression's, as the error of training will say.
  if (column < 0 || count > Math.min(MAX_CLASSES, Math.max(2, y.length / 2))) return dataset;
  const reader = new CellReader(parts, schema.notation);
  const label = {
    ...schema.label,
    classes: structuredClone(runBlocking(classesOf(reader, column))),
  };
  return relabelled(dataset, { ...schema, label });
}

/** The same features, with the labels read again by another schema. */
function relabelled({ x, table }: Dataset, schema: Schema): Dataset {
  const [column] = matchColumns(table.parts, schema);
  const encoder = new Encoder(schema);
  const y = runBlocking(encoder.labels(table.parts, column));
  encoder.faults.raise();
  return new Dataset(y, x, encoder.extendedSchema, table);
}
