import type { SolveReport } from "../model/model_json.ts";
import type { Settings } from "../options/options.ts";
import { STOP_REASONS } from "../solver/stop_reason.ts";
import type { Fit } from "./tasks/task.ts";

const FIELDS = 7;

/** The reports of a model's trainings, as numbers: half a million objects would take 100 MB. */
export class SolveLog implements Iterable<SolveReport> {
  readonly length: number;
  readonly #svmType: Settings["svmType"];
  readonly #epsilon: number;
  readonly #numbers: Float64Array;

  constructor(length: number, { svmType, epsilon }: Settings) {
    this.length = length;
    this.#svmType = svmType;
    this.#epsilon = epsilon;
    this.#numbers = new Float64Array(FIELDS * length);
  }

  /** A pair whose classes have different costs has no twin formulation. */
  set(pair: number, fit: Fit, hasOneCost: boolean): void {
    this.#numbers.set([
      fit.objective,
      fit.rho,
      fit.iterations,
      STOP_REASONS.indexOf(fit.stopReason),
      fit.supportVectors,
      fit.boundedSupportVectors,
      hasOneCost ? fit.equivalent : NaN,
    ], FIELDS * pair);
  }

  *[Symbol.iterator](): Generator<SolveReport> {
    const numbers = this.#numbers;
    const type = this.#svmType;
    const twin = type === "nu_svc" ? "cost" : type === "nu_svr" ? "epsilon" : "nu";
    for (let at = 0; at < numbers.length; at += FIELDS) {
      const report: SolveReport = {
        objective: numbers[at],
        rho: numbers[at + 1],
        iterations: numbers[at + 2],
        converged: numbers[at + 3] === 0,
        stopReason: STOP_REASONS[numbers[at + 3]],
        supportVectors: numbers[at + 4],
        boundedSupportVectors: numbers[at + 5],
      };
      if (type === "epsilon_svr") report.epsilon = this.#epsilon;
      if (!Number.isNaN(numbers[at + 6])) report[twin] = numbers[at + 6];
      yield report;
    }
  }
}
