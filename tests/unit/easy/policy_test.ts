import { assert, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { chooseWorkflows, type Wishes } from "../../../src/easy/policy.ts";
import { recipeText } from "../../../src/steps/recipe.ts";
import { withWarnings } from "../../support/data.ts";

const problemOf = (labelOf: (row: number) => number) => {
  const rows = [...Array(100).keys()];
  return new svm.SvmProblem(rows.map(labelOf), rows.map((row) => [row + 1, 1 + row % 7]));
};
const withShare = (percent: number) => problemOf((row) => row < percent ? 1 : 0);
const recall = { label: 1, recall: 0.8 };
const PRESET = [
  "rbf+log",
  "laplacian+log <target",
  "rbf <target",
  "laplacian+log <weights",
  "rbf+log <weights",
];

/** The rows, the options, and in short each workflow that should be tried. */
const CASES: [svm.SvmProblem, Partial<Wishes>, string[]][] = [
  [withShare(50), {}, ["plain"]],
  [withShare(20), {}, ["plain", "auc balanced cut"]],
  [withShare(20), { probability: true }, ["plain", "auc balanced"]],
  [withShare(20), { auto: false }, ["plain"]],
  [withShare(20), { evaluator: svm.MacroF1 }, ["plain"]],
  [withShare(20), { svmType: "nu_svc" }, ["plain", "auc cut"]],
  [withShare(50), { threshold: recall }, ["auc balanced cut"]],
  [withShare(20), { threshold: recall, classWeights: { 1: 2 } }, ["auc cut", "auc balanced cut"]],
  [withShare(20), { threshold: "best", evaluator: svm.MacroF1 }, ["cut", "auc balanced cut"]],
  [problemOf((row) => row < 5 ? 2 : row % 2), {}, ["plain"]],
  [problemOf(() => 1), { svmType: "one_class", nu: 0.1 }, ["flag 0.1"]],
  [problemOf(() => 1), { svmType: "one_class", nus: [0.1] }, ["plain"]],
  [withShare(20), { recipe: "linear+log" }, ["linear+log"]],
  [withShare(20), { preset: "best" }, PRESET],
  [withShare(5), { preset: "best", kernelType: 0 }, [
    "linear+log+balanced",
    "linear+balanced <target",
  ]],
  [withShare(5), { preset: "best", scale: false, classWeights: { 1: 3 } }, [
    "rbf",
    "laplacian <target",
  ]],
  [
    problemOf((row) => 1.05 ** row),
    { svmType: "epsilon_svr", preset: "best" },
    PRESET.toSpliced(1, 0, "rbf+log+log-target"),
  ],
];

Deno.test("easy chooses its workflows from the rows and options, in silence and with reasons", async () => {
  for (const [problem, wishes, expected] of CASES) {
    const [{ workflows }, told] = await withWarnings(() =>
      chooseWorkflows(problem, { svmType: "c_svc", ...wishes })
    );
    const texts = workflows.map(({ recipe, takes, options, threshold, share }) =>
      [
        recipe && recipeText(recipe),
        takes && `<${takes}`,
        options.evaluator === svm.RocAuc && "auc",
        options.classWeights,
        threshold && "cut",
        share && `flag ${share}`,
      ].filter(Boolean).join(" ") || "plain"
    );
    assertEquals([texts, told], [expected, ""], JSON.stringify(wishes));
    assert(workflows.every(({ reason }) => reason.length > 10));
  }
});
