/**
 * Measures parts of the package: the dense kernel block, the reader, start-up, predicting row by
 * row, and memory over many trainings.
 *
 *     deno run -A bench/parts.ts DATA_FOLDER
 */
import asc from "assemblyscript/asc";
import { CsrMatrix, svmLoadModel, svmParseProblem, svmReadProblem, svmTrain } from "../mod.ts";
import { sequence } from "../src/common/arrays.ts";
import { runBlocking } from "../src/common/pausable.ts";
import { Job } from "../src/engine/kernel/job.ts";
import { planKernel, profileRows } from "../src/engine/kernel/kernel.ts";
import { BATCH_ROWS, IDENTITY } from "../src/engine/kernel/records.ts";
import { bindKernel, PackedRows } from "../src/engine/kernel/packed_rows.ts";
import { storeRows } from "../src/engine/kernel/stored_rows.ts";
import { FeatureSet } from "../src/matrix/feature_set.ts";
import { sharedEngine } from "../src/engine/shared_engine.ts";
import { measure, median, outputOf, startTable, SVM, timed, withData } from "./measure.ts";

function medianTime(runs: number, call: () => unknown): number {
  return median(Array.from({ length: runs }, () => timed(call)));
}

/** A function that does twelve independent 128-bit multiply-adds, `count` times, with no loads. */
async function peakLoop(): Promise<(count: number, seed: number) => number> {
  const chains = [...sequence(12)].map((k) => `s${k}`);
  const { binary } = await asc.compileString(
    `export function run(count: i32, seed: f32): f32 {
      const x = f32x4.splat(seed);
      ${chains.map((s, k) => `let ${s} = f32x4.splat(seed + ${k});`).join("")}
      for (let k = 0; k < count; k++) { ${
      chains.map((s) => `${s} = f32x4.relaxed_madd(x, x, ${s});`).join("")
    } }
      return ${chains.map((s) => `f32x4.extract_lane(${s}, 0)`).join(" + ")};
    }`,
    { enable: ["simd", "relaxed-simd"] },
  );
  return new WebAssembly.Instance(new WebAssembly.Module(binary as BufferSource)).exports
    .run as () => number;
}

/** GFLOP/s of the float32 block and of the bare multiply-add, measured in turns. */
async function blockSpeed(): Promise<[number, number]> {
  const [count, features] = [2048, 512];
  const engine = sharedEngine();
  const arena = engine.arena();
  const { routines } = engine.thread;
  const x = CsrMatrix.fromRows(
    Array.from(
      { length: count },
      (_, row) => Float64Array.from(sequence(features), (k) => Math.sin(row + k * k)),
    ),
  );
  const data = storeRows(arena, x, FeatureSet.of(x));
  const kernel = bindKernel(
    arena,
    planKernel(profileRows(arena, data, features, IDENTITY), {
      shape: IDENTITY,
      gamma: 0,
      coef0: 0,
      degree: 0,
    }),
    4,
  );
  const rows = new PackedRows(arena, kernel, data, BATCH_ROWS, "rows").load(
    routines,
    sequence(BATCH_ROWS),
  );
  const columns = new PackedRows(arena, kernel, data, count, "columns").load(
    routines,
    sequence(count),
  );
  const job = new Job(arena, kernel, 0).placeInScratch();
  const peak = await peakLoop();

  const pairs = Array.from({ length: 101 }, () => [
    2e-9 * BATCH_ROWS * count * features /
    timed(() => runBlocking(job.run(engine.threadGroup(1, 0), rows, columns))),
    2e-9 * 4 * 12 * 5e6 / timed(() => peak(5e6, 1e-3)),
  ]);
  arena.release();
  return [median(pairs.map(([block]) => block)), median(pairs.map(([, bare]) => bare))];
}

await withData(Deno.args[0], async (folder) => {
  const print = startTable("Part", "Result");
  const [block, peak] = await blockSpeed();
  print(
    "Dense float32 block, one core",
    `${block.toFixed(1)} GFLOP/s, ${(100 * block / peak).toFixed(0)}% of the peak of ${
      peak.toFixed(1)
    }`,
  );

  for (const name of ["fashion", "cadata.scale", "a9a"]) {
    const bytes = Deno.readFileSync(`${folder}/${name}`);
    print(
      `Reading ${name}`,
      `${(bytes.length / 1e6 / medianTime(9, () => svmParseProblem(bytes))).toFixed(0)} MB/s`,
    );
  }

  Deno.writeTextFileSync(`${folder}/empty.ts`, "");
  const extra = Array.from(
    { length: 41 },
    () =>
      timed(() => outputOf([...SVM, "train", "heart_scale"], folder)) -
      timed(() => outputOf([Deno.execPath(), "run", "-A", "empty.ts"], folder)),
  );
  print(
    "Training on heart_scale, beyond an empty script",
    `${(1000 * median(extra)).toFixed(0)} ms`,
  );

  for (
    const [name, test, options, count] of [
      ["heart_scale", "heart_scale", "-c 1", 100_000],
      ["a9a", "a9a.t", "-g 0.05", 3000],
      ["letter.scale", "letter.scale.t", "-c 16 -g 4", 3000],
      ["news", "news.t", "-t 0", 3000],
    ] as const
  ) {
    outputOf([...SVM, "train", ...options.split(" "), name, "model"], folder);
    const lines = Deno.readTextFileSync(`${folder}/${test}`).trim().split("\n");
    const repeated = Array.from({ length: count }, (_, k) => `${lines[k % lines.length]}\n`);
    const [all, one] = [count, 1].map((rows) => {
      Deno.writeTextFileSync(`${folder}/rows`, repeated.slice(0, rows).join(""));
      return measure(["svm-predict", "rows", "model", "out"], folder).seconds;
    });
    const model = await svmLoadModel(`${folder}/model`);
    const rows = [...svmParseProblem(repeated.join(""))[1]];
    const own = timed(() => rows.forEach((row) => model.predict(row)));
    print(
      `One row at a time, ${name}`,
      `${(1e6 * own / count).toFixed(1)} µs a row; svm-predict takes ${
        (1e6 * (all - one) / count).toFixed(1)
      }`,
    );
  }
  print("Workers started by all of the above", sharedEngine().threadCount - 1);

  const [y, x] = await svmReadProblem(`${folder}/svmguide1.scale`);
  const resident = [100, 900, 1000].map((count) => {
    for (let k = 0; k < count; k++) {
      svmTrain(y, x, { cost: 1 + k % 50, gamma: 1 }).predict(x.slice(0, 100));
    }
    return Math.round(Deno.memoryUsage().rss / 2 ** 20);
  });
  print("Memory after 100, 1000 and 2000 trainings", `${resident.join(", ")} MB`);
});
