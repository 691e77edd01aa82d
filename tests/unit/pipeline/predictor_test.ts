import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { PENGUINS, quietly, ROOT, synthetic, wine, withWarnings } from "../../support/data.ts";
import { succeed, testInFolder } from "../../support/process.ts";

const { x, labels, targets } = synthetic({ rows: 120, features: 20, classes: 3 });
const records = x.map((row, k) => ({
  size: k % 11 === 0 ? null : 100 * Math.exp(3 * row[0]),
  colour: ["red", "green", "blue"][labels[k] - 1],
  day: new Date(Date.UTC(2024, 0, 3 * k)),
  note: `${["quite good", "rather bad"][k % 2]} thing number ${k} of the lot`,
  vector: Float32Array.from(row),
  kind: ["a", "b", "c"][labels[k] - 1],
  isLarge: targets[k] > 0,
  price: Math.exp(2 * targets[k]),
}));

Deno.test("a predictor gives a pipeline's answers to the last bit, from every form", async () => {
  const fixed = { costs: [2], gammas: [0.1] };
  const all: svm.EasyOptions[] = [
    { label: "kind", probability: true },
    { label: "isLarge", threshold: { label: "true", recall: 0.9 } },
    { label: "price", recipe: "laplacian+log+log-target" },
    { label: "kind", svmType: "one_class", inlier: "a" },
  ];
  for (const options of all) {
    const { pipeline } = await quietly(() => svm.easy(records, { ...fixed, ...options }));
    const asked = options.label === "price" ? { coverage: 0.8 } : {};
    const [bytes, text] = [pipeline.toBytes(), JSON.stringify(pipeline)];
    const packed = new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"));
    const sources = [
      bytes,
      bytes.buffer,
      new Blob([text]),
      text,
      JSON.parse(text),
      Promise.resolve(new Response(packed)),
    ];
    for (const source of sources) {
      const predictor = await loadPredictor(source);
      await quietly(() => {
        assertEquals(
          predictor.predictDetails(records, asked),
          pipeline.predictDetails(records, asked),
        );
        assertEquals(predictor.predict(records), pipeline.predict(records));
        assertEquals(predictor.predict(records[1]), pipeline.predict(records[1]));
      });
      assertEquals([predictor.getLabels(), predictor.schema], [
        pipeline.getLabels(),
        JSON.parse(text).schema,
      ]);
    }
  }
});

Deno.test("it takes a model alone, such as one that LIBSVM wrote", async () => {
  const path = `${ROOT}tests/fixtures/libsvm/classifier`;
  const predictor = await loadPredictor(Deno.readTextFileSync(`${path}.model`));
  const [names, ...lines] = Deno.readTextFileSync(`${path}.predictions`).trim().split("\n").map((
    line,
  ) => line.split(" ").slice(1));
  predictor.predictDetails(wine.x).forEach(({ probabilities }, row) =>
    assert(names.every((name, k) => Math.abs(probabilities![name] - Number(lines[row][k])) < 1e-5))
  );
  const kernel = svm.svmTrain(
    new svm.SvmProblem([1, -1], [[2, 1], [1, 2]], { isKernel: true }),
    "-t 4",
  );
  assertEquals((await loadPredictor(kernel.toBytes())).predict([[0, 3], [3, 0]]), [-1, 1]);
});

Deno.test("a path, a failed download, a page and an unknown category get errors that say so", async () => {
  await assertRejects(() => loadPredictor("model.safetensors"), TypeError, "Give fetch(url)");
  await assertRejects(
    () => loadPredictor(new Response("", { status: 404 })),
    Error,
    "answered 404",
  );
  await assertRejects(
    () => loadPredictor(new Response("<!doctype html>\n<p>")),
    svm.FormatError,
    "a web page",
  );
  await assertRejects(
    () => loadPredictor(Uint8Array.of(0x1f, 0x8b, 8, 0)),
    svm.FormatError,
    "cut off",
  );
  const data = await quietly(() =>
    svm.readTable(PENGUINS, { label: "species", features: ["island"] })
  );
  const predictor = await loadPredictor((await svm.Pipeline.train(data)).toBytes());
  assertEquals(predictor.predict(new URLSearchParams("island=Torgersen")), "Adelie");
  assertThrows(() => predictor.predict({ island: "Mull" }, { strict: true }), Error, "island=Mull");
});

testInFolder(
  "it runs with no permission, and with nothing from npm in the cache",
  async (folder) => {
    const script = folder.write(
      "a.js",
      `import { loadPredictor } from "${ROOT}src/predict.ts";
    const predictor = await loadPredictor(new Response(Deno.stdin.readable));
    console.log(predictor.predict({ a: 5 }));`,
    );
    const input = Deno.readFileSync(`${ROOT}tests/fixtures/binary1/ill.safetensors`);
    const env = { DENO_DIR: folder.at("cache") };
    const flags = ["--no-prompt", "--no-config", "--cached-only"];
    assertEquals(
      await succeed(Deno.execPath(), ["run", ...flags, script], { input, env, cwd: folder.path }),
      "yes\n",
    );
  },
);

Deno.test("a text that is shorter than any in training is no wild value", async () => {
  const filler = Array.from({ length: 40 }, (_, k) => `word${k}`).join(" ");
  const rows = ["good", "bad", "good", "bad"].map((mood) => ({ text: `${mood} ${filler}`, mood }));
  const pipeline = await svm.Pipeline.train(
    svm.fromRecords(rows, { label: "mood", words: ["text"], auto: true }),
    "-t 0 -c 100",
  );
  assertEquals(await withWarnings(() => pipeline.predict({ text: "good" })), ["good", ""]);
});

Deno.test("a predictor refuses a row of the wrong width if it is strict, and else warns", async () => {
  const problem = new svm.SvmProblem([1, -1], [[1, 0, 2], [-1, 1, 0]]);
  for (const saved of [svm.svmTrain(problem), await svm.Pipeline.train(problem)]) {
    const predictor = await loadPredictor(saved.toBytes());
    assertThrows(() => predictor.predict([1, 0], { strict: true }), RangeError, "2 values");
    assertThrows(() => predictor.predictDetails([1, 0], { strict: true }), RangeError, "2 values");
    assert((await withWarnings(() => predictor.predict([1, 0])))[1].includes("2 values"));
  }
});
