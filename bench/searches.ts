/**
 * Times whole searches beside a scikit-learn script that computes the distances once, and trainings
 * at a large cost beside LIBSVM. It fails if the best accuracies are over 2 points apart, which other
 * folds may explain, or if our objective is worse by over 0.01%.
 *
 *     deno run -A bench/searches.ts DATA_FOLDER [--only WORD]
 */
import { SvmProblem, svmReadProblem } from "../mod.ts";
import {
  embeddings,
  measure,
  PYTHON,
  readCommandLine,
  ROOT,
  startTable,
  SVM,
  withData,
} from "./measure.ts";

const powers = (from: number, to: number, step: number): number[] =>
  Array.from({ length: (to - from) / step + 1 }, (_, k) => 2 ** (from + k * step));

/** The data, the costs and the gammas. */
const SEARCHES: [string, number[], number[]][] = [
  ["embeddings", powers(0, 6, 2), powers(-2, 2, 1)],
  ["satimage.scale", powers(-5, 15, 2), powers(3, -15, -2)],
];
const TRAININGS = [
  ["abalone_scale", "-s 3 -c 1024 -g 1"],
  ["abalone_scale", "-s 3 -c 16384 -g 1"],
];

const SEARCH = `
import { DenseMatrix, gridSearch, SvmProblem } from "${ROOT}mod.ts";
const y = new Float64Array(Deno.readFileSync(Deno.args[1]).buffer);
const x = new Float32Array(Deno.readFileSync(Deno.args[0]).buffer);
const [costs, gammas] = Deno.args.slice(2).map((list) => list.split(",").map(Number));
const rows = new SvmProblem(y, new DenseMatrix(x, [y.length, x.length / y.length]));
console.log(String((await gridSearch(rows, { costs, gammas })).best.score));`;

const { dataFolder, isWanted } = readCommandLine();

async function rowsOf(folder: string, data: string): Promise<[Float32Array, Float64Array]> {
  if (data === "embeddings") return embeddings(4000, 512, 4);
  const { x, y } = new SvmProblem(...await svmReadProblem(`${folder}/${data}`));
  return [Float32Array.from(x.toDense().data), y.slice()];
}

async function timeSearches(folder: string): Promise<void> {
  const print = startTable(
    "Data",
    "Cells",
    "Script, s",
    "Ours, s",
    "Ratio",
    "Script, MB",
    "Ours, MB",
  );
  Deno.writeTextFileSync(`${folder}/search.js`, SEARCH);
  for (const [data, costs, gammas] of SEARCHES.filter(([name]) => isWanted(`search ${name}`))) {
    const [x, y] = await rowsOf(folder, data);
    Deno.writeFileSync(`${folder}/x`, new Uint8Array(x.buffer));
    Deno.writeFileSync(`${folder}/y`, new Uint8Array(y.buffer));
    const [theirs, ours] = [
      [PYTHON, `${ROOT}bench/peers/shared_distances.py`],
      [Deno.execPath(), "run", "-A", "--config", `${ROOT}deno.json`, "search.js"],
    ].map((side) => measure([...side, "x", "y", `${costs}`, `${gammas}`], folder));
    if (!(Math.abs(Number(ours.output) - Number(theirs.output)) <= 2)) {
      throw new Error(`An accuracy of ${ours.output}, not ${theirs.output}`);
    }
    const seconds = [theirs.seconds, ours.seconds, theirs.seconds / ours.seconds];
    print(data, costs.length * gammas.length, ...seconds, theirs.peakMb, ours.peakMb);
  }
}

function timeTrainings(folder: string): void {
  const print = startTable("Data", "Options", "LIBSVM, s", "Ours, s", "Ratio");
  for (const [data, options] of TRAININGS.filter((words) => isWanted(`train ${words.join(" ")}`))) {
    const [theirs, ours] = [["svm-train"], [...SVM, "train"]]
      .map((side) =>
        measure([...side, "-m", "1000", ...options.split(" "), data, "model"], folder)
      );
    const [own, other] = [ours, theirs].map(({ output }) =>
      Number(/obj = ([^,]+)/.exec(output)![1])
    );
    if (!(own <= other + 1e-4 * Math.abs(other))) {
      throw new Error(`An objective of ${own}, not ${other}`);
    }
    print(data, options, theirs.seconds, ours.seconds, theirs.seconds / ours.seconds);
  }
}

await withData(dataFolder, async (folder) => {
  await timeSearches(folder);
  timeTrainings(folder);
});
