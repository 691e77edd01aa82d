/**
 * Compares the test errors of `easy`, plain and with the preset, with those of boosted trees, with
 * their defaults and tuned for as long as the preset took.
 *
 *     deno run -A bench/boosting.ts FOLDER [NAME...]
 *
 * The folder has NAME.train.csv and NAME.test.csv for each table.
 * @module
 */
import { easy, setWarningHandler } from "../mod.ts";
import { PYTHON, ROOT } from "./measure.ts";

/** Each metric's name in a report, and the error that such a score is. */
const METRICS = {
  "error": ["Accuracy (%)", (score: number): number => 1 - score / 100],
  "1-auc": ["ROC AUC", (score: number): number => 1 - score],
  "rmse": ["Root mean squared error", (score: number): number => score],
} as const;

/** The ids are left out for the trees. `easy` has to find them itself. */
const TABLES: Record<string, [label: string, metric: keyof typeof METRICS, ...ids: string[]]> = {
  churn: ["churn", "error"],
  hpc: ["class", "error"],
  cancer: ["diagnosis", "error", "id"],
  telco: ["Churn", "error", "customerID"],
  lending: ["Class", "1-auc"],
  mammography: ["calc", "1-auc"],
  bank: ["y", "1-auc"],
  concrete: ["compressive_strength", "rmse"],
  meats: ["fat", "rmse"],
  diamonds: ["price", "rmse"],
  cars: ["Price", "rmse"],
  biomass: ["HHV", "rmse"],
  ames: ["SalePrice", "rmse", "Order", "PID"],
};

const [folder, ...wanted] = Deno.args;
const names = wanted.length > 0 ? wanted : Object.keys(TABLES);
if (!folder || !names.every((name) => Object.hasOwn(TABLES, name))) {
  console.error(`Usage: bench/boosting.ts FOLDER [${Object.keys(TABLES).join("|")}]...`);
  Deno.exit(2);
}
setWarningHandler(() => {});
console.log(
  "Errors over that of default boosting: table | plain | preset | tuned boosting | seconds",
);
const lines: number[][] = [];
for (const name of names) {
  const [label, metric, ...ids] = TABLES[name];
  const [training, test] = ["train", "test"].map((part) => `${folder}/${name}.${part}.csv`);
  const run = async (preset?: "best"): Promise<[error: number, seconds: number]> => {
    const start = performance.now();
    const { report } = await easy(training, { label, test, preset });
    const [scoreName, errorOf] = METRICS[metric];
    const { value } = report.scores.find((score) => score.name === scoreName)!;
    return [errorOf(value), (performance.now() - start) / 1000];
  };
  const [[plain, plainSeconds], [best, seconds]] = [await run(), await run("best")];
  const args = [
    `${ROOT}bench/peers/boosting.py`,
    training,
    test,
    label,
    metric,
    `${seconds}`,
    ...ids,
  ];
  const peer = await new Deno.Command(PYTHON, { args, stderr: "inherit" }).output();
  if (!peer.success) Deno.exit(1);
  const [usual, tuned] = new TextDecoder().decode(peer.stdout).split(" ").map(Number);
  lines.push([plain / usual, best / usual, tuned / usual, plainSeconds, seconds]);
  console.log([name, ...lines.at(-1)!.map((value) => value.toFixed(2))].join(" | "));
}
const total = (k: number, of: (value: number) => number): number =>
  lines.reduce((sum, line) => sum + of(line[k]), 0);
const means = [0, 1, 2].map((k) => Math.exp(total(k, Math.log) / lines.length).toFixed(3));
console.log(["all", ...means, ...[3, 4].map((k) => total(k, Number).toFixed(0))].join(" | "));
