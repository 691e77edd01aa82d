/**
 * Runs `svm easy` on real tables as a new user would, and compares each score with that of a
 * careful user of scikit-learn, who drops the ids and makes date parts and TF-IDF by hand.
 *
 *     deno run -A bench/tables.ts FOLDER [NAME...]
 *
 * The folder has NAME.train.csv and NAME.test.csv for each table, or NAME.csv for one in groups,
 * which is scored by its folds. It fails if a score is more than
 * 2 points, or 0.02 of R², below scikit-learn's.
 * @module
 */
import { easy, type EasyOptions, readCsv, RSquared, setWarningHandler } from "../mod.ts";

interface Table {
  options: EasyOptions;
  /** scikit-learn's accuracy in percent, or 100 times its R². */
  reference: number;
  isRegression?: boolean;
  ending?: string;
}

const TABLES: Record<string, Table> = {
  cancer: { options: { label: "diagnosis" }, reference: 98.6 },
  telco: { options: { label: "Churn" }, reference: 79.7 },
  bank: { options: { label: "y" }, reference: 92 },
  adult: { options: { label: 15 }, reference: 84.1 },
  ames: { options: { label: "SalePrice" }, reference: 89.6, isRegression: true },
  bike: {
    options: { label: "count", ignore: ["casual", "registered"] },
    reference: 94.1,
    isRegression: true,
  },
  reviews: { options: { label: "sentiment" }, reference: 79.6, ending: "tsv" },
  vowels: { options: { label: "vowel", group: "speaker" }, reference: 64.1 },
};
const MOST_BELOW = 2;

const [folder, ...wanted] = Deno.args;
const names = wanted.length > 0 ? wanted : Object.keys(TABLES);
if (!folder || !names.every((name) => Object.hasOwn(TABLES, name))) {
  console.error(`Usage: bench/tables.ts FOLDER [${Object.keys(TABLES).join("|")}]...`);
  Deno.exit(2);
}
setWarningHandler(() => {});
console.log("table      svm easy  scikit-learn  seconds");
for (const name of names) {
  const { options, reference, isRegression = false, ending = "csv" } = TABLES[name];
  const [training, test] = ["train", "test"].map((part) => `${folder}/${name}.${part}.${ending}`);
  const start = performance.now();
  const { pipeline, search, evaluation } = options.group === undefined
    ? await easy(training, { ...options, test })
    : await easy(`${folder}/${name}.${ending}`, options);
  const seconds = (performance.now() - start) / 1000;
  const rSquared = async (): Promise<number> =>
    pipeline.evaluateDataset(await readCsv(test, { like: pipeline }), { evaluator: RSquared })
      .value;
  const score = isRegression ? 100 * await rSquared() : evaluation?.value ?? search.best.score;
  const isRightType = isRegression === (pipeline.getLabels().length === 0);
  const passes = isRightType && score >= reference - MOST_BELOW;
  const text = (value: number): string =>
    isRegression ? `R² ${(value / 100).toFixed(3)}` : `${value.toFixed(1)}%`;
  console.log(
    name.padEnd(9) + text(score).padStart(10) + text(reference).padStart(14) +
      seconds.toFixed(1).padStart(9) + (passes ? "" : "  FAILED"),
  );
  if (!passes) Deno.exitCode = 1;
}
