// What easy decides on held-out rows: cuts, novelty and ranges, and what its report admits.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, uniform, withWarnings } from "../../support/data.ts";

function normal(seed: number) {
  const random = uniform(seed);
  return () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

/** Every `step`-th row is "yes", and its `a` is higher by `shift` deviations. */
function twoClasses(seed: number, length: number, step = 4, shift = 1.5) {
  const draw = normal(seed);
  return Array.from({ length }, (_, k) => ({
    a: draw() + (k % step ? 0 : shift),
    b: draw(),
    y: k % step ? "no" : "yes",
  }));
}

const share = <T>(items: T[], test: (item: T, k: number) => boolean) =>
  items.filter(test).length / items.length;
const FIXED = { label: "y", cost: 1, gamma: 0.1 };

Deno.test("a threshold meets its goal on new rows, with one rule everywhere", async () => {
  const [rows, test] = [twoClasses(1, 1200), twoClasses(2, 4000)];
  const run = (threshold: svm.Threshold) =>
    quietly(() => svm.easy(rows, { ...FIXED, test, threshold, probability: true }));
  const { pipeline, predictions, report } = await run({ label: "yes", recall: 0.9 });
  assertAlmostEquals(report!.confusion!.report[1].recall, 0.9, 0.04);
  const loaded = svm.Pipeline.fromJSON(JSON.stringify(pipeline));
  assertEquals(loaded.predict(test), predictions);
  assertEquals(loaded.predictDetails(test).map(({ label }) => label), predictions);
  assertStringIncludes(`${report}`, 'a recall of 0.9 for "yes"');

  const precise = await run({ label: "yes", precision: 0.8 });
  assertAlmostEquals(precise.report!.confusion!.report[1].precision, 0.8, 0.06);

  // With odds of 1 to 3, a miss that costs 3 puts the best cut half way between the means.
  const costly = await run({ label: "yes", missCost: 3 });
  assert(share(test, ({ a }, k) => (a > 0.75) === (costly.predictions![k] === "yes")) > 0.9);
});

Deno.test("a threshold that cannot be is refused, and one out of reach gets a warning", async () => {
  const rows = twoClasses(3, 200, 4, 0);
  const run = (threshold: unknown, more = {}) =>
    svm.easy(rows, { ...FIXED, threshold, ...more } as svm.EasyOptions);
  await assertRejects(() => run({ label: "yes", recall: 2 }), RangeError, "at most 1");
  await assertRejects(() => run({ label: "maybe", recall: 0.5 }), Error, "maybe");
  await assertRejects(() => run({ recall: 0.5 }), TypeError, "a label with one of");
  await assertRejects(() => quietly(() => run("best", { label: "a" })), TypeError, "two classes");
  const [, warnings] = await withWarnings(() => run({ label: "yes", precision: 0.99 }));
  assertStringIncludes(warnings, "No threshold gives a precision of 0.99");
});

Deno.test("where no cell beats the trivial model, easy goes by the AUC", async () => {
  const test = twoClasses(5, 4000, 20, 1);
  const [{ search, report }, warnings] = await withWarnings(() =>
    svm.easy(twoClasses(4, 800, 20, 1), { label: "y", test })
  );
  assertEquals(search.metric, "ROC AUC");
  assertStringIncludes(warnings, 'threshold: { label: "yes", recall');
  // The best possible is the normal distribution at 1 / sqrt(2), which is 0.76.
  assertAlmostEquals(report!.scores.find(({ name }) => name === "ROC AUC")!.value, 0.76, 0.05);
});

Deno.test("novelty flags the share nu of new normal rows, whatever rows repeat", async () => {
  const cloud = (seed: number, length: number) => {
    const draw = normal(seed);
    // A third of the rows are one and the same.
    return Array.from(
      { length },
      (_, k) => k % 3 ? { a: draw(), b: 50 * draw(), errors: 0 } : { a: 1, b: -50, errors: 0 },
    );
  };
  for (const nu of [undefined, 0.2]) {
    const { pipeline } = await quietly(() =>
      svm.easy(cloud(6, 1500), { svmType: 2, nu, label: null })
    );
    assertAlmostEquals(
      share(pipeline.predict(cloud(7, 4000)), (own) => own === -1),
      nu ?? 0.05,
      0.025,
    );
    const rows = [{ a: 0, b: 0, errors: 0 }, { a: 6, b: 0, errors: 0 }, { a: 0, b: 0, errors: 1 }];
    assertEquals(pipeline.predict(rows), [1, -1, -1]);
  }
});

/** Rows of one vector, whose length varies by a factor of about e ** `spread`. */
function vectors(seed: number, length: number, width: number, spread = 0) {
  const draw = normal(seed);
  return Array.from({ length }, () => Math.exp(spread * draw()))
    .map((size) => ({ vector: Float32Array.from({ length: width }, () => size * draw()) }));
}

Deno.test("novelty flags the share nu when the rows are few and wide", async () => {
  const fresh = vectors(99, 1000, 64);
  let mean = 0;
  for (let seed = 1; seed <= 10; seed++) {
    const { pipeline } = await quietly(() =>
      svm.easy(vectors(seed, 150, 64), { svmType: 2, nu: 0.1 })
    );
    mean += share(pipeline.predict(fresh), (own) => own === -1) / 10;
  }
  // One quantile of 150 rows has a deviation of 0.025, and the mean of ten 0.008.
  assertAlmostEquals(mean, 0.1, 0.03);
});

Deno.test("novelty flags a far row even if more than nu of the normal rows are far too", async () => {
  const far = { vector: new Float32Array(16).fill(1e6) };
  for (const kernelType of ["rbf", "laplacian"] as const) {
    for (let seed = 1; seed <= 6; seed++) {
      const rows = vectors(seed, 50 * seed, 16, 1.5);
      const { pipeline } = await quietly(() =>
        svm.easy(rows, { svmType: 2, nu: 0.01, kernelType })
      );
      assertEquals(pipeline.predict([far, { vector: new Float32Array(16) }]), [-1, 1]);
    }
  }
});

Deno.test("novelty's cut does not depend on the unit of the rows' weights", async () => {
  const [rows, fresh] = [vectors(1, 400, 4), vectors(2, 2000, 4)].map((all) =>
    all.map(({ vector }) => [...vector])
  );
  for (const w of [0.01, 0.5, 2]) {
    const problem = new svm.SvmProblem(rows.map(() => 1), rows, { weights: rows.map(() => w) });
    const { pipeline } = await quietly(() => svm.easy(problem, { svmType: 2, nu: 0.1 }));
    assertAlmostEquals(share(pipeline.predict(fresh), (own) => own === -1), 0.1, 0.045);
  }
});

Deno.test("novelty warns where it cannot keep to nu, or give probabilities", async () => {
  const warningsOf = async (length: number, options: svm.EasyOptions) =>
    (await withWarnings(() => svm.easy(vectors(1, length, 4), { svmType: 2, ...options })))[1];
  assertStringIncludes(await warningsOf(50, { nu: 0.01 }), "50 rows are too few");
  assertMatch(await warningsOf(200, { gamma: 50 }), /far from all others.*lower gamma/);
  assertMatch(await warningsOf(200, { nu: 0.01, probability: true }), /no probabilities.*Raise nu/);
});

Deno.test("ranges hold their share, among small predictions and large ones", async () => {
  const prices = (seed: number, length: number) => {
    const [random, draw] = [uniform(seed), normal(seed + 100)];
    return Array.from({ length }, () => 1 + 9 * random())
      .map((size) => ({ size, y: 100 * size * (1 + 0.1 * draw()) }));
  };
  const test = prices(9, 4000).sort((a, b) => a.size - b.size);
  const { pipeline } = await quietly(() => svm.easy(prices(8, 800), { label: "y" }));
  const loaded = svm.Pipeline.fromJSON(JSON.stringify(pipeline));
  const held = loaded.predictDetails(test, { coverage: 0.9 })
    .map(({ low, high }, k) => low! <= test[k].y && test[k].y <= high!);
  assertAlmostEquals(share(held, Boolean), 0.9, 0.03);
  for (const from of [0, 1000, 2000, 3000]) {
    assert(share(held.slice(from, from + 1000), Boolean) > 0.8);
  }
  assertThrows(
    () => loaded.predictDetails(test, { coverage: 0.9999 }),
    RangeError,
    "held-out rows",
  );
  const plain = await svm.Pipeline.train(svm.fromRecords(test, { label: "y" }), "-s 3");
  assertThrows(() => plain.predictDetails(test, { coverage: 0.9 }), TypeError, "easy");
});

Deno.test("a report on noise seldom says that it is better than chance", async () => {
  for (const preset of [undefined, "best"] as const) {
    let flattered = 0;
    for (let seed = 1; seed <= 20; seed++) {
      const { report } = await quietly(() =>
        svm.easy(twoClasses(seed, 60, 2, 0), { label: "y", preset })
      );
      if (!report.warnings.some((warning) => warning.includes("than always predicting"))) {
        flattered++;
      }
    }
    assert(flattered <= 1, `${flattered} of 20`);
  }
});

Deno.test("a report counts copies of training rows, and scores the others", async () => {
  const rows = twoClasses(10, 100, 2, 0);
  const fresh = twoClasses(11, 40, 2, 0);
  const test = [...rows.slice(0, 60), ...fresh];
  const { report, pipeline } = await quietly(() =>
    svm.easy(rows, { label: "y", cost: 1000, gamma: 100, test })
  );
  const right = share(pipeline.predict(fresh), (label, k) => label === fresh[k].y);
  const { count, scoreWithout } = report!.toJSON().copies!;
  assertEquals(count, 60);
  assertAlmostEquals(scoreWithout, 100 * right, 1e-9);
  assertMatch(report!.warnings.join("\n"), /60 of the 100/);
});

Deno.test("a report names the row that decides its score, and a prediction one far outside", async () => {
  const line = Array.from({ length: 100 }, (_, k) => ({ name: `n${k}`, a: k / 7, y: 3 + k / 3.5 }));
  const test = line.map((row, k) => ({ ...row, a: row.a + 0.01, y: k === 42 ? 9000 : row.y }));
  const { report, pipeline } = await quietly(() =>
    svm.easy(line, { label: "y", ignore: ["name"], test, keep: ["name"] })
  );
  assertStringIncludes(report!.toJSON().worstRows![0].row, "n42");
  assertMatch(report!.warnings.join("\n"), /One row decides the squared error: .*n42/);
  assertMatch(
    (await withWarnings(() => pipeline.predict({ a: 330 })))[1],
    /"a" is 330, far outside/,
  );
  assertEquals((await withWarnings(() => pipeline.predict({ a: 15 })))[1], "");
});

Deno.test("a later date makes no outlier", async () => {
  const draw = normal(12);
  const days = Array.from(
    { length: 1200 },
    (_, k) => ({ day: new Date(864e5 * k), a: draw(), b: draw() }),
  );
  const { pipeline } = await quietly(() =>
    svm.easy(days.slice(0, 800), { svmType: 2, label: null })
  );
  assertAlmostEquals(share(pipeline.predict(days.slice(800)), (own) => own === -1), 0.05, 0.03);
  assertEquals(pipeline.predict({ ...days[1199], a: 6 }), -1);
});

Deno.test("the best point of a search for a rare class gives the same model again", async () => {
  const [rows, test] = [twoClasses(13, 600, 20, 1), twoClasses(14, 500, 20, 1)];
  for (const threshold of [undefined, { label: "yes", recall: 0.8 }]) {
    const first = await quietly(() => svm.easy(rows, { label: "y", test, threshold }));
    const { cost, gamma } = first.search.best;
    const again = await quietly(() =>
      svm.easy(rows, { label: "y", test, cost, gamma, threshold: threshold ?? "best" })
    );
    assert(share(first.predictions!, (label, k) => label === again.predictions![k]) > 0.99);
  }
});

Deno.test("a saved model's report on its training rows warns, and gives no score of the easy ones", async () => {
  const rows = twoClasses(12, 300, 2, 1);
  const pipeline = await svm.Pipeline.train(svm.fromRecords(rows, { label: "y" }));
  const report = await quietly(() => svm.modelReport(pipeline, rows));
  const vectors = pipeline.model.getNrSv();
  assert(vectors < 300);
  assertEquals(report.toJSON().copies!.count, vectors);
  assertStringIncludes(
    report.warnings.join("\n"),
    `At least ${vectors} of the 300 rows are copies`,
  );
  assert(!/on the others|without them/.test(String(report)));
});

Deno.test("a far value is noticed among mostly empty columns, and a far date is given as one", async () => {
  const cars = Array.from({ length: 60 }, (_, k) => ({
    miles: 1000 + 500.5 * k,
    sold: `2020-03-${10 + k % 15}`,
    ...Object.fromEntries([3, 4, 5, 6, 7].map((every) => [`has${every}`, +(k % every === 1)])),
    price: 9000.5 - 100 * k + 300 * Math.sin(k),
  }));
  const { pipeline } = await quietly(() => svm.easy(cars, { label: "price" }));
  const told = async (change: object) =>
    (await withWarnings(() => pipeline.predict({ ...cars[0], ...change })))[1];
  assertEquals(await told({ miles: 50_000 }), "");
  assertMatch(await told({ miles: 150_000 }), /"miles" is 150000, far outside/);
  assertMatch(
    await told({ sold: "2026-06-01" }),
    /"sold" is 2026-06-01, far outside the training range of 2020-03-10 to 2020-03-24/,
  );
});

Deno.test("a recipe's own scaling and logarithm get no warning", async () => {
  const cars = Array.from({ length: 60 }, (_, k) => ({
    miles: 1000 + 500.5 * k,
    ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`has${at}`, +(k % 12 === at)])),
    price: 1e5 * Math.exp(-k / 20),
  }));
  const recipe = "rbf+log+log-target";
  const options = {
    label: "price",
    svmType: "epsilon_svr",
    recipe,
    cost: 4,
    gamma: 0.01,
    testSize: 0.2,
  } as const;
  assertEquals((await withWarnings(() => svm.easy(cars, options)))[1], "");
});

Deno.test("novelty flags what is new at least as often as what is rare, and keeps to nu", async () => {
  const table = (seed: number, length: number) => {
    const draw = normal(seed);
    return Array.from({ length }, (_, k) => ({
      load: draw(),
      shift: k % 70 ? ["day", "night"][k % 2] : "holiday",
      // One host in 50 occurs only once, so normal rows bring new ones too.
      host: k % 50 === 7 ? `guest ${seed}-${k}` : `host ${k % 3}`,
      site: "north",
      alarm: null as string | null,
    }));
  };
  const [training, fresh] = [table(1, 900), table(2, 2000)];
  const plain = await quietly(() => svm.fromRecords(training, { label: null, missing: "mean" }));
  for (const data of [training, plain]) {
    const { pipeline } = await quietly(() => svm.easy(data, { svmType: 2, nu: 0.1 }));
    assertEquals(pipeline.toJSON().version, 4);
    const saved = svm.Pipeline.fromBytes(pipeline.toBytes());
    const flagged = async (change: object) =>
      share(
        await quietly(() => saved.predict(fresh.map((row) => ({ ...row, ...change })))),
        (label) => label === -1,
      );
    assertAlmostEquals(await flagged({}), 0.1, 0.035);
    const rare = await flagged({ shift: "holiday" });
    for (const shift of ["strike", null]) assert(await flagged({ shift }) >= Math.max(rare, 0.5));
    assert(await flagged({ host: "other" }) >= Math.max(await flagged({ host: "guest 1-7" }), 0.5));
    for (const change of [{ alarm: "fire" }, { alarm: 3 }, { site: null }]) {
      assertEquals(await flagged(change), 1);
    }
  }
});

Deno.test("novelty flags a text of unknown words, also where many are empty", async () => {
  const texts = (seed: number, length: number, blanks: number) => {
    const draw = normal(seed);
    const word = () => `w${Math.floor(Math.exp(2 * Math.abs(draw())))}`;
    return Array.from({ length }, (_, k) => ({
      line: k % 10 < blanks ? "" : `job ${Array.from({ length: 6 }, word).join(" ")}`,
    }));
  };
  for (const blanks of [0, 3]) {
    const { pipeline } = await quietly(() =>
      svm.easy(texts(1, 800, blanks), { svmType: 2, nu: 0.1, words: ["line"] })
    );
    const saved = svm.Pipeline.fromJSON(JSON.stringify(pipeline));
    const [usual, odd] = await quietly(() =>
      [texts(2, 2000, blanks), [{ line: "kernel panic at boot" }, { line: "" }]].map((rows) =>
        saved.predict(rows)
      )
    );
    assertAlmostEquals(share(usual, (label) => label === -1), 0.1, 0.035);
    assertEquals(odd, [-1, blanks ? 1 : -1]);
  }
});
