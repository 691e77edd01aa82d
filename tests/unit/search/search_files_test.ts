import { assert, assertEquals, assertRejects } from "@std/assert";
import * as svm from "../../../mod.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { quietly, wine, withWorker } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { binary, search, SMALL } from "../../support/search.ts";

await withWorker(sharedEngine());

testInFolder(
  "an abort keeps the finished cells, and resuming completes the same result",
  async (folder) => {
    const controller = new AbortController();
    const out = folder.at("out");
    const reports: svm.SearchProgress[] = [];
    const onProgress = (progress: svm.SearchProgress) =>
      reports.push(progress) && progress.done === 7 && controller.abort();
    const part = await search(binary, { signal: controller.signal, onProgress, out });
    const whole = await search(binary, { out: folder.at("whole") });
    assert(
      part.aborted && part.cells.length >= 7 && part.cells.length < 110 && part.model.getNrSv() > 0,
    );
    const { total, best, secondsLeft } = reports.at(-1)!;
    assert(total === 110 && best && secondsLeft > 0);
    const counts: number[] = [];
    const resumed = await search(binary, {
      resume: out,
      out,
      onProgress: ({ total }) => counts.push(total),
    });
    assertEquals([resumed.cells, resumed.best, counts[0], folder.read("out")], [
      whole.cells,
      whole.best,
      110 - part.cells.length,
      folder.read("whole"),
    ]);
    const others: [svm.SvmProblem, svm.SearchOptions, string][] = [
      [wine, {}, "data"],
      [binary, { folds: 3 }, "folds"],
      [binary, { seed: 2 }, "folds"],
      [binary, { kernelType: 3 }, "options"],
      [binary, { evaluator: svm.MacroF1 }, "scores"],
    ];
    for (const [problem, options, what] of others) {
      await assertRejects(
        () => search(problem, { ...options, resume: out, out }),
        svm.FormatError,
        `other ${what}`,
      );
    }
    assertEquals(folder.read("out"), folder.read("whole"));
  },
);

testInFolder(
  "shards merge into the unsharded result, or name the missing cells",
  async (folder) => {
    const files = [1, 2, 3].map((k) => folder.at(`${k}.out`));
    const whole = await search(binary, { ...SMALL, out: folder.at("whole") });
    for (const [k, out] of files.entries()) {
      await search(binary, {
        ...SMALL,
        shard: [k + 1, 3],
        out,
      });
    }
    const merged = await quietly(() =>
      svm.mergeGridFiles(files.toReversed(), { out: folder.at("merged") })
    );
    assertEquals([merged.cells, merged.best, folder.read("merged")], [
      whole.cells,
      whole.best,
      folder.read("whole"),
    ]);
    await assertRejects(
      () => svm.mergeGridFiles(files.slice(0, 2)),
      RangeError,
      "6 cells are missing: log2c=-3 log2g=-5",
    );
  },
);

testInFolder(
  "a results file keeps unconverged cells, and which way the score runs",
  async (folder) => {
    const out = folder.at("out");
    const options = { ...SMALL, svmType: "epsilon_svr", maxIterations: 150 } as const;
    const whole = await search(binary, { ...options, out });
    assertEquals(new Set(whole.cells.map(({ status }) => status)), new Set(["ok", "unconverged"]));
    assertEquals((await search(binary, { ...options, resume: out })).cells, whole.cells);
    const merged = await quietly(() => svm.mergeGridFiles([out]));
    assertEquals(merged.best.score, Math.min(...whole.cells.map(({ score }) => score)));
  },
);
