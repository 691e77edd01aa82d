/**
 * The linear kernel beside LIBLINEAR, `--max-vectors` beside scikit-learn's Nystroem, and how both
 * grow with the rows. Each side is a whole process.
 *
 *     deno run -A bench/large.ts DATA_FOLDER [--only WORD]
 */
import {
  accuracyIn,
  generatedRows,
  measure,
  outputOf,
  PYTHON,
  readCommandLine,
  ROOT,
  startTable,
  SVM,
  withData,
} from "./measure.ts";

const LINEAR = ["skin", "ijcnn1.all", "w8a", "a9a", "news", "fashion"];
/** The data, the cost, gamma and the vectors. */
const BUDGETS = [["a9a", "1", "0.05", "500"], ["ijcnn1", "32", "2", "1000"]];

const { dataFolder, isWanted } = readCommandLine();

function compareLinear(folder: string): void {
  const print = startTable("Data", "Cost", "LIBLINEAR, s", "Ours, s", "Ratio");
  Deno.writeTextFileSync(`${folder}/ijcnn1.all`, outputOf(["cat", "ijcnn1", "ijcnn1.t"], folder));
  for (const data of LINEAR.filter((name) => isWanted(`linear ${name}`))) {
    for (const cost of ["1", "100"]) {
      const theirs = measure(
        ["liblinear-train", "-s", "3", "-B", "1", "-c", cost, data, "model"],
        folder,
      );
      const ours = measure([...SVM, "train", "-t", "0", "-c", cost, data, "model"], folder);
      print(data, cost, theirs.seconds, ours.seconds, theirs.seconds / ours.seconds);
    }
  }
}

function compareBudgets(folder: string): void {
  const print = startTable("Data", "Model", "Training, s", "Peak, MB", "Test accuracy");
  for (const [data, cost, gamma, size] of BUDGETS.filter(([name]) => isWanted(`budget ${name}`))) {
    for (const budget of [[], ["--max-vectors", size]]) {
      const { seconds, peakMb } = measure([
        ...SVM,
        "train",
        "-c",
        cost,
        "-g",
        gamma,
        ...budget,
        data,
        "model",
      ], folder);
      // LIBSVM itself reads the small model.
      const predict = budget.length > 0 ? ["svm-predict"] : [...SVM, "predict"];
      const accuracy = accuracyIn(outputOf([...predict, `${data}.t`, "model", "out"], folder));
      print(data, budget.join(" ") || "exact", seconds, peakMb, accuracy);
    }
    const peer = [PYTHON, `${ROOT}bench/peers/nystroem.py`, data, cost, gamma, size];
    const { seconds, peakMb } = measure(peer, folder);
    print(
      data,
      "Nystroem, LinearSVC",
      seconds,
      peakMb,
      accuracyIn(outputOf([...peer, `${data}.t`], folder)),
    );
  }
}

function measureGrowth(folder: string): void {
  const print = startTable("Options", "100,000 rows, s", "A million, s", "Ratio", "Peak, MB");
  Deno.writeTextFileSync(`${folder}/small`, generatedRows(1e5));
  Deno.writeTextFileSync(`${folder}/large`, generatedRows(1e6));
  for (const options of ["-t 0", "-g 0.2 --max-vectors 500"]) {
    const [small, large] = ["small", "large"].map((data) =>
      measure([...SVM, "train", ...options.split(" "), data, "model"], folder)
    );
    print(options, small.seconds, large.seconds, large.seconds / small.seconds, large.peakMb);
  }
}

await withData(dataFolder, (folder) => {
  compareLinear(folder);
  compareBudgets(folder);
  if (isWanted("growth")) measureGrowth(folder);
});
