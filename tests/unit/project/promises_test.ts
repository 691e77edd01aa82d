// What every later release must keep: the public signatures, and the files of earlier releases.
import { assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, quietly, ROOT, wine } from "../../support/data.ts";
import { succeed } from "../../support/process.ts";
import { broken, signatures } from "../../support/signatures.ts";

const SIGNATURES = `${ROOT}tests/fixtures/api.txt`;
const V1 = `${ROOT}tests/fixtures/v1`;

Deno.test("the public names and signatures are those on record", async () => {
  const current = await signatures();
  const recorded = Deno.readTextFileSync(SIGNATURES).split("\n").filter(Boolean);
  assertEquals(await broken(recorded.filter((line) => !current.includes(line)), current), []);
  const added = current.filter((line) => !recorded.includes(line));
  if (Deno.args.includes("--update")) {
    Deno.writeTextFileSync(SIGNATURES, `${[...recorded, ...added].join("\n")}\n`);
  } else assertEquals(added, []);
  assertEquals(
    Object.keys(svm).filter((name) =>
      !current.some((line) => new RegExp(`^[a-z ]+ ${name}\\b`).test(line))
    ),
    [],
  );
});

Deno.test("the record of signatures tells a widening from a break", async () => {
  const widened = [
    "async function svmReadProblem(source: string): Promise<[Float64Array, CsrMatrix]>",
    "SvmModel: predict(x: number[]): number",
    "TrainOptions: svmType?: number",
    "type ColumnName = string",
    "interface CrossValidateOptions extends TrainOptions",
  ];
  const breaks = [
    "function svmFormatProblem(y: number[]): string",
    "function svmFormatProblem(y: number[], x: Features): number",
    "function svmParseProblem(contents: string | number): [Float64Array, CsrMatrix]",
    "SvmModel: getNothing(): number",
    "SvmModel: get gamma(): number",
    "TrainOptions: cost?: number | string",
    "Axis: name?: AxisName",
    "type ColumnName = string | boolean",
    "class Nothing",
    "interface PipelineOptions extends TrainOptions, AxisOptions",
    "const KernelType: { CUBIC: number; }",
  ];
  assertEquals(await broken([...widened, ...breaks], await signatures()), breaks);
});

// The models were trained with -t 0 on the points 3 and -1, so the decision value is (x - 1) / 2.
Deno.test("a model file and a model's JSON of version 1 open", async () => {
  for (const name of ["line.model", "line.json"]) {
    assertAllClose((await svm.svmLoadModel(`${V1}/${name}`)).predictValues([[5], [0]]).flat(), [
      2,
      -0.5,
    ], 1e-9);
  }
  assertEquals((await svm.svmLoadModel(`${V1}/line.json`)).getSvIndices(), [1, 2]);
});

// Both files came from the table "size,colour,kind / 10,red,big / 2,blue,small".
Deno.test("a pipeline and a range file of version 1 open", async () => {
  const pipeline = await svm.Pipeline.load(`${V1}/table.pipeline.json`);
  assertEquals([pipeline.predict({ size: 9, colour: "red" }), pipeline.featureNames], ["big", [
    "size",
    "colour=blue",
    "colour=red",
  ]]);
  // The two rows scale to (1, -1, 1) and its opposite, so w is a third of that; a missing size is the mean.
  assertAlmostEquals(pipeline.predictValues({ size: null, colour: "red" })[0], 2 / 3, 1e-9);
  const scaled = await succeed(Deno.execPath(), [
    "run",
    "-R",
    `${ROOT}cli.ts`,
    "scale",
    "-r",
    `${V1}/table.range`,
    "-",
  ], { input: "kind,colour,size\nsmall,red,4\n" });
  assertEquals(scaled, "1 1:-0.5 2:-1 3:1\n");
});

Deno.test("grid results of version 1 open, and resume with nothing left to do", async () => {
  const { cells, best } = await quietly(() => svm.mergeGridFiles([`${V1}/wine.out`]));
  assertEquals([cells.map(({ status }) => status), best.nu], [["ok", "failed"], 0.7]);
  // LIBSVM's figure for -s 1 -n 0.7 -v 4.
  assertAlmostEquals(best.score, 97.191, 1e-4);
  const totals: number[] = [];
  const options = { svmType: 1, nus: [0.7, 0.99], log2g: null, folds: 4, resume: `${V1}/wine.out` };
  assertEquals(
    (await quietly(() =>
      svm.gridSearch(wine, { ...options, onProgress: ({ total }) => totals.push(total) })
    )).best,
    best,
  );
  assertEquals(totals[0], 0);
});

// Both came from the rows "[1, 2]", 1. März 2021 10:00 EST, 1.5K, 1h 5m, a and
// "[3, 0]", 8. März 2021 10:00 EST, 2M, 5m, b. The pipeline has no scaling.
Deno.test("a pipeline and a range file of version 3 open", async () => {
  const V3 = `${ROOT}tests/fixtures/v3`;
  const pipeline = await svm.Pipeline.load(`${V3}/kinds.pipeline.json`);
  const row = { v: [5, 6], at: "2. Januar 1970 07:00 EST", n: "3K", wait: "2m 1s" };
  assertEquals([...pipeline.transform([row]).data], [5, 6, 1.5, 3000, 121]);
  const input = 'v,at,n,wait,kind\n"[4, 0]",8. März 2021 10:00 EST,1500,5m,b\n';
  const command = ["run", "-R", `${ROOT}cli.ts`, "scale", "-r", `${V3}/kinds.range`, "-"];
  assertEquals(await succeed(Deno.execPath(), command, { input }), "1 1:4 3:1 4:-1 5:-1\n");
});

// It came from a = 1 to 12, of which 5, 8 and the last three were ill, with a threshold for a recall of 1.
Deno.test("a pipeline of version 3 keeps its threshold", async () => {
  const pipeline = await svm.Pipeline.load(`${ROOT}tests/fixtures/v3/ill.pipeline.json`);
  const [well, ill] = pipeline.predictDetails([{ a: 4 }, { a: 5 }]);
  assertEquals([well.label, ill.label, pipeline.threshold!.label], ["no", "yes", 1]);
  // By the file's vectors the decision value is (9 - 2a) / 7, and its sigmoid favours "no" at 5.
  assertAlmostEquals(ill.probabilities!.no, 1 / (1 + Math.exp(1.6531012 / 7 - 1.0357357)), 1e-6);
});

// It came from ten sizes and prices, by the recipe laplacian+log+log-target+weights:4:0.5.
Deno.test("a pipeline of version 3 keeps its recipe and its residuals", async () => {
  const path = `${ROOT}tests/fixtures/v3/prices.pipeline.json`;
  const { scaling: { min: [mean], max: [above] }, model } = JSON.parse(Deno.readTextFileSync(path));
  const scaled = (Math.log(1 + 5) - mean) / (above - mean);
  const terms = [...model.libsvm.matchAll(/^(\S+) 1:(\S+)$/gm)]
    .map(([, coefficient, value]) => coefficient * Math.exp(-0.25 * Math.abs(value - scaled)));
  const price = Math.exp(terms.reduce((a, b) => a + b) + 4.431934878470433);
  const { label, low, high } = (await svm.Pipeline.load(path))
    .predictDetails({ size: 5 }, { coverage: 0.6 });
  // Of ten errors, the second and the ninth hold 60%.
  const ends = [-0.2571231, 0.3881653].map((ratio) => price + 51.52731 * ratio);
  assertAllClose([Number(label), low!, high!], [price, ...ends], 1e-6);
  assertEquals(svm.SvmModel.fromJSON(model).toString(), model.libsvm);
});

// It came from a = 1 to 40, of which the last ten were ill, with -t 0 -c 0.0005 -b 1 and no scaling.
Deno.test("a pipeline of version 4 gives its most probable class", async () => {
  const path = `${ROOT}tests/fixtures/v4/likeliest.pipeline.json`;
  const { libsvm } = JSON.parse(Deno.readTextFileSync(path)).model;
  const [rho, a, b] = ["rho", "probA", "probB"].map((key) =>
    Number(new RegExp(`^${key} (.+)$`, "m").exec(libsvm)![1])
  );
  const terms = [...libsvm.matchAll(/^(\S+) 1:(\S+)$/gm)].map(([, weight, x]) => weight * x * 38);
  const value = terms.reduce((total, term) => total + term) - rho;
  const { label, score, probabilities } = (await svm.Pipeline.load(path)).predictDetails({ a: 38 });
  // The vote is for "no".
  assertEquals([value > 0, label], [true, "yes"]);
  assertAllClose([score, probabilities!.no], [-value, 1 / (1 + Math.exp(a * value + b))], 1e-9);
});

// It came from 40 rows of a size, a colour that is red or blue, and a remark that was always empty.
Deno.test("a pipeline of version 4 keeps its features for what is new", async () => {
  const pipeline = await svm.Pipeline.load(`${ROOT}tests/fixtures/v4/novelty.pipeline.json`);
  assertEquals(pipeline.featureNames!.slice(1, 4), ["colour=blue", "colour=red", "colour=(new)"]);
  const usual = { size: 5, colour: "red", remark: null };
  const rows = [usual, { ...usual, colour: "green" }, { ...usual, remark: "dented" }];
  assertEquals(await quietly(() => pipeline.predict(rows)), [1, -1, -1]);
});
