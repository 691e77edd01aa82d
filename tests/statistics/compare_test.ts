// How often compare calls a lead that is not there, and finds one that is.
import { assert } from "@std/assert";
import * as svm from "../../mod.ts";
import { quietly, uniform } from "../support/data.ts";

/** Each feature is the label times its signal, plus noise of its own. */
function table(seed: number, rows: number, share: number, signals: number[], isSkewed: boolean) {
  const random = uniform(seed * 104729);
  const noise = () =>
    isSkewed
      ? -Math.log(random())
      : Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const y = Array.from(
    { length: rows },
    (_, k) => +(Math.floor((k + 1) * share) > Math.floor(k * share)),
  );
  return new svm.SvmProblem(y, y.map((label) => signals.map((size) => size * label + noise())));
}

/** An SVM that sees one feature. */
function byFeature(feature: number, options: svm.TrainOptions): svm.Learner {
  return (training) => {
    const model = svm.svmTrain(training.selectFeatures([feature]), options);
    return { predict: (rows) => model.predict(rows.selectFeatures([feature]).x) };
  };
}

interface Case {
  rows: number;
  share: number;
  signals: number[];
  isSkewed?: boolean;
  training?: svm.TrainOptions;
  options?: svm.CompareOptions;
}

async function leadsFound(tables: number, each: Case): Promise<number> {
  const { rows, share, signals, isSkewed = false, training = {}, options } = each;
  const learners = { a: byFeature(1, training), b: byFeature(2, training) };
  const found = await quietly(() =>
    Promise.all(Array.from({ length: tables }, async (_, k) => {
      const problem = table(k + 1, rows, share, signals, isSkewed);
      return (await svm.compare(problem, learners, options)).models[1].interval[0] > 0;
    }))
  );
  return found.filter(Boolean).length;
}

const weighted = { classWeights: "balanced" } as const;
const EQUALS: Record<string, Case> = {
  "even classes": { rows: 100, share: 0.5, signals: [1, 1] },
  "skewed noise, repeated": {
    rows: 100,
    share: 0.35,
    signals: [1, 1],
    isSkewed: true,
    options: { repeats: 3 },
  },
  "noise that is learned by heart": {
    rows: 600,
    share: 0.5,
    signals: [0, 0],
    training: { gamma: 3000 },
  },
  "a rare class with weights": { rows: 150, share: 0.1, signals: [1, 1], training: weighted },
  "the same, repeated": {
    rows: 150,
    share: 0.1,
    signals: [1, 1],
    training: weighted,
    options: { repeats: 3 },
  },
  "the same on more rows": { rows: 500, share: 0.1, signals: [1, 1], training: weighted },
  "a fifth, with weights": { rows: 400, share: 0.2, signals: [1, 1], training: weighted },
  "a rare class by F1": {
    rows: 150,
    share: 0.1,
    signals: [1.5, 1.5],
    options: { evaluator: svm.ClassF1(1) },
  },
};

for (const [name, each] of Object.entries(EQUALS)) {
  Deno.test(`of two equal SVMs, one is called better in at most 7% of tables: ${name}`, async () => {
    const found = await leadsFound(300, each);
    assert(found <= 21, `${found} of 300`);
  });
}

Deno.test("a lead of five points on 2,000 rows is mostly found, even if the errors are unrelated", async () => {
  // A signal of twice the normal quantile of 0.8 or 0.75 gives that accuracy.
  const each = { rows: 2000, share: 0.5, signals: [1.683, 1.349], training: { kernelType: 0 } };
  const found = await leadsFound(100, each);
  assert(found >= 80, `${found} of 100`);
});
