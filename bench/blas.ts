/**
 * Times a first training on 8,000 x 1,024 rows and a first prediction of 3,000 more, with the
 * system's BLAS and without, and without it in an earlier checkout if one is given. The ratio is to
 * the last column of times. It fails if the vectors or the right labels differ in number by over 1%.
 *
 *     deno run -A bench/blas.ts [CHECKOUT] [--threads N]
 */
import { parseArgs } from "@std/cli";
import { embeddings, median, outputOf, ROOT, startTable } from "./measure.ts";

const [TRAINED, PREDICTED, WIDTH] = [8000, 3000, 1024];
const CLASSES = [2, 10];
const RUNS = 3;

const SCRIPT = `
const [root, blas, rows, labels, count] = Deno.args;
const svm = await import(root + "/mod.ts");
if (blas === "yes") await svm.useBlas();
const threads = Number(count) || undefined;
const y = new Float64Array(Deno.readFileSync(labels).buffer);
const x = new Float32Array(Deno.readFileSync(rows).buffer);
const training = new svm.DenseMatrix(x.subarray(0, ${TRAINED * WIDTH}), [${TRAINED}, ${WIDTH}]);
const test = new svm.DenseMatrix(x.subarray(${TRAINED * WIDTH}), [${PREDICTED}, ${WIDTH}]);
const start = performance.now();
const model = svm.svmTrain(y.subarray(0, ${TRAINED}), training, { cost: 4, gamma: 1, threads });
const middle = performance.now();
const predicted = model.predict(test, { threads });
const seconds = [middle - start, performance.now() - middle].map((ms) => ms / 1000);
const right = predicted.filter((label, k) => label === y[${TRAINED} + k]).length;
console.log([...seconds, model.getNrSv(), right].join(" "));`;

const { _: checkouts, threads = "" } = parseArgs(Deno.args, { string: ["threads"] });
const others = checkouts.map(String);
const folder = Deno.makeTempDirSync();
try {
  const [script, rows, labels] = ["run.js", "x", "y"].map((name) => `${folder}/${name}`);
  Deno.writeTextFileSync(script, SCRIPT);
  const sides = [ROOT, ROOT, ...others].map((root) => Deno.realPathSync(root)).map((root, side) => [
    ...[Deno.execPath(), "run", "-R", "--allow-ffi", "--config", `${root}/deno.json`, script],
    ...[root, side === 0 ? "yes" : "no", rows, labels, String(threads)],
  ]);
  const print = startTable("Classes", "Job", "With BLAS, s", "Without, s", ...others, "Ratio");
  for (const classes of CLASSES) {
    const [x, y] = embeddings(TRAINED + PREDICTED, WIDTH, classes);
    Deno.writeFileSync(rows, new Uint8Array(x.buffer));
    Deno.writeFileSync(labels, new Uint8Array(y.buffer));
    const runs = Array.from(
      { length: RUNS },
      () => sides.map((side) => outputOf(side).split(" ").map(Number)),
    );
    for (const [at, name] of [[2, "vectors"], [3, "right labels"]] as const) {
      const [ours, theirs] = [runs[0][0][at], runs[0][sides.length - 1][at]];
      if (Math.abs(ours / theirs - 1) > 0.01) throw new Error(`${ours} ${name}, not ${theirs}`);
    }
    ["training", "predicting"].forEach((job, at) => {
      const seconds = sides.map((_, side) => median(runs.map((run) => run[side][at])));
      print(`${classes}`, job, ...seconds, seconds[sides.length - 1] / seconds[0]);
    });
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
