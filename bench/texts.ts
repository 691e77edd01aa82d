/**
 * Short texts in many classes: plain `easy` and the preset, beside scikit-learn's TF-IDF with
 * `LinearSVC`. In the test texts with typos, 30% of the words of over three letters have two inner
 * letters swapped. The last table leaves a fifth of the classes out of training, to see whether `score`
 * ranks their texts last. With RELEASE, the folder of another version, plain `easy` is that one's.
 *
 *     deno run -A bench/texts.ts TRAIN.csv TEST.csv [RELEASE]
 *
 * The files have the columns "text" and "category".
 */
import { pathToFileURL } from "node:url";
import * as svm from "../mod.ts";
import { Random } from "../src/common/random.ts";
import { loadPredictor } from "../src/predict.ts";
import { median, outputOf, PYTHON, ROOT, startTable, timed } from "./measure.ts";

type Row = { text: string; category: string };
const COVERAGE = 0.95;
const BINS = 15;
const OPTIONS = { label: "category", quiet: true };

async function withSeconds<T>(work: () => Promise<T>): Promise<[T, number]> {
  const start = performance.now();
  return [await work(), (performance.now() - start) / 1000];
}

const mean = (values: number[]): number => values.reduce((a, b) => a + b, 0) / values.length;

const [trainFile, testFile, release] = Deno.args;
const earlier: typeof svm = release ? await import(pathToFileURL(`${release}/mod.ts`).href) : svm;
for (const { setWarningHandler } of [svm, earlier]) setWarningHandler(() => {});
const reading = { label: "category", auto: true };
const [training, test] = await Promise.all(
  [trainFile, testFile].map(async (file) => (await svm.readTable(file, reading)).toRecords<Row>()),
);
const random = new Random();
const typos = test.map((row) => ({
  ...row,
  text: row.text.replace(/\p{L}{4,}/gu, (word) => {
    if (random.next() % 10 >= 3) return word;
    const at = 1 + random.next() % (word.length - 3);
    return word.slice(0, at) + word[at + 1] + word[at] + word.slice(at + 2);
  }),
}));
const accuracies = (model: { predict(rows: Row[]): unknown[] }): number[] =>
  [test, typos].map((rows) =>
    100 * mean(model.predict(rows).map((label, k) => +(label === rows[k].category)))
  );

const printFit = startTable("One training", "Features, s", "Fit, s", "Accuracy", "With typos");
const folder = Deno.makeTempDirSync();
try {
  const textsOf = (rows: Row[]): string[] => rows.map(({ text }) => text);
  const [labels, truth] = [training, test].map((rows) => rows.map(({ category }) => category));
  const job = { texts: textsOf(training), labels, truth, tests: [test, typos].map(textsOf) };
  Deno.writeTextFileSync(`${folder}/job.json`, JSON.stringify(job));
  const peer = outputOf([PYTHON, `${ROOT}bench/peers/linear_texts.py`], folder);
  printFit("scikit-learn", ...JSON.parse(peer));
} finally {
  Deno.removeSync(folder, { recursive: true });
}
const [data, encoding] = await withSeconds(() =>
  svm.readTable(trainFile, { ...reading, ngrams: true })
);
const linear = { kernelType: "linear", multiclass: "one_vs_rest", cost: 2 } as const;
const [once, fitting] = await withSeconds(() => svm.Pipeline.train(data, linear));
printFit("Ours, with cost 2", encoding, fitting, ...accuracies(once));

const print = startTable("Model", "Seconds", "Accuracy", "With typos", "File, MB", "One row, µs");
const plain = await withSeconds(() => earlier.easy(trainFile, OPTIONS));
const best = await withSeconds(() => svm.easy(trainFile, { ...OPTIONS, preset: "best" }));
const { recipe, cost } = best[0].search.best;
for (const [name, [{ pipeline }, seconds]] of Object.entries({ plain, best })) {
  const bytes = pipeline.toBytes({ weightsOnly: name === "best" });
  const predictor = await loadPredictor(bytes);
  const some = test.slice(0, 500);
  const turns = [1, 2, 3].map(() => timed(() => some.forEach((row) => predictor.predict(row))));
  const title = name === "best" ? `${recipe}, cost ${cost}` : "Plain easy";
  print(title, seconds, ...accuracies(predictor), bytes.length / 1e6, 1e6 * median(turns) / 500);
}

const printClaims = startTable("Model", "Calibration error", "Candidates hold, %", "Their number");
const again = { ...OPTIONS, probability: true, coverage: COVERAGE };
for (const options of [{ recipe, cost }, { cost: plain[0].search.best.cost }]) {
  const { pipeline } = await svm.easy(trainFile, { ...again, ...options });
  const details = pipeline.predictDetails(test, { coverage: COVERAGE });
  const gaps = new Array<number>(BINS).fill(0);
  details.forEach(({ label, probabilities }, k) => {
    const claim = probabilities![`${label}`];
    gaps[Math.min(BINS - 1, Math.floor(claim * BINS))] += claim - +(label === test[k].category);
  });
  printClaims(
    options.recipe ?? "Plain easy",
    BINS * mean(gaps.map(Math.abs)) / test.length,
    100 * mean(details.map(({ candidates }, k) => +candidates!.includes(test[k].category))),
    mean(details.map(({ candidates }) => candidates!.length)),
  );
}

const printRanks = startTable("Model", "AUC of score, known classes against the others");
const known = new Set(data.labelNames!.filter((_, k) => k % 5 > 0));
for (const options of [{ recipe, cost }, { cost: plain[0].search.best.cost }]) {
  const rows = training.filter(({ category }) => known.has(category));
  const details = (await svm.easy(rows, { ...OPTIONS, ...options })).pipeline.predictDetails(test);
  const [inside, outside] = [true, false].map((isKnown) =>
    details.filter((_, k) => known.has(test[k].category) === isKnown).map(({ score }) => score)
  );
  const area = mean(inside.map((own) => mean(outside.map((other) => +(own > other)))));
  printRanks(options.recipe ?? "Plain easy", area);
}
