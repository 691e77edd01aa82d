import type { Cell } from "../common/summary.ts";
import { formatG, listed } from "../common/text.ts";
import { isClassification, kernelParameters } from "../options/svm_types.ts";
import type { SolveReport } from "./model_json.ts";
import type { ModelRecord } from "./model_record.ts";
import { hasProbabilities } from "./prediction/checks.ts";

const TYPE_NAMES = {
  c_svc: "C-SVC",
  nu_svc: "nu-SVC",
  one_class: "one-class",
  epsilon_svr: "epsilon-SVR",
  nu_svr: "nu-SVR",
};

/** The facts that a model shows of itself. `nameOf` gives a label's text. */
export function modelFacts(
  model: ModelRecord,
  solves: readonly SolveReport[],
  nameOf: (label: number) => string = String,
): Cell[][] {
  const parameters = kernelParameters(model.kernelType).map((key) =>
    `${key} = ${formatG(model[key])}`
  );
  const facts: Cell[][] = [
    ["type", TYPE_NAMES[model.svmType]],
    ["kernel", [model.kernelType, ...parameters].join(", ")],
  ];
  let vectors = String(model.vectors.length);
  if (isClassification(model.svmType)) {
    facts.push(["classes", listed(model.labels.map(nameOf))]);
    if (model.isOneVsRest) facts.push(["multiclass", "one-vs-rest"]);
    vectors += ` (${listed(model.svCounts)})`;
  }
  facts.push(["support vectors", vectors], [
    "probabilities",
    hasProbabilities(model) ? "yes" : "no",
  ]);
  if (model.logTarget) facts.push(["target", "fitted as its logarithm"]);
  if (model.isApproximate) facts.push(["approximate", "yes, to stay within maxVectors"]);
  if (solves.length === 0) return facts;
  const iterations = solves.reduce((total, solve) => total + solve.iterations, 0);
  const failed = solves.find((solve) => !solve.converged);
  const converged = failed ? `NO (${failed.stopReason ?? "stopped short"})` : "yes";
  return [
    ...facts,
    ["objective", solves.reduce((total, solve) => total + solve.objective, 0)],
    ["converged", `${converged}, after ${iterations} iterations`],
  ];
}
