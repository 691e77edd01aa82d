// Short texts in many classes: n-grams, the preset, probabilities and candidates.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { quietly, ROOT, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { shortTexts } from "../../support/texts.ts";

const label = "intent";
const MESSAGES = `${ROOT}examples/data/messages.csv`;
const shareOf = (tests: boolean[]) => tests.filter(Boolean).length / tests.length;

function featuresOf(training: string[], text: string) {
  const read = (texts: string[]) => texts.map((text, k) => ({ text, y: k % 2 }));
  const data = svm.fromRecords(read(training), { label: "y", words: ["text"], ngrams: true });
  const row = svm.fromRecords(read([text]), { like: data }).x.row(0);
  return Object.fromEntries(
    Object.entries(row).map(([at, value]) => [data.featureNames[+at - 1].slice(5), value]),
  );
}

Deno.test("n-grams are the pairs and runs that two rows have, weighed as documented", () => {
  const found = featuresOf(["a b c", "A b, c!", "d"], "a b c d");
  const runs = "_a _a_ _a_b a_ a_b a_b_ _b _b_ _b_c b_ b_c b_c_ _c _c_ c_".split(" ");
  const words = ["a", "b", "c", "d", "a b", "a c", "b c"];
  assertEquals(Object.keys(found).sort(), [...runs.map((run) => `#${run}`), ...words].sort());
  const [twice, once] = [2, 1].map((rows) => Math.sqrt(1 + Math.log(4 / (1 + rows))));
  assertAlmostEquals(found["#_a"], Math.sqrt(0.6 / runs.length), 1e-12);
  assertAlmostEquals(found.d, once * Math.sqrt(0.4 / (6 * twice ** 2 + once ** 2)), 2e-3);
});

Deno.test("a script with no spaces goes by its characters, and an emoji stays whole", () => {
  const found = Object.keys(featuresOf(["我要退款😀ok", "我要退款😀ok"], "退款😀"));
  assertEquals(
    found.filter((term) => !term.includes("_")).sort(),
    ["#退款", "款", "款 😀", "退", "退 款", "退 😀", "😀"].sort(),
  );
  assert(found.includes("#款_😀"));
});

Deno.test("the preset finds n-grams where there are typos, and its recipe gives the model again", async () => {
  const [training, test] = [shortTexts(1, 500, 8, 0.6), shortTexts(2, 1000, 8, 0.6)].map((
    rows,
    k,
  ) =>
    // Typos that training never saw.
    rows.map((row, at) => ({
      ...row,
      text: row.text.replace(/\b\w/g, (first) => `${first}${"xyzjq"[at % 5]}${at + k * 1000}`),
    }))
  );
  const [plain, told] = await withWarnings(() => svm.easy(training, { label, test }));
  assertStringIncludes(told, 'preset "best"');
  assertEquals(plain.pipeline.model.multiclass, "one_vs_one");
  const best = await quietly(() => svm.easy(training, { label, test, preset: "best" }));
  const { recipe, cost } = best.search.best;
  assertEquals(recipe, "linear+ngrams+one-vs-rest");
  assert(best.evaluation!.value > plain.evaluation!.value + 20);
  const data = await quietly(() => svm.fromRecords(training, { label, auto: true }));
  const again = await svm.Pipeline.train(data, { recipe, cost });
  const predictor = await loadPredictor(again.toBytes());
  assertEquals(await quietly(() => predictor.predict(test)), best.predictions);
  const fixed = { label, preset: "best", ngrams: false, multiclass: "one_vs_one" } as const;
  assertEquals((await quietly(() => svm.easy(training, fixed))).search.best.recipe, "linear");
});

for (const multiclass of ["one_vs_one", "one_vs_rest"] as const) {
  Deno.test(`probabilities and candidates hold on fresh texts: ${multiclass}`, async () => {
    const [training, test] = [shortTexts(3, 1500, 30), shortTexts(4, 3000, 30)];
    const options = { label, test, multiclass, cost: 1, probability: true, coverage: 0.95 };
    const { pipeline, report } = await quietly(() => svm.easy(training, options));
    const details = pipeline.predictDetails(test, { coverage: 0.95 });
    const gaps = new Array(10).fill(0);
    for (const [k, { label, probabilities, candidates }] of details.entries()) {
      const chances = candidates!.map((own) => probabilities![`${own}`]);
      assertEquals([candidates![0], chances], [label, chances.toSorted((a, b) => b - a)]);
      assertEquals(chances[0], Math.max(...Object.values(probabilities!)));
      gaps[Math.min(9, Math.floor(10 * chances[0]))] += chances[0] - +(label === test[k].intent);
    }
    const error = gaps.reduce((all, gap) => all + Math.abs(gap), 0) / test.length;
    assert(error < 0.04, `${error}`);
    const held = shareOf(details.map(({ candidates }, k) => candidates!.includes(test[k].intent)));
    assert(held > 0.935 && held < 0.975, `${held}`);
    assertEquals(report!.toJSON().ranges!.held, held);
    // The label alone would not do.
    assert(shareOf(details.map(({ label }, k) => label === test[k].intent)) < 0.935);
  });
}

Deno.test("texts of no class score low, and one with no known word says so", async () => {
  const rows = shortTexts(5, 1500, 12).filter(({ intent }) => intent !== "intent 11");
  // Classes 9 and 10 borrow no words of the others.
  const isKnown = ({ intent }: typeof rows[0]) => !/ (9|10)$/.test(intent);
  const options = { label, recipe: "linear+ngrams+one-vs-rest", cost: 1 };
  const { pipeline } = await quietly(() => svm.easy(rows.slice(500).filter(isKnown), options));
  const [inside, outside] = [true, false].map((wanted) =>
    pipeline.predictDetails(rows.slice(0, 500).filter((row) => isKnown(row) === wanted))
  );
  const area = shareOf(inside.flatMap((a) => outside.map((b) => a.score > b.score)));
  assert(area > 0.75, `${area}`);
  const unknownIn = (text: string) => quietly(() => pipeline.predictDetails({ text }).unknownTexts);
  assertEquals(await unknownIn("qqxzj wwvvk"), ["text"]);
  assertEquals(await unknownIn(`${rows[0].text.split(" ")[0]}qq`), undefined);
});

Deno.test("the preset leaves a dataset's features as they are, so that encoded rows still fit", () =>
  quietly(async () => {
    const data = await svm.readTable(MESSAGES, { label, auto: true });
    const test = new svm.SvmProblem(data.y, data.x);
    for (const from of [data, MESSAGES]) {
      const { pipeline } = await svm.easy(from, { label, preset: "best", test });
      assertEquals(pipeline.featureNames, data.featureNames);
    }
  }));

Deno.test("n-grams are explained by the words that they come from", () =>
  quietly(async () => {
    const data = await svm.readTable(MESSAGES, { label, auto: true, ngrams: true });
    const pipeline = await svm.Pipeline.train(data, {
      kernelType: "linear",
      multiclass: "one_vs_rest",
    });
    const options = { background: data, words: true };
    const { effects, base, value } = await svm.explain(pipeline, { text: "My pasword!" }, options);
    const byName = Object.fromEntries(
      effects.map(({ column, effect }) => [column.slice(5), effect]),
    );
    assertEquals(Object.keys(byName).sort(), ["(absent words)", "my", "pasword"]);
    assert(byName.pasword > Math.abs(byName.my));
    assertAlmostEquals(effects.reduce((all, { effect }) => all + effect, base), value, 1e-9);
  }));

Deno.test("probabilities that are not mended, and rows that stay in a small file, get a warning", async () => {
  const options = { label, cost: 1, probability: true };
  const [{ pipeline }, told] = await withWarnings(() => svm.easy(MESSAGES, options));
  assertStringIncludes(told, "too low");
  const [, said] = await withWarnings(() => pipeline.toBytes({ weightsOnly: true }));
  assertStringIncludes(said, "keeps those training rows");
  const [{ model }, none] = await withWarnings(async () => {
    const own = (await svm.easy(MESSAGES, { ...options, multiclass: "one_vs_rest" })).pipeline;
    return svm.Pipeline.fromBytes(own.toBytes({ weightsOnly: true }));
  });
  assert(!/too low|training rows/.test(none), none);
  const weights = model.getSV().flatMap((row) => Object.values(row));
  assertEquals([model.getSV().length, weights.map(Math.f16round)], [6, weights]);
});

testInFolder("a range file of version 4 has n-grams", async (folder) => {
  folder.write("a.csv", "text,y\nred fox,1\nred fox runs,2\nowl,1\n");
  const written = await folder.ok("scale --label y --words text --ngrams -s r a.csv");
  for (const range of ["r", `${ROOT}tests/fixtures/v4/texts.range`]) {
    assertEquals(await folder.ok(`scale -r ${range} a.csv`), written);
  }
});

testInFolder("the command line takes it all", async (folder) => {
  const lines = shortTexts(6, 200, 4).map(({ text, intent }) => `${text},${intent}\n`);
  folder.write("a.csv", `text,intent\n${lines.join("")}`);
  const flags =
    "--label intent --ngrams --multiclass one_vs_rest --weights-only --model a.safetensors";
  await folder.ok(`easy ${flags} a.csv`);
  const [header, first] = (await folder.ok("predict --values --coverage 0.98 a.csv a.safetensors"))
    .split("\n");
  const pipeline = await svm.Pipeline.load(`${folder.path}/a.safetensors`);
  assert(pipeline.featureNames!.some((name) => name.startsWith("text:#")));
  assertEquals(header.split(","), [
    "label",
    ...pipeline.getLabels().map((own) => `${own}/rest`),
    "candidates",
  ]);
  const { candidates } = pipeline.predictDetails({ text: lines[0].split(",")[0] }, {
    coverage: 0.98,
  });
  assertEquals(first.split(",").at(-1), candidates!.join("|"));
});
