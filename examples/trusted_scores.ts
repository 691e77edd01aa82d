// A model of the weather, judged on a year that comes after all that it learned from.
//   deno run --allow-read examples/trusted_scores.ts
import { BalancedAccuracy, easy, readTable } from "../mod.ts";

const days = await readTable(new URL("data/seattle_weather.csv", import.meta.url), {
  label: "weather",
  auto: true,
});
const { report } = await easy(days, {
  ordered: true,
  testSize: 365,
  classWeights: "balanced",
  evaluator: BalancedAccuracy,
});
console.log(report);
