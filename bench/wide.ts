/**
 * Times a first training on wide dense rows in memory, in turns with NumPy and LIBSVM, and with an
 * earlier checkout if one is given. It fails if the numbers of support vectors differ by over 1%.
 *
 *     deno run -A bench/wide.ts [CHECKOUT]
 */
import { Random } from "../src/common/random.ts";
import { median, outputOf, PYTHON, ROOT, startTable } from "./measure.ts";

const SHAPES = [[20_000, 768, 10], [12_000, 384, 2], [6000, 1536, 20]];
const [COST, GAMMA] = ["4", "1"];
const RUNS = 3;
/** The rows lie near a space of so many dimensions, as the embeddings of sentences do. */
const HIDDEN = 40;

const TRAIN = `
const [root, rows, labels, cost, gamma] = Deno.args;
const { DenseMatrix, svmTrain } = await import(root + "/mod.ts");
const y = new Float64Array(Deno.readFileSync(labels).buffer);
const x = new Float32Array(Deno.readFileSync(rows).buffer);
const start = performance.now();
const matrix = new DenseMatrix(x, [y.length, x.length / y.length]);
const model = svmTrain(y, matrix, { cost: +cost, gamma: +gamma });
console.log(String((performance.now() - start) / 1000), String(model.getNrSv()));`;

/** Noisy rows of length 1, whose class is a bent function of their hidden values. */
function embeddings(count: number, width: number, classes: number): [Float32Array, Float64Array] {
  const random = new Random(1);
  const uniform = (): number => (random.next() % 1e9 + 0.5) / 1e9;
  const normal = (): number =>
    Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const axes = Array.from({ length: HIDDEN }, () => new Float32Array(width).map(normal));
  const x = new Float32Array(count * width).map(() => 3 * normal());
  const y = new Float64Array(count).map((_, at) => {
    const row = x.subarray(at * width, (at + 1) * width);
    const hidden = axes.map(normal);
    axes.forEach((axis, j) => {
      for (let k = 0; k < width; k++) row[k] += hidden[j] * axis[k];
    });
    const length = Math.hypot(...row);
    row.forEach((value, k) => row[k] = value / length);
    const scores = hidden.slice(0, classes)
      .map((own, k) => own + hidden[classes + k] ** 2 / 2 + 0.3 * normal());
    return scores.indexOf(Math.max(...scores));
  });
  return [x, y];
}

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
