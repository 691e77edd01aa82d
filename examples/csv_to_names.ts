// From a CSV file with text labels to predictions by name.
//   deno run --allow-read examples/csv_to_names.ts
import { Pipeline, readTable, trainTestSplit } from "../mod.ts";

const file = new URL("data/penguins.csv", import.meta.url);
const penguins = await readTable(file, { label: "species", auto: true });
const [training, test] = trainTestSplit(penguins);
const pipeline = await Pipeline.train(training);
console.log(pipeline.predict(test));
