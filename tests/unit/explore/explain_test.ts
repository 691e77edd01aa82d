// Shapley values are held against their definition, a sum over all subsets of the columns.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, PENGUINS, quietly, synthetic, uniform, wine } from "../../support/data.ts";

type Row = Record<string, unknown>;

/** `value` takes rows of the same form as `row`. */
function bySubsets<R extends object>(
  row: R,
  background: R[],
  keys: (keyof R)[],
  value: (rows: R[]) => number[],
) {
  const count = keys.length;
  const worth = Array.from({ length: 2 ** count }, (_, subset) => {
    const mixed = background.map((other) => {
      const own = structuredClone(other);
      keys.forEach((key, k) => subset >> k & 1 && (own[key] = row[key]));
      return own;
    });
    return value(mixed).reduce((total, each) => total + each, 0) / background.length;
  });
  const factorial = (n: number): number => n < 2 ? 1 : n * factorial(n - 1);
  return keys.map((_, k) =>
    worth.reduce((total, without, subset) => {
      if (subset >> k & 1) return total;
      const size = subset.toString(2).replaceAll("0", "").length;
      const weight = factorial(size) * factorial(count - size - 1) / factorial(count);
      return total + weight * (worth[subset | 1 << k] - without);
    }, 0)
  );
}

const effectsOf = ({ effects }: svm.Explanation) => effects.map(({ effect }) => effect);

function assertAddsUp(why: svm.Explanation, expected: number) {
  const tolerance = 1e-9 * Math.max(1, Math.abs(expected));
  assertAlmostEquals(why.value, expected, tolerance);
  assertAlmostEquals(effectsOf(why).reduce((a, b) => a + b, why.base), expected, tolerance);
}

function shop(rows: number) {
  const random = uniform(3);
  const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)];
  const records = Array.from({ length: rows }, () => {
    const [size, colour, word] = [
      10 * random(),
      pick(["red", "green", "blue"]),
      pick(["good", "bad"]),
    ];
    const price = Math.exp(size / 5 + +(colour === "red") + +(word === "good") + random() / 5);
    return {
      size,
      colour,
      day: `202${pick([1, 2])}-0${pick([1, 4, 7, 9])}-1${pick([0, 1, 2, 3, 4, 5])}`,
      note: `${pick(["a", "one", "this"])} ${word} ${pick(["thing", "piece", "item"])}`,
      look: [random(), random(), random()],
      price,
      kind: price > 8 ? "dear" : "cheap",
    } as Row;
  });
  const read = (label: string) =>
    quietly(() =>
      svm.fromRecords(records, {
        label,
        features: ["size", "colour", "day", "note", "look"],
        dates: ["day"],
        words: ["note"],
        vectors: ["look"],
      })
    );
  return { records, read };
}

Deno.test("the effects of a table's columns are the sum over all subsets", async () => {
  const { records, read } = shop(80);
  const keys = ["size", "colour", "day", "note", "look"];
  const background = records.slice(1, 7);
  for (const kernelType of ["linear", "rbf", "laplacian"] as const) {
    for (
      const [label, svmType] of [["price", "epsilon_svr"], ["kind", "c_svc"], [
        "kind",
        "one_class",
      ]] as const
    ) {
      const options = { kernelType, svmType, cost: 4, gamma: 0.3 };
      const pipeline = await quietly(async () => svm.Pipeline.train(await read(label), options));
      const scores = (rows: Row[]) => pipeline.predictDetails(rows).map(({ score }) => score);
      const why = await svm.explain(pipeline, records[0], { background });
      assertAllClose(effectsOf(why), bySubsets(records[0], background, keys, scores), 1e-10);
      assertAddsUp(why, scores(records)[0]);
      assertEquals(why.effects.map(({ column }) => column), keys);
      assertEquals(why.effects.map(({ cell }) => cell), [
        ...keys.slice(0, 4).map((key) => records[0][key]),
        "a vector",
      ]);
      assert(why.isExact && !why.isLogarithmic);
    }
  }
});

Deno.test("sparse rows, and gammas from tiny to huge, give the same sum", async () => {
  const { x, targets } = synthetic({ rows: 40, features: 10, density: 0.6 });
  for (const gamma of [1e-4, 0.05, 1, 30, 3000]) {
    const model = await quietly(() => svm.svmTrain(targets, x, { svmType: 3, gamma }));
    const background = x.slice(5, 9);
    const expected = bySubsets(x[0], background, [...x[0].keys()], (rows) => model.predict(rows));
    const { effects } = await svm.explain(model, x[0], { background });
    const own = expected.map((_, k) =>
      effects.find(({ column }) => column === `feature ${k + 1}`)?.effect ?? 0
    );
    assertAllClose(own, expected, 1e-12, `gamma ${gamma}`);
  }
});

Deno.test("sampled effects add up, follow the seed, and mostly lie within their error", async () => {
  const { x, targets } = synthetic({ rows: 60, features: 6 });
  const background = x.slice(20, 30);
  let [within, count] = [0, 0];
  for (const flags of ["-t 1 -d 4 -r 1 -g 0.5", "-t 3 -g 0.7 -r -0.5"]) {
    const model = await quietly(() => svm.svmTrain(targets, x, `-s 3 ${flags}`));
    for (const [seed, row] of x.slice(0, 15).entries()) {
      const why = await svm.explain(model, row, { background, seed: seed + 1 });
      const expected = bySubsets(row, background, [...row.keys()], (rows) => model.predict(rows));
      assertAddsUp(why, model.predict(row));
      assert(!why.isExact && `${why}`.includes("sampled"));
      why.effects.forEach(({ effect, error }, k) => {
        assert(error! < 0.2);
        within += +(Math.abs(effect - expected[k]) <= error!);
        count++;
      });
    }
    const [a, b, c] = await Promise.all(
      [1, 1, 2].map((seed) => svm.explain(model, x[0], { background, seed })),
    );
    assert(`${effectsOf(a)}` === `${effectsOf(b)}` && `${effectsOf(a)}` !== `${effectsOf(c)}`);
  }
  assert(within / count > 0.88 && within < count, `${within} of ${count}`);
});

Deno.test("with more classes it is the predicted one against the runner-up, or a named one", async () => {
  const model = svm.svmTrain(wine);
  const pipeline = await svm.Pipeline.train(wine);
  const rows = wine.x.selectRows([0, 70, 150]);
  const all = await svm.explain(pipeline, rows, { background: wine });
  pipeline.predictDetails(rows).forEach(({ label, score }, k) => {
    assertAddsUp(all[k], score);
    assertEquals([all[k].prediction, all[k].classes![0]], [label, label]);
  });
  const named = await svm.explain(model, rows, { background: wine, against: 3 });
  // The pairs are (1, 2), (1, 3) and (2, 3).
  const values = model.predictValues(rows);
  assertEquals(named.map(({ classes }) => `${classes}`).slice(0, 2), ["1,3", "2,3"]);
  assertAddsUp(named[0], values[0][1]);
  assertAddsUp(named[1], values[1][2]);
  assertAddsUp(named[2], Math.min(-values[2][1], -values[2][2]));
  const sizes = all.map(({ effects }) =>
    Math.abs(effects.find(({ column }) => column === all.columns[0].column)!.effect)
  );
  assertAlmostEquals(all.columns[0].effect, (sizes[0] + sizes[1] + sizes[2]) / 3, 1e-12);
});

Deno.test("a background is used whole up to 100 rows, and sampled by the seed beyond", async () => {
  const { x, targets } = synthetic({ rows: 150 });
  const model = svm.svmTrain(targets, x, "-s 3");
  const baseOf = async (rows: number, seed: number) =>
    (await svm.explain(model, x[0], { background: x.slice(0, rows), seed })).base;
  const mean = model.predict(x.slice(0, 100)).reduce((a, b) => a + b) / 100;
  assertAllClose([await baseOf(100, 1), await baseOf(100, 2)], [mean, mean], 1e-12);
  assert(
    await baseOf(150, 1) === await baseOf(150, 1) && await baseOf(150, 1) !== await baseOf(150, 2),
  );
});

Deno.test("a linear model's text goes on to its words, and a logarithm's effects are factors", async () => {
  const { records, read } = shop(200);
  const data = await read("price");
  const pipeline = await quietly(() => svm.Pipeline.train(data, { recipe: "linear+log-target" }));
  const row = { ...records[0], note: "one good thing" };
  const [whole, words] = await Promise.all(
    [false, true].map((words) => svm.explain(pipeline, row, { background: data, words })),
  );
  assertAddsUp(words, Math.log(pipeline.predict(row) as number));
  const own = words.effects.filter(({ column }) => column.startsWith("note:"));
  assertAlmostEquals(
    own.reduce((total, { effect }) => total + effect, 0),
    whole.effects[3].effect,
    1e-12,
  );
  assertEquals(
    own.toSorted((a, b) => b.effect - a.effect).slice(0, 2).map(({ column }) => column).sort(),
    [
      "note:(absent words)",
      "note:good",
    ],
  );
  assert(whole.isLogarithmic);
  assertStringIncludes(`${whole}`, "factors");
  assertStringIncludes(
    await whole.plot().toSvg(),
    `×${Math.exp(whole.effects[0].effect).toFixed(3)}`,
  );
});

Deno.test("plotEffect gives the mean prediction with the column's cell replaced", async () => {
  const { records, read } = shop(60);
  for (
    const [label, options] of [["price", { svmType: 3 }], ["kind", { probability: true }]] as const
  ) {
    const data = await read(label);
    const pipeline = await quietly(() => svm.Pipeline.train(data, options));
    for (const column of ["size", "colour"]) {
      const { points, measure } = await svm.plotEffect(pipeline, data, column);
      assertEquals(measure, label === "price" ? "predicted price" : "probability of dear");
      assert(points.length >= 3);
      for (const { value, mean } of points) {
        const details = pipeline.predictDetails(
          records.map((row) => ({ ...row, [column]: value })),
        );
        const total = details.reduce(
          (total, each) => total + (each.probabilities?.dear ?? each.score),
          0,
        );
        assertAlmostEquals(mean, total / records.length, 1e-9);
      }
    }
    await assertRejects(() => svm.plotEffect(pipeline, data, "note"), TypeError, "explain");
    await assertRejects(() => svm.plotEffect(pipeline, data, "sise"), RangeError, "size, colour");
  }
});

Deno.test("a date's effect is its trend, and each row keeps its weekday", async () => {
  // Sales rise by 1 in 100 days, and by 10 at weekends. Day 0 is a Wednesday.
  const records = Array.from({ length: 700 }, (_, k) => ({
    day: new Date(Date.UTC(2020, 0, 1 + k)).toISOString().slice(0, 10),
    sales: k / 100 + ([3, 4].includes(k % 7) ? 10 : 0),
  }));
  const data = await quietly(() => svm.fromRecords(records, { label: "sales", auto: true }));
  const pipeline = await svm.Pipeline.train(data, { svmType: 3, kernelType: 0, epsilon: 0.01 });
  const { points } = await svm.plotEffect(pipeline, data, "day");
  for (const { value, mean } of points) {
    const days = (Date.parse(`${value}`) - Date.parse(`${points[0].value}`)) / 864e5;
    assertAlmostEquals(mean - points[0].mean, days / 100, 0.1);
  }
});

Deno.test("the effects of a row with a wild cell still add up", async () => {
  const penguins = await quietly(() => svm.readTable(PENGUINS, { label: "sex", auto: true }));
  const pipeline = await svm.Pipeline.train(penguins);
  const bird = { ...penguins.toRecords()[0], body_mass_g: 4e11 };
  const why = await quietly(() => svm.explain(pipeline, bird, { background: penguins }));
  assertAlmostEquals(
    why.effects.reduce((all, { effect }) => all + effect, why.base),
    why.value,
    1e-9,
  );
});

Deno.test("results show as a table and a picture, in which the user's text stays text", async () => {
  const records = Array.from(
    { length: 30 },
    (_, k) => ({ "<i>": k % 2 ? "<script>" : "$a$", n: k, y: k % 2 }),
  );
  const data = svm.fromRecords(records, { label: "y" });
  const pipeline = await svm.Pipeline.train(data);
  const results = [
    await svm.explain(pipeline, records[1], { background: data }),
    await svm.explain(pipeline, records, { background: data }),
    await svm.plotEffect(pipeline, data, "<i>"),
    await svm.compare(data, { "<i>": {}, other: "-t 0" }),
  ];
  for (const result of results) {
    const html = (await Reflect.get(result, Symbol.for("Jupyter.display"))())["text/html"];
    assert(/<table.*&#60;i&#62;[^]*<img/.test(html) && !html.split("<script")[0].includes("<i>"));
    assertStringIncludes(await result.plot().toSvg(), "&#60;i&#62;");
  }
});

Deno.test("explain and plotEffect report progress, stop, and name what they cannot do", async () => {
  const penguins = await quietly(() => svm.readTable(PENGUINS, { label: "species", auto: true }));
  const pipeline = await svm.Pipeline.train(penguins);
  const calls = [
    (options: object) =>
      svm.explain(pipeline, penguins.selectRows([0, 1]), { background: penguins, ...options }),
    (options: object) => svm.plotEffect(pipeline, penguins, "island", options),
  ];
  for (const call of calls) {
    const fractions: number[] = [];
    await call({ onProgress: ({ fraction }: svm.TrainProgress) => fractions.push(fraction) });
    assertEquals([fractions[0], fractions.at(-1)], [0, 1]);
    const controller = new AbortController();
    const options = {
      signal: controller.signal,
      onProgress: () => controller.abort(new Error("Enough")),
    };
    await assertRejects(() => call(options), Error, "Enough");
  }
  await assertRejects(() => calls[0]({ background: undefined }), TypeError, "background");
  await assertRejects(() => calls[0]({ background: [] }), RangeError, "no rows");
  await assertRejects(() => calls[0]({ against: "Emperor" }), RangeError, "Gentoo");
  await assertRejects(() => calls[0]({ words: true }), TypeError, "linear");
  const gram = svm.kernelMatrix(wine.x, wine.x);
  const model = svm.svmTrain(wine.y, gram, "-t 4");
  await assertRejects(
    () => svm.explain(model, gram, { background: gram }),
    TypeError,
    "precomputed",
  );
});
