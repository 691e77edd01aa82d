// From a table with dates, gaps and hundreds of categories to a tuned model of bird strikes.
//   deno run --allow-read examples/messy_table.ts
import { BalancedAccuracy, ClassRocAuc, easy, readTable, trainTestSplit } from "../mod.ts";

const reports = await readTable(new URL("data/bird_strikes.csv", import.meta.url), {
  label: "Effect Amount of damage",
  ignore: ["Cost Other", "Cost Repair", "Cost Total $"],
  auto: true,
});
console.log(reports);
const [training, test] = trainTestSplit(reports.filter((_, label) => label !== "C"));
const { pipeline, evaluation } = await easy(training, {
  test,
  classWeights: "balanced",
  evaluator: BalancedAccuracy,
});
console.log(`${evaluation}`);
console.log(`${pipeline.evaluateDataset(test, { evaluator: ClassRocAuc("None") })}`);
console.log(pipeline.predictDetails(test).slice(0, 3));
