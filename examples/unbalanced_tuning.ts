// Tunes C and gamma for five kinds of weather, three of them rare. The plots go to the current folder.
//   deno run --allow-read --allow-write=. examples/unbalanced_tuning.ts
import {
  ConfusionMatrix,
  crossValidationSearch,
  GeometricMean,
  OverallAccuracy,
  readTable,
  trainTestSplit,
} from "../mod.ts";

const file = new URL("data/seattle_weather.csv", import.meta.url);
const days = await readTable(file, { label: "weather", ignore: ["date"] });
const [known, test] = trainTestSplit(days);
const [training, crossSet] = trainTestSplit(known);

for (
  const [evaluator, classWeights] of [[OverallAccuracy, {}], [GeometricMean, "balanced"]] as const
) {
  const search = await crossValidationSearch(training, crossSet, {
    log2c: [-1, 13, 2],
    log2g: [5, -7, -2],
    scale: true,
    evaluator,
    classWeights,
    showPlot: true,
  });
  console.log(search);
  console.log(
    new ConfusionMatrix(test.y, search.model.predict(test), { labelNames: days.labelNames }),
  );
}
