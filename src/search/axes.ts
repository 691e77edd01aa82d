/** The axes of a search, and the points on them. @module */
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { checkOption, type Settings, type TrainOptions } from "../options/options.ts";
import { kernelParameters } from "../options/svm_types.ts";
import type { PipelineOptions } from "../steps/plan_training.ts";

const MAX_CELLS = 100_000;

/** A parameter that a search can vary. */
export type AxisName = "cost" | "gamma" | "nu" | "epsilon" | "degree" | "coef0" | "select";

/** A value for each such parameter. */
export type SearchPoint = Record<AxisName, number>;

/** One axis of a search. */
export interface Axis {
  /** The parameter. */
  name: AxisName;
  /** Its values, in the order given. */
  values: number[];
}

/** The powers of two from `2^begin` to `2^end`, as in grid.py. */
export type Log2Range = readonly [begin: number, end: number, step: number];

/**
 * The values to try. A training option such as `cost: 4` holds that parameter fixed. By default the
 * axes are the cost and gamma, as far as the model uses them. For nu-SVC and one-class models, nu
 * from 0.01 to 0.7 takes the place of the cost.
 */
export interface AxisOptions {
  /** The exponents of the cost; null for no such axis. Default: [-5, 15, 2]. */
  log2c?: Log2Range | null;
  /** The exponents of gamma; null for no such axis. Default: [3, -15, -2]. */
  log2g?: Log2Range | null;
  /** Values of the cost, in place of `log2c`. */
  costs?: readonly number[];
  /** Values of gamma, in place of `log2g`. */
  gammas?: readonly number[];
  /** Values of nu. */
  nus?: readonly number[];
  /** Values of epsilon. */
  epsilons?: readonly number[];
  /** Values of the degree. */
  degrees?: readonly number[];
  /** Values of coef0. */
  coef0s?: readonly number[];
  /** Values of `select`. */
  selects?: readonly number[];
}

export const AXIS_NAMES: readonly AxisName[] = [
  "cost",
  "gamma",
  "nu",
  "epsilon",
  "degree",
  "coef0",
  "select",
];
export const AXIS_OPTIONS: readonly string[] = [
  "log2c",
  "log2g",
  ...AXIS_NAMES.map((name) => `${name}s`),
];
const DEFAULT_LOG2C: Log2Range = [-5, 15, 2];
const DEFAULT_LOG2G: Log2Range = [3, -15, -2];
export const DEFAULT_NUS: readonly number[] = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7];

/** Whether an axis is laid out, refined and written by its logarithm. */
export function isLogarithmic(name: AxisName): boolean {
  return name === "cost" || name === "gamma";
}

/** A value's place along its axis, rounded so that it survives a trip through text. */
export function coordinate(name: AxisName, value: number): number {
  return isLogarithmic(name)
    ? Number(Math.log2(value).toFixed(11)) + 0
    : Number(value.toPrecision(12));
}

/** Identifies a point by its coordinates, and a halving search's cell by its rows too. */
export function keyOf(
  axes: readonly Axis[],
  point: Partial<SearchPoint> & { rows?: number },
): string {
  return [...axes.map(({ name }) => coordinate(name, point[name]!)), point.rows].join();
}

export function powersOfTwo(range: Log2Range, option: string): number[] {
  const [begin, end, step] = Array.isArray(range) && range.length === 3 ? range : [NaN, NaN, NaN];
  const count = begin === end ? 1 : Math.floor((end - begin) / step + 1e-9) + 1;
  if (![begin, end, step].every(Number.isFinite) || !(count >= 1 && count <= MAX_CELLS)) {
    throw new RangeError(
      `${option} must be begin, end and a step that leads from the one to the other, such as -5,15,2; not ${range}`,
    );
  }
  return Array.from({ length: count }, (_, k) => 2 ** (begin + k * step));
}

function usedParameters({ svmType, kernelType }: Settings): AxisName[] {
  const own = {
    c_svc: ["cost"],
    nu_svc: ["nu"],
    one_class: ["nu"],
    epsilon_svr: ["cost", "epsilon"],
    nu_svr: ["cost", "nu"],
  } as const;
  return [...own[svmType], ...kernelParameters(kernelType), "select"];
}

/** The axes that the options ask for. `fixed` has the training options as the user gave them. */
export function resolveAxes(
  options: AxisOptions,
  fixed: PipelineOptions,
  settings: Settings,
): Axis[] {
  const used = usedParameters(settings);
  const ranges = { cost: "log2c", gamma: "log2g" } as const;
  const defaults: Partial<Record<AxisName, readonly number[]>> = {
    cost: powersOfTwo(DEFAULT_LOG2C, "log2c"),
    gamma: powersOfTwo(DEFAULT_LOG2G, "log2g"),
    nu: used.includes("cost") ? undefined : DEFAULT_NUS,
  };
  const axes = AXIS_NAMES.flatMap((name): Axis[] => {
    const rangeName = name === "cost" || name === "gamma" ? ranges[name] : undefined;
    const range = rangeName && options[rangeName];
    const list = options[`${name}s`];
    const given = [range && rangeName, list && `${name}s`, fixed[name] !== undefined && name]
      .filter(Boolean);
    if (given.length > 1) throw new TypeError(`Give only one of ${given.join(" and ")}`);
    const takesDefault = given.length === 0 && range !== null && used.includes(name);
    const values = range
      ? powersOfTwo(range, rangeName!)
      : list ?? (takesDefault ? defaults[name] : undefined);
    if (!values) return [];
    if (!(values.length > 0) || typeof values === "string") {
      throw new RangeError(`${name}s must be a list of numbers, not ${show(values)}`);
    }
    if (!used.includes(name)) {
      warn(`This type and kernel do not use ${name}, so its values all score the same`);
    }
    if (name === "gamma" && values.includes(0)) {
      throw new RangeError("The gammas of a search must be above 0");
    }
    return [{
      name,
      values: [...new Set(Array.from(values, (value) => checkOption(name, value)!))],
    }];
  });
  const cells = axes.reduce((total, { values }) => total * values.length, 1);
  if (cells > MAX_CELLS) {
    throw new RangeError(`The grid has ${cells} cells, above the limit of ${MAX_CELLS}`);
  }
  return axes;
}

/** The axes that the options leave to be chosen. */
export function openAxes(options: AxisOptions & Pick<TrainOptions, "cost" | "gamma">): AxisName[] {
  const { log2c, costs, cost, log2g, gammas, gamma } = options;
  const areUnset = (...given: unknown[]): boolean => given.every((value) => value === undefined);
  return [
    ...areUnset(log2c, costs, cost) ? ["cost" as const] : [],
    ...areUnset(log2g, gammas, gamma) ? ["gamma" as const] : [],
  ];
}

/** Every combination, with the last axis changing fastest. */
export function pointsOf<Point extends Partial<SearchPoint>>(
  axes: readonly Axis[],
  base: Point,
): Point[] {
  return axes.reduce(
    (points, { name, values }) =>
      points.flatMap((point) => values.map((value) => ({ ...point, [name]: value }))),
    [base],
  );
}

/** Axes through `centre` that reach half way to the nearest values tried on either side. */
export function refinedAxes(
  axes: readonly Axis[],
  centre: Partial<SearchPoint>,
  tried: readonly Partial<SearchPoint>[],
): Axis[] {
  return axes.map(({ name }) => {
    const sorted = [...new Set(tried.map((point) => point[name]!))].sort((a, b) => a - b);
    const own = centre[name]!;
    const at = sorted.indexOf(own);
    const neighbours = name === "degree" || name === "select"
      ? []
      : [sorted[at - 1], sorted[at + 1]];
    const halfWay = (other: number): number => {
      const middle = (coordinate(name, own) + coordinate(name, other)) / 2;
      return isLogarithmic(name) ? 2 ** middle : coordinate(name, middle);
    };
    return {
      name,
      values: [own, ...neighbours.filter((other) => other !== undefined).map(halfWay)],
    };
  });
}
