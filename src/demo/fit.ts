/** Trains on the demo's points, and reads and writes them in LIBSVM's format. @module */
import { extent } from "../common/arrays.ts";
import { formatG, plural } from "../common/text.ts";
import { setWarningHandler } from "../common/warnings.ts";
import { evaluations } from "../evaluation/evaluations.ts";
import { isNumber, isObject, isString, JsonFields, listOf } from "../formats/json_file.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import { parseFlags } from "../options/flags.ts";
import { checkOptions } from "../options/options.ts";
import { SvmParameter } from "../options/svm_parameter.ts";
import { isRegression } from "../options/svm_types.ts";
import { rescale } from "../scaling/ranges.ts";
import { svmFormatProblem, svmParseProblem } from "../svmutil/files.ts";
import { svmTrain } from "../svmutil/svm_train.ts";
import { type DemoPoint, type Fit, type FitRequest, MAX_POINTS, RESOLUTION } from "./protocol.ts";

/** Keeps a hopeless setting from holding up the page. */
const MAX_ITERATIONS = 1_000_000;

function readRequest(body: string): FitRequest {
  const isPoint = (point: unknown): point is DemoPoint =>
    isObject(point) && isNumber(point.x) && isNumber(point.y) &&
    [1, 2, 3].includes(point.label as number);
  const fields = new JsonFields(body, "the request");
  const points = fields.get("points", listOf(isPoint));
  if (points.length > MAX_POINTS) {
    throw new RangeError(`The demo takes at most ${MAX_POINTS} points`);
  }
  return { points, options: fields.get("options", isString) };
}

/** A regression learns y from x; the other types learn the label from both. */
function asProblem(points: DemoPoint[], regression: boolean): [number[], number[][]] {
  return regression
    ? [points.map(({ y }) => y), points.map(({ x }) => [x])]
    : [points.map(({ label }) => label), points.map(({ x, y }) => [x, y])];
}

export function fit(body: string): Fit {
  const warnings: string[] = [];
  const previous = setWarningHandler((message) => warnings.push(message));
  try {
    return { ...trainOn(readRequest(body)), warnings };
  } finally {
    setWarningHandler(previous);
  }
}

function trainOn({ points, options }: FitRequest): Omit<Fit, "warnings"> {
  const flags = parseFlags(options);
  const { svmType, kernelType, folds, tolerance } = checkOptions(flags);
  const regression = isRegression(svmType);
  if (kernelType === "precomputed") {
    throw new RangeError("The demo has no precomputed kernel (-t 4)");
  }
  if (folds !== undefined) {
    throw new RangeError("The demo draws one model, so it does not cross-validate (-v)");
  }
  const parameter = new SvmParameter(flags);
  parameter.gamma ||= regression ? 1 : 0.5;
  parameter.maxIterations = Math.min(parameter.maxIterations ?? Infinity, MAX_ITERATIONS);
  const settings = Object.fromEntries(
    Object.entries(parameter).filter(([, value]) => typeof value === "number"),
  );
  if (points.length === 0) return { settings, support: [], summary: "Add some points." };

  const [y, x] = asProblem(points, regression);
  const model = svmTrain(y, x, parameter);
  const predictions = model.predict(x);
  const support = model.getSvIndices().map((index) => index - 1);
  const result = (text: string): Omit<Fit, "warnings"> => (
    {
      settings,
      support,
      summary: `${text} ${plural(points.length, "point")}; ${
        plural(support.length, "support vector")
      }.`,
    }
  );
  const centre = (k: number): number => (k + 0.5) / RESOLUTION;
  if (regression) {
    const curve = model.predict(Array.from({ length: RESOLUTION }, (_, k) => [centre(k)]));
    return {
      ...result(`Mean squared error ${formatG(evaluations(y, predictions)[1], 3)} on`),
      curve,
      epsilon: model.solves[0].epsilon,
    };
  }
  const pixels = new Float64Array(2 * RESOLUTION ** 2).map((_, k) =>
    centre(k % 2 ? Math.floor(k / 2 / RESOLUTION) : k / 2 % RESOLUTION)
  );
  const regions = model.predict(new DenseMatrix(pixels, [RESOLUTION ** 2, 2])).map((label) =>
    Math.max(label, 0)
  ).join("");
  const isOneClass = svmType === "one_class";
  // The solver leaves the points on the boundary a little to either side of it.
  const errors = isOneClass
    ? model.predictValues(x).filter(([value]) => value < -tolerance).length
    : predictions.filter((label, k) => label !== y[k]).length;
  return {
    ...result(`${plural(errors, isOneClass ? "outlier" : "training error")} out of`),
    regions,
  };
}

/** The points as a data file, in the form that the options train on, unless that would lose classes. */
export function savePoints(body: string): { text: string; note: string } {
  const { points, options } = readRequest(body);
  const regression = isRegression(checkOptions(parseFlags(options)).svmType);
  const hasClasses = points.some(({ label }) => label !== points[0].label);
  return {
    text: svmFormatProblem(...asProblem(points, regression && !hasClasses)),
    note: regression && hasClasses
      ? "The points have several classes, so they are saved with those, not as a regression."
      : "",
  };
}

/** The points of a data file: two features and up to three classes, or one feature and a target. */
export function loadPoints(
  bytes: Uint8Array,
): { points: DemoPoint[]; isRegression: boolean; note: string } {
  const [y, x] = svmParseProblem(bytes);
  const features = x.shape[1];
  const classes = [...new Set(y)].sort((a, b) => a - b);
  if (features < 1 || features > 2) {
    throw new RangeError(`The demo needs one or two features, but the file has ${features}`);
  }
  if (y.length > MAX_POINTS) {
    throw new RangeError(
      `The demo takes at most ${MAX_POINTS} points, but the file has ${y.length}`,
    );
  }
  if (features === 2 && classes.length > 3) {
    throw new RangeError(`The demo has three classes, but the file has ${classes.length}`);
  }
  const column = (k: number): number[] => Array.from(y, (_, row) => x.get(row, k));
  const given = [column(0), features === 2 ? column(1) : [...y]];
  const fits = given.flat().every((value) => value >= 0 && value <= 1);
  const [across, down] = given.map((values) => {
    const [min, max] = extent(values);
    return fits ? values : values.map((value) => rescale(value, min, max, 0.05, 0.95) || 0.5);
  });
  const keepsLabels = classes.every((label) => [1, 2, 3].includes(label));
  const labelOf = (label: number): number =>
    features === 1 ? 1 : keepsLabels ? label : classes.indexOf(label) + 1;
  const notes = [
    ...fits ? [] : ["The points were scaled to fit."],
    ...keepsLabels || features === 1
      ? []
      : [`The labels ${classes.join(", ")} are numbered from 1.`],
  ];
  return {
    points: Array.from(
      y,
      (label, row) => ({ x: across[row], y: down[row], label: labelOf(label) }),
    ),
    isRegression: features === 1,
    note: notes.join(" "),
  };
}
