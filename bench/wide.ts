/**
 * Times a first training on wide dense rows in memory, in turns with NumPy and LIBSVM, and with an
 * earlier checkout if one is given. It fails if the numbers of support vectors differ by over 1%.
 *
 *     deno run -A bench/wide.ts [CHECKOUT]
 */
import { embeddings, median, outputOf, PYTHON, ROOT, startTable } from "./measure.ts";

const SHAPES = [[20_000, 768, 10], [12_000, 384, 2], [6000, 1536, 20]];
const [COST, GAMMA] = ["4", "1"];
const RUNS = 3;

const TRAIN = `
const [root, rows, labels, cost, gamma] = Deno.args;
const { DenseMatrix, svmTrain } = await import(root + "/mod.ts");
const y = new Float64Array(Deno.readFileSync(labels).buffer);
const x = new Float32Array(Deno.readFileSync(rows).buffer);
const start = performance.now();
const matrix = new DenseMatrix(x, [y.length, x.length / y.length]);
const model = svmTrain(y, matrix, { cost: +cost, gamma: +gamma });
console.log(String((performance.now() - start) / 1000), String(model.getNrSv()));`;

const folder = Deno.makeTempDirSync();
try {
  const [script, rows, labels] = ["train.js", "x", "y"].map((name) => `${folder}/${name}`);
  Deno.writeTextFileSync(script, TRAIN);
  const sides = [
    [PYTHON, `${ROOT}bench/peers/blas_kernel.py`],
    ...[ROOT, ...Deno.args].map((root) => Deno.realPathSync(root))
      .map((root) => [Deno.execPath(), "run", "-A", "--config", `${root}/deno.json`, script, root]),
  ];
  const print = startTable("Rows x width", "Classes", "Peer, s", "Ours, s", ...Deno.args, "Ratio");
  for (const [count, width, classes] of SHAPES) {
    const [x, y] = embeddings(count, width, classes);
    Deno.writeFileSync(rows, new Uint8Array(x.buffer));
    Deno.writeFileSync(labels, new Uint8Array(y.buffer));
    const runs = Array.from(
      { length: count > 15_000 ? 1 : RUNS },
      () =>
        sides.map((side) => outputOf([...side, rows, labels, COST, GAMMA]).split(" ").map(Number)),
    );
    const [[, theirs], [, ours]] = runs[0];
    if (Math.abs(ours / theirs - 1) > 0.01) throw new Error(`${ours} vectors, not ${theirs}`);
    const seconds = sides.map((_, side) => median(runs.map((run) => run[side][0])));
    print(`${count} x ${width}`, `${classes}`, ...seconds, seconds[0] / seconds[1]);
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
