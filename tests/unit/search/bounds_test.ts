// What keeps a search within bounds: its growth, its notes, and rows of weight 0.
import { assert, assertEquals, assertMatch } from "@std/assert";
import * as svm from "../../../mod.ts";
import { stepClock } from "../../support/clock.ts";
import { quietly, synthetic, uniform, withWarnings } from "../../support/data.ts";

const isBeyond = ({ axes }: svm.SearchResult<svm.Pipeline>) => (cell: svm.SearchCell) =>
  axes.some(({ name, values }) =>
    cell[name]! > Math.max(...values) || cell[name]! < Math.min(...values)
  );

Deno.test("the grid seldom grows on pure noise, though its best cell often lies on an edge", async () => {
  let [edges, grown] = [0, 0];
  for (let seed = 1; seed <= 12; seed++) {
    const random = uniform(seed);
    const rows = Array.from({ length: 80 }, () => ({ a: random(), b: random(), y: random() }));
    const { search } = await quietly(() => svm.easy(rows, { label: "y", threads: 1 }));
    const isOnEdge = ({ name, values }: svm.Axis) =>
      [values[0], values.at(-1)].includes(search.best[name]);
    edges += +search.axes.some(isOnEdge);
    grown += +search.cells.some(isBeyond(search));
  }
  assert(edges >= 4 && grown <= 1, `${edges} on an edge, and ${grown} grown`);
});

Deno.test("a clear gain is not followed where that would take most of the work", async () => {
  const random = uniform(3);
  const rows = Array.from({ length: 2000 }, () => {
    const [a, b, c] = [random(), random(), random()];
    return { a, b, c, y: (1 + a) / (0.03 + b) };
  });
  const [{ search }, warnings] = await withWarnings(() =>
    svm.easy(rows, { label: "y", gamma: 0.25, epsilon: 0.01 })
  );
  // Each step takes about three times the work of the one before, and there is room for three.
  assert(search.cells.filter(isBeyond(search)).length < 3);
  assertMatch(warnings, /lies on the grid's edge/);
});

Deno.test("a long call says how far it is and names timeLimit, unless it is to be quiet", async () => {
  const { x, labels } = synthetic({ rows: 1200 });
  const problem = new svm.SvmProblem(labels, x);
  const notesOf = async (
    call: (rows: svm.SvmProblem, options: object) => Promise<unknown>,
    options: object,
  ) => {
    const notes: string[] = [];
    const controller = new AbortController();
    const previous = svm.setWarningHandler((message) => notes.push(message));
    const restore = stepClock(10, (elapsedMs) => elapsedMs > 18_000 && controller.abort());
    await call(problem, { ...options, threads: 1, signal: controller.signal }).catch(() => {});
    restore();
    svm.setWarningHandler(previous);
    return notes.filter((text) => text.includes("s so far")).join("\n");
  };
  for (const call of [svm.easy, svm.gridSearch]) {
    assertMatch(await notesOf(call, {}), /Searching: about \d+% done.*timeLimit in seconds/);
    assertEquals(await notesOf(call, { quiet: true }), "");
  }
  assertEquals(await notesOf(svm.easy, { onProgress: () => {} }), "");
});

Deno.test("rows of weight 0 are absent from a scaling and a search, but keep their numbers", async () => {
  const { x, labels } = synthetic({ rows: 60, features: 2 });
  const clean = new svm.SvmProblem(labels, x);
  const weights = [0, 0, ...labels.map(() => 1)];
  const wild = new svm.SvmProblem([7, 7, ...labels], [[90, -90], [50, 1], ...x], { weights });
  const groups = labels.map((_, k) => k % 6);
  const grid = { costs: [1, 8], gamma: 1, scale: true as const, folds: 3 };
  const searches = [
    await quietly(() => svm.gridSearch(clean, { ...grid, groups })),
    await quietly(() => svm.gridSearch(wild, { ...grid, groups: [9, 9, ...groups] })),
  ];
  assertEquals(searches[1].cells, searches[0].cells);
  const trained = [await svm.Pipeline.train(clean), await svm.Pipeline.train(wild)];
  for (const [without, own] of [trained, searches.map(({ pipeline }) => pipeline)]) {
    assertEquals(own.predictValues(x), without.predictValues(x));
    assertEquals(own.model.getSvIndices(), without.model.getSvIndices().map((row) => row + 2));
  }
  const splitOf = (from: number) => [{
    train: [...labels.keys()].filter((k) => k % 3).map((k) => k + from).concat(from ? [0] : []),
    test: [...labels.keys()].filter((k) => k % 3 === 0).map((k) => k + from),
  }];
  const [first, second] = [
    await svm.crossValidate(clean, { scale: true, splits: splitOf(0) }),
    await svm.crossValidate(wild, { scale: true, splits: splitOf(2) }),
  ];
  assertEquals(second.predictions, first.predictions);
});
