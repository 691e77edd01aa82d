/**
 * The five formulations, each as a `Program` (Chang and Lin 2011, section 2). A variable is the
 * signed coefficient b of a row; w is the row's weight; f = K b.
 * @module
 */
import type { SvmTypeName } from "../options/svm_types.ts";
import { emptyProgram, type Program } from "../solver/program.ts";
import type { Solution } from "../solver/solver.ts";

/** The rows of one training, as columns of a kernel matrix that may have more. */
export interface Sample {
  /** The columns that take part. */
  columns: Int32Array;
  /** In classification, so many of those, at the start, are of the first class. */
  boundary: number;
  /** By column. */
  targets: Float64Array;
  /** By column, with the class's weight multiplied in. */
  weights: Float64Array;
}

/** The parameters that leave the kernel matrix as it is. */
export interface Regularization {
  cost: number;
  nu: number;
  epsilon: number;
}

/** How a solution becomes a decision function. */
export interface Conversion {
  /** The factor on the coefficients. */
  scale: number;
  rho: number;
  /** The parameter of the twin formulation with this solution: nu, C or epsilon. Else NaN. */
  equivalent: number;
}

interface Formulation {
  program(sample: Sample, parameters: Regularization): Program;
  convert(solution: Solution, program: Program, sample: Sample): Conversion;
  /** Whether the constraints grow in proportion to the cost, so that a solution can be scaled. */
  scalesWithCost: boolean;
  /** Whether the cost is only a bound, so that a solution within it holds for every larger one. */
  saturates?: boolean;
}

/**
 * One variable a row, from 0 to cost * w in the first class and from -cost * w to 0 in the second.
 */
function twoClasses({ columns, boundary, weights }: Sample, cost: number): Program {
  const program = emptyProgram(columns.length);
  program.column.set(columns);
  for (let v = 0; v < columns.length; v++) {
    if (v < boundary) program.upper[v] = cost * weights[columns[v]];
    else program.lower[v] = -cost * weights[columns[v]];
  }
  return program;
}

/**
 * Where the weights alone are the bounds, tiny ones would bring every gradient under the tolerance.
 */
function weightUnit({ columns, weights }: Sample): number {
  let total = 0;
  for (let v = 0; v < columns.length; v++) total += weights[columns[v]];
  return Math.max(1, columns.length / total);
}

/** Two variables a row: one from 0 to cost * w for a target above the tube, one for below. */
function aboveAndBelow(
  { columns, targets, weights }: Sample,
  cost: number,
  epsilon: number,
): Program {
  const count = columns.length;
  const program = emptyProgram(2 * count);
  program.column.set(columns);
  program.column.set(columns, count);
  for (let v = 0; v < count; v++) {
    program.upper[v] = cost * weights[columns[v]];
    program.lower[count + v] = -program.upper[v];
    program.linear[v] = epsilon - targets[columns[v]];
    program.linear[count + v] = -epsilon - targets[columns[v]];
  }
  return program;
}

/** The sum of the variables' ranges. */
function totalRange({ lower, upper }: Program): number {
  let total = 0;
  for (let v = 0; v < lower.length; v++) total += upper[v] - lower[v];
  return total;
}

/** Moves variables off 0, from the first on, until their sizes add up to `total`. */
function spread({ lower, upper, value }: Program, from: number, to: number, total: number): void {
  for (let v = from; v < to && total > 0; v++) {
    const size = Math.min(total, upper[v] - lower[v]);
    value[v] = upper[v] > 0 ? size : -size;
    total -= size;
  }
}

/** Splits the variables into those above and those below 0, and gives each group `total`. */
function withTwoSums(program: Program, total: number): Program {
  program.split = program.upper.indexOf(0);
  spread(program, 0, program.split, total);
  spread(program, program.split, program.value.length, total);
  return program;
}

function sumOfSizes(values: Float64Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += Math.abs(values[k]);
  return total;
}

export const FORMULATIONS: Record<SvmTypeName, Formulation> = {
  // minimise 1/2 b.f - sum |b|, with sum b = 0
  c_svc: {
    scalesWithCost: true,
    saturates: true,
    program(sample, { cost }): Program {
      const program = twoClasses(sample, cost);
      const { linear, upper } = program;
      for (let v = 0; v < linear.length; v++) linear[v] = upper[v] > 0 ? -1 : 1;
      return program;
    },
    convert({ levels: [rho], coefficients }, program): Conversion {
      return { scale: 1, rho, equivalent: sumOfSizes(coefficients) / totalRange(program) };
    },
  },
  // minimise 1/2 b.f, with |b| <= w, and sum |b| = nu sum w / 2 in each class
  nu_svc: {
    scalesWithCost: false,
    program(sample, { nu }): Program {
      const program = twoClasses(sample, weightUnit(sample));
      return withTwoSums(program, nu * totalRange(program) / 2);
    },
    convert({ levels: [first, second] }, _, sample): Conversion {
      const scale = 2 / (first - second);
      return { scale, rho: scale * (first + second) / 2, equivalent: scale * weightUnit(sample) };
    },
  },
  // minimise 1/2 b.f, with 0 <= b <= w and sum b = nu sum w
  one_class: {
    scalesWithCost: false,
    program(sample, { nu }): Program {
      const program = twoClasses({ ...sample, boundary: Infinity }, weightUnit(sample));
      spread(program, 0, program.value.length, nu * totalRange(program));
      return program;
    },
    convert: ({ levels: [rho] }) => ({ scale: 1, rho, equivalent: NaN }),
  },
  // minimise 1/2 b.f - b.y + epsilon sum |b|, with sum b = 0
  epsilon_svr: {
    scalesWithCost: true,
    saturates: true,
    program: (sample, { cost, epsilon }) => aboveAndBelow(sample, cost, epsilon),
    convert({ levels: [rho], coefficients }, program): Conversion {
      return { scale: 1, rho, equivalent: 2 * sumOfSizes(coefficients) / totalRange(program) };
    },
  },
  // minimise 1/2 b.f - b.y, with each side's sizes adding up to cost nu sum w / 2
  nu_svr: {
    scalesWithCost: true,
    program(sample, { cost, nu }): Program {
      const program = aboveAndBelow(sample, cost, 0);
      return withTwoSums(program, nu * totalRange(program) / 4);
    },
    convert({ levels: [above, below] }): Conversion {
      return { scale: 1, rho: (above + below) / 2, equivalent: (below - above) / 2 };
    },
  },
};

/**
 * A solution that stopped short gets the offset with the least training loss. Far from the optimum
 * that may put all rows in the larger class, so a classifier takes it only if it makes no more errors.
 */
export function conversionOf(
  svmType: SvmTypeName,
  solution: Solution,
  program: Program,
  sample: Sample,
): Conversion {
  const { convert } = FORMULATIONS[svmType];
  const usual = convert(solution, program, sample);
  if (!solution.bestLevels) return usual;
  const best = convert({ ...solution, levels: solution.bestLevels }, program, sample);
  if (svmType !== "c_svc" && svmType !== "nu_svc") return best;
  const { column, lower, upper } = program;
  const errorsOf = ({ scale, rho }: Conversion): number =>
    column.reduce((total, own, v) => {
      const isRight = scale * solution.products.values[own] > rho === upper[v] > 0;
      return isRight ? total : total + upper[v] - lower[v];
    }, 0);
  return Number.isFinite(best.rho) && errorsOf(best) <= errorsOf(usual) ? best : usual;
}
