// Why this answer, what does a column do, is this model really better, and would more rows help?
import * as svm from "../mod.ts";

const file = new URL("data/penguins.csv", import.meta.url);
const data = await svm.readTable(file, { label: "sex", auto: true });
const [training, test] = svm.trainTestSplit(data);
const { pipeline } = await svm.easy(training);

console.log(await svm.explain(pipeline, test.toRecords()[0], { background: training }));
console.log(await svm.explain(pipeline, test, { background: training }));
console.log(await svm.plotEffect(pipeline, training, "body_mass_g"));
console.log(
  await svm.compare(data, {
    tuned: async (rows) => (await svm.easy(rows)).pipeline,
    linear: { kernelType: "linear", scale: true },
    "over 4 kg": () => ({
      predict: (rows) =>
        rows.toRecords().map((bird) => Number(bird.body_mass_g) > 4000 ? "male" : "female"),
    }),
  }),
);
console.log(await svm.learningCurve(data, { scale: true, cost: 4 }));
