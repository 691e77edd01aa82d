// Predicts a penguin's mass, then spots a species that the model has not seen. The plots go to the current folder.
//   deno run --allow-read --allow-write=. examples/regression_and_novelty.ts
import {
  easy,
  Pipeline,
  plotDecisionRegions,
  plotPredictions,
  readTable,
  RSquared,
  trainTestSplit,
} from "../mod.ts";

const file = new URL("data/penguins.csv", import.meta.url);

const [training, test] = trainTestSplit(
  await readTable(file, { label: "body_mass_g", missing: "drop" }),
);
const { predictions, evaluation } = await easy(training, {
  test,
  svmType: "epsilon_svr",
  evaluator: RSquared,
});
console.log(`Mass of the test penguins: ${evaluation}`);
await plotPredictions(test.y, predictions!).save("mass.svg");

const features = ["bill_depth_mm", "flipper_length_mm"];
const birds = await readTable(file, { label: "species", missing: "drop", features });
const known = birds.filter((bird) => bird.species !== "Gentoo");
const novel = birds.filter((bird) => bird.species === "Gentoo");
const detector = await Pipeline.train(known, { svmType: "one_class", nu: 0.05 });
const flagged = detector.predict(novel).filter((label) => label === -1).length;
console.log(`${flagged} of ${novel.length} Gentoo penguins are flagged as new`);
await plotDecisionRegions(detector, birds).save("novelty.html");
