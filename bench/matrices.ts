/**
 * Times `kernelMatrix` beside scikit-learn's `rbf_kernel`, and the sparse operations beside SciPy's,
 * on the same rows in memory. A time is the median of several calls. It fails if the sums of two
 * results differ.
 *
 *     deno run -A bench/matrices.ts DATA_FOLDER [--only WORD]
 */
import * as svm from "../mod.ts";
import { sequence, sum } from "../src/common/arrays.ts";
import {
  embeddings,
  median,
  outputOf,
  PYTHON,
  readCommandLine,
  ROOT,
  startTable,
  timed,
  withData,
} from "./measure.ts";

type Work = () => svm.CsrMatrix | svm.DenseMatrix | svm.FloatArray;

const { dataFolder, isWanted } = readCommandLine();
const print = startTable("Work", "Peer, ms", "Ours, ms", "Ratio");

function compare(folder: string, title: string, name: string, turns: number, work: Work): void {
  if (!isWanted(title)) return;
  let result: ReturnType<Work> = new Float64Array();
  const ours = median(Array.from({ length: turns }, () => timed(() => result = work())));
  const [theirs, expected] = outputOf(
    [PYTHON, `${ROOT}bench/peers/matrices.py`, name, `${turns}`],
    folder,
  )
    .split(" ").map(Number);
  const total = sum(ArrayBuffer.isView(result) ? result : (result as svm.DenseMatrix).data);
  if (!(Math.abs(total - expected) <= 1e-5 * Math.abs(expected))) {
    throw new Error(`${title}: the sums are ${total} and ${expected}`);
  }
  print(title, 1000 * theirs, 1000 * ours, theirs / ours);
}

function operationsOn(x: svm.CsrMatrix): Record<string, Work> {
  const [rows, width] = x.shape;
  const vector = new Float64Array(width).map((_, k) => k % 7);
  const block = new svm.DenseMatrix(new Float64Array(16 * width).map((_, k) => k % 5), [width, 16]);
  const odd = sequence(width).filter((k) => k % 2);
  const mask = Array.from(sequence(rows), (k) => k % 2 === 1);
  const flipped = x.slice(0, 500).transpose();
  return {
    "transpose": () => x.transpose(),
    "dot, vector": () => x.dot(vector),
    "dot, dense": () => x.dot(block),
    "dot, sparse": () => x.dot(flipped),
    "selectColumns": () => x.selectColumns(odd),
    "filterRows": () => x.filterRows(mask),
    "sum(0)": () => x.sum(0),
    "mean(1)": () => x.mean(1),
    "max(0)": () => x.max(0),
    "min(1)": () => x.min(1),
    "rowNorms": () => x.rowNorms(),
    "normalizeRows": () => x.normalizeRows(),
    "map, sqrt": () => x.map(Math.sqrt),
    "map, log1p": () => x.map(Math.log1p),
    "hstack": () => svm.hstack([x, x]),
    "vstack": () => svm.vstack([x, x]),
  };
}

await withData(dataFolder, async (folder) => {
  const [, news] = await svm.svmReadProblem(`${folder}/news`);
  const x = svm.vstack(new Array<svm.CsrMatrix>(10).fill(news));
  await x.save(`${folder}/x.npz`);
  for (const [name, work] of Object.entries(operationsOn(x))) compare(folder, name, name, 9, work);

  await news.save(`${folder}/x.npz`);
  compare(
    folder,
    "RBF kernel, news",
    "sparse kernel",
    5,
    () => svm.kernelMatrix(news, news, "-g 0.5"),
  );
  for (
    const [width, Type] of [[20, Float64Array], [768, Float64Array], [768, Float32Array]] as const
  ) {
    const rows = new svm.DenseMatrix(new Type(embeddings(5000, width, 2)[0]), [5000, width]);
    await rows.save(`${folder}/x.npy`);
    if (width > 20) await svm.useBlas();
    const title = `RBF kernel, 5,000 x ${width} float${8 * Type.BYTES_PER_ELEMENT}${
      width > 20 ? ", with BLAS" : ""
    }`;
    compare(folder, title, "dense kernel", 5, () => svm.kernelMatrix(rows, rows, "-g 0.5"));
  }
});
