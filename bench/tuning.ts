/**
 * Times `svm easy` in units of one `svm-train`, and sets halving's choice beside the full grid's.
 *
 *     deno run -A bench/tuning.ts DATA_FOLDER [--only WORD]
 */
import { gridSearch, setWarningHandler, SvmProblem, svmReadProblem } from "../mod.ts";
import {
  accuracyIn,
  measure,
  outputOf,
  PYTHON,
  readCommandLine,
  ROOT,
  startTable,
  SVM,
  withData,
} from "./measure.ts";

/** The data, the options of the unit, and the test file if there is one. */
const LARGE = [
  ["a9a", "-c 1 -g 0.05", "a9a.t"],
  ["letter.scale", "-c 16 -g 4", "letter.scale.t"],
  ["ijcnn1", "-c 32 -g 2"],
  ["cadata.scale", "-s 3 -c 4 -g 2 -p 0.05"],
];
const SMALL = ["svmguide1.scale", "satimage.scale.t"];
const SEEDS = [1, 2, 3];
const PEER_DATA = "satimage.scale";

const { dataFolder, isWanted } = readCommandLine();

function timeEasy(folder: string): void {
  const print = startTable("Data", "One unit", "Unit, s", "easy, s", "Units", "Point", "Score");
  for (const [data, options, test] of LARGE.filter(([name]) => isWanted(`easy ${name}`))) {
    const type = options.startsWith("-s") ? ["-s", "3"] : [];
    const unit = measure(["svm-train", "-m", "1000", ...options.split(" "), data, "model"], folder);
    const { seconds, output } = measure(
      [...SVM, "easy", ...type, data, ...test ? [test] : []],
      folder,
    );
    const [, cost, gamma] = /Best c=(\S+), g=([\d.e+-]+)/.exec(output)!;
    const point = ["-c", cost, "-g", gamma];
    const score = test
      ? `${accuracyIn(output)} on ${test}`
      : `${fiveFoldScore(folder, [...type, "--costs", cost, "-g", gamma, data])} in 5 folds`;
    print(data, options, unit.seconds, seconds, seconds / unit.seconds, point.join(" "), score);
  }
}

/** A full search of one cell, since halving's own score may rest on fewer folds. */
function fiveFoldScore(folder: string, words: string[]): string {
  outputOf([...SVM, "easy", "--strategy", "full", "-out", "cell", ...words], folder);
  return Number(/rate=(\S+)/.exec(Deno.readTextFileSync(`${folder}/cell`))![1]).toPrecision(4);
}

async function compareChoices(folder: string): Promise<void> {
  const print = startTable("Data", "Seed", "Best cell", "Halving's cell", "Times as fast");
  for (const data of SMALL.filter((name) => isWanted(`choice ${name}`))) {
    const problem = new SvmProblem(...await svmReadProblem(`${folder}/${data}`));
    for (const seed of SEEDS) {
      const start = performance.now();
      const { best } = await gridSearch(problem, { seed, strategy: "halving" });
      const middle = performance.now();
      const full = await gridSearch(problem, { seed });
      const own = full.cells.find(({ cost, gamma }) => cost === best.cost && gamma === best.gamma)!;
      const ratio = (performance.now() - middle) / (middle - start);
      print(data, seed, full.best.score.toFixed(2), own.score.toFixed(2), ratio);
    }
  }
}

function comparePeer(folder: string): void {
  const print = startTable(PEER_DATA, "Seconds", "Test accuracy");
  const commands = {
    "svm easy": [...SVM, "easy"],
    HalvingGridSearchCV: [PYTHON, `${ROOT}bench/peers/halving.py`],
  };
  for (const [name, command] of Object.entries(commands)) {
    const { seconds, output } = measure([...command, PEER_DATA, `${PEER_DATA}.t`], folder);
    print(name, seconds, accuracyIn(output));
  }
}

setWarningHandler(() => {});
await withData(dataFolder, async (folder) => {
  timeEasy(folder);
  await compareChoices(folder);
  if (isWanted("peer")) comparePeer(folder);
});
