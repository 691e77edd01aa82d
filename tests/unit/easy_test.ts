import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import { sharedEngine } from "../../src/model/shared_engine.ts";
import { quietly, uniform, withWorker } from "../support/data.ts";
import { testInFolder } from "../support/process.ts";

await withWorker(sharedEngine());

testInFolder(
  "easy tunes a regression whatever the targets' unit, and saves its pipeline",
  async (folder) => {
    // A signal of variance 1/2 and noise of variance 0.03, so R² can reach 0.94.
    const random = uniform(1), x = Array.from({ length: 200 }, () => [2 * Math.PI * random()]);
    const targets = x.map(([angle]) => Math.sin(angle) + 0.6 * (random() - 0.5));
    const score = async (unit: number) => {
      const [training, test] = svm.trainTestSplit(
        new svm.SvmProblem(targets.map((value) => unit * value), x),
      );
      const { evaluation, predictions } = await quietly(() =>
        svm.easy(training, test, { evaluator: svm.RSquared, save: folder.at("p.json") })
      );
      assertEquals((await svm.Pipeline.load(folder.at("p.json"))).predict(test), predictions);
      return evaluation!.value;
    };
    const plain = await score(1);
    assert(plain > 0.9);
    assertAlmostEquals(await score(2 ** 17), plain, 0.01);
  },
);
