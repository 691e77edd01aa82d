// What a long-running program needs: many calls at once, bounded memory, and threads that end.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as svm from "../../../mod.ts";
import { PackedModel } from "../../../src/model/prediction/packed_model.ts";
import { sharedEngine, swapEngine } from "../../../src/engine/shared_engine.ts";
import { stepClock, withSteppedClock } from "../../support/clock.ts";
import {
  newEngine,
  onEngine,
  ROOT,
  synthetic,
  wine,
  withWarnings,
  withWorker,
} from "../../support/data.ts";
import { succeed, testInFolder, until } from "../../support/process.ts";

const problemOf = (shape: Parameters<typeof synthetic>[0]) =>
  ((data) => new svm.SvmProblem(data.labels, data.x))(synthetic(shape));
const many = problemOf({ rows: 3000, classes: 8 });
const MANY = `${svm.svmTrain(many, { threads: 1 })}`;

/** Runs `work` where WebAssembly grants memories of at most so many pages. */
async function withPages(most: number, work: () => unknown) {
  const Real = WebAssembly.Memory;
  const previous = swapEngine(undefined);
  WebAssembly.Memory = function (options: WebAssembly.MemoryDescriptor) {
    if (options.maximum! > most) throw new RangeError("could not allocate memory");
    return new Real(options);
  } as unknown as typeof Real;
  try {
    await work();
  } finally {
    svm.closeWorkers();
    WebAssembly.Memory = Real;
    swapEngine(previous);
  }
}

Deno.test("where 4 GB are refused a smaller memory is used, and the plain path warns", async () => {
  await withPages(5000, async () => {
    const [info, warnings] = await withWarnings(svm.engineInfo);
    assertEquals([info.backend, info.memory.limit, warnings], ["fused", 256 << 20, ""]);
    assertEquals(`${svm.svmTrain(many)}`, MANY);
  });
  await withPages(0, async () => {
    const [info, warnings] = await withWarnings(svm.engineInfo);
    assertEquals([info.backend, info.threads], ["reference", 1]);
    assertMatch(warnings, /could not allocate memory.*slower/);
  });
});

Deno.test("more trainings at once than the memory holds all succeed", () =>
  withPages(1024, async () => {
    const models = await Promise.all(Array.from({ length: 30 }, () => svm.svmTrainAsync(wine)));
    assertEquals(new Set(models.map(String)), new Set([`${svm.svmTrain(wine)}`]));
    const large = await Promise.all(Array.from({ length: 12 }, () => svm.svmTrainAsync(many)));
    assertEquals([new Set(large.map(String)), sharedEngine().promisedBytes], [new Set([MANY]), 0]);
  }));

Deno.test("trainings at once share one slice between two turns of the event loop", async () => {
  const controller = new AbortController();
  let turn = 0;
  const timer = setInterval(() => turn++);
  const startedIn: number[] = [];
  await withSteppedClock(async () => {
    const trainings = Array.from({ length: 12 }, (_, k) =>
      svm.svmTrainAsync(many, {
        threads: 1,
        signal: controller.signal,
        onProgress: () => void (startedIn[k] ??= turn),
      }).catch(() => {}));
    await until(() => trainings.every((_, k) => k in startedIn));
    controller.abort();
    await Promise.all(trainings);
  }).finally(() => clearInterval(timer));
  const turns = new Set(startedIn);
  assert(turns.size > 3, `twelve trainings started in ${turns.size} turns`);
});

Deno.test("predictAsync gives predict's labels, lets timers run, and can be stopped", async () => {
  const model = svm.SvmModel.fromString(MANY);
  const rows = many.x.selectRows(Array.from({ length: 30_000 }, (_, k) => k % 3000));
  const expected = model.predict(rows);
  let between = 0;
  let hasBegun = false;
  const timer = setInterval(() =>
    between += +(hasBegun && model.predict(many.x.row(5)) === expected[5])
  );
  const both = await withSteppedClock(() =>
    Promise.all([
      model.predictAsync(rows, { onProgress: () => void (hasBegun = true) }),
      model.predictAsync(rows.slice(7)),
    ])
  ).finally(() => clearInterval(timer));
  assertEquals(both, [expected, expected.slice(7)]);
  assert(between > 0);
  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error("enough"));
  await assertRejects(
    () => model.predictAsync(rows, { signal: controller.signal, onProgress }),
    Error,
    "enough",
  );
});

Deno.test("labels of many classes take memory by the chunk, not by the row", () => {
  const y = Array.from({ length: 240 }, (_, k) => k >> 1);
  const x = y.map((label, k) => [label + k % 2 / 10]);
  const model = svm.svmTrain(y, x, "-g 1 -c 10");
  const engine = newEngine();
  const Real = Float64Array;
  let longest = 0;
  globalThis.Float64Array = new Proxy(Real, {
    construct(_, [first, ...rest]) {
      if (typeof first === "number") longest = Math.max(longest, first);
      return Reflect.construct(Real, [first, ...rest]);
    },
  });
  try {
    const rows = Array.from({ length: 4000 }, (_, k) => x[k % 240]);
    assertEquals(
      onEngine(engine, () => model.predict(rows)),
      rows.map(([value]) => Math.floor(value)),
    );
  } finally {
    globalThis.Float64Array = Real;
  }
  // All 4,000 x 7,140 decision values would take 228 MB.
  assert(longest < 1e5 && engine.thread.heap.byteLength < 40 << 20);
});

Deno.test("models used in turn keep their predictors; those used once lose them", () => {
  const text = `${svm.svmTrain(wine)}`;
  const row = wine.x.row(0);
  const engine = newEngine();
  const { close } = PackedModel.prototype;
  let closed = 0;
  PackedModel.prototype.close = function () {
    closed++;
    close.call(this);
  };
  try {
    onEngine(engine, () => {
      const once = (count: number) => {
        for (let k = 0; k < count; k++) svm.SvmModel.fromString(text).predict(row);
        return engine.thread.heap.byteLength;
      };
      assertEquals(once(100), once(300));
      const models = Array.from({ length: 100 }, () => svm.SvmModel.fromString(text));
      const round = () => (models.forEach((model) => model.predict(row)), closed);
      round();
      assertEquals(round(), round());
    });
  } finally {
    PackedModel.prototype.close = close;
  }
});

testInFolder("a dropped model gives its memory back", async (folder) => {
  const script = folder.write(
    "a.ts",
    `import * as svm from "${ROOT}mod.ts";
    import { sharedEngine } from "${ROOT}src/engine/shared_engine.ts";
    const { allocator } = sharedEngine(), free = allocator.largestFree;
    (() => svm.svmTrain([1, -1], [[1], [-1]]).predict([1]))();
    console.log(allocator.largestFree < free);
    for (let k = 0; k < 100 && allocator.largestFree < free; k++) { gc(); await new Promise((go) => setTimeout(go, 10)); }
    console.log(allocator.largestFree === free);`,
  );
  assertEquals(
    await succeed(Deno.execPath(), ["run", "--v8-flags=--expose-gc", script]),
    "true\ntrue\n",
  );
});

Deno.test("closeWorkers ends the workers, and work in progress finishes with the same model", async () => {
  const engine = await withWorker(sharedEngine());
  const options = { log2c: [1, 5, 2], log2g: [0, 1, 1], threads: 2 } as const;
  const [expected] = await withWarnings(() => svm.gridSearch(many, options));
  const onProgress = ({ done }: svm.SearchProgress) => void (done === 1 && svm.closeWorkers());
  const [cut] = await withWarnings(() => svm.gridSearch(many, { ...options, onProgress }));
  assertEquals(cut.cells, expected.cells);
  await until(() => engine.threadCount === 1);
  assert(sharedEngine() !== engine);
  assertEquals(`${svm.svmTrain(many)}`, MANY);
});

for (const state of ["idle", "at work"]) {
  testInFolder(
    `the workers of a Worker that is terminated while ${state} end by themselves`,
    async (folder) => {
      const script = folder.write(
        "user.ts",
        `import * as svm from "${ROOT}mod.ts";
      import { sharedEngine } from "${ROOT}src/engine/shared_engine.ts";
      import { synthetic, withWorker } from "${ROOT}tests/support/data.ts";
      const { thread } = await withWorker(sharedEngine()), { x, labels } = synthetic({ rows: 6000 });
      const tell = () => postMessage(thread.control);
      if (${state === "idle"}) tell();
      else await svm.gridSearch(new svm.SvmProblem(labels, x), { threads: 2, onProgress: ({ done }) => done && tell() });`,
      );
      const worker = new Worker(`file://${script}`, { type: "module" });
      const control = await new Promise<Int32Array>((resolve) =>
        worker.onmessage = ({ data }) => resolve(data)
      );
      const { statusOf, STATE, RUNNING } = await import("../../../src/engine/threads/control.ts");
      assertEquals(Atomics.load(control, statusOf(1) + STATE), RUNNING);
      worker.terminate();
      await until(() => Atomics.load(control, statusOf(1) + STATE) === 0);
    },
  );
}

Deno.test("a worker's results come back from above 2 GB", async () => {
  const engine = await withWorker(newEngine());
  engine.arena().allocate(2 ** 31);
  assertEquals(onEngine(engine, () => `${svm.svmTrain(many, { threads: 2 })}`), MANY);
  engine.close();
});

Deno.test("after an abort, no worker writes to the memory that was released", async () => {
  const engine = await withWorker(newEngine());
  const previous = swapEngine(engine);
  const { statusOf, VISITING } = await import("../../../src/engine/threads/control.ts");
  const isVisiting = () => Atomics.load(engine.thread.control, statusOf(1) + VISITING) === 1;
  const problem = problemOf({ rows: 9000, classes: 4 });
  const restoreClock = stepClock();
  try {
    for (let round = 0; round < 5; round++) {
      const controller = new AbortController();
      const onProgress = () => void (isVisiting() && controller.abort(new Error("enough")));
      let wasVisiting: boolean | undefined;
      try {
        svm.svmTrain(problem, {
          cost: 1e6,
          gamma: 5,
          threads: 2,
          signal: controller.signal,
          onProgress,
        });
      } catch {
        wasVisiting = isVisiting();
      }
      assertEquals(wasVisiting, false);
    }
  } finally {
    restoreClock();
    swapEngine(previous)!.close();
  }
});

Deno.test("one long row among many short ones does not multiply the memory", () => {
  const rows = Array.from({ length: 6000 }, (_, row) => {
    const length = row === 0 ? 5000 : 100;
    return new Map(
      Array.from({ length }, (_, k) => [1 + row % 17 + 20 * (k + row % 4001), 1 + k % 3]),
    );
  });
  const engine = newEngine();
  onEngine(
    engine,
    () =>
      svm.svmTrain(rows.map((_, k) => k % 2), rows, {
        cacheSize: 1,
        threads: 1,
        gamma: 0.001,
        tolerance: 0.5,
      }),
  );
  // The rows take 7 MB, and their index in float64 10 MB; the parts as much again, twice.
  assert(engine.thread.heap.byteLength < 70 << 20, `${engine.thread.heap.byteLength >> 20} MB`);
});

Deno.test("calls that are each too short for a worker start one between them", () => {
  const engine = newEngine();
  const counts = [1e6, 1e8].map((nanoseconds) => {
    for (let call = 0; call < 1000; call++) engine.threadGroup(2, nanoseconds);
    return engine.threadCount;
  });
  engine.close();
  assertEquals(counts, [1, 2]);
});

Deno.test("a training that turns out to be long starts a worker, and a short one does not", () => {
  const { x, labels } = synthetic({ rows: 1500 });
  const now = performance.now.bind(performance);
  const counts = [0, 400].map((pause) => {
    const engine = newEngine();
    let hasPaused = false;
    let looks = 0;
    // The clock all but stands still, except for one jump once the solver has begun.
    performance.now = () => (hasPaused ? pause : 0) + ++looks / 1000;
    const { routines } = engine.thread;
    const optimize = (record: number) => (hasPaused = true, routines.optimize!(record));
    Object.assign(engine.thread, { routines: { ...routines, optimize } });
    try {
      onEngine(engine, () => svm.svmTrain(labels, x, { threads: 2 }));
    } finally {
      performance.now = now;
    }
    const count = engine.threadCount;
    engine.close();
    return count;
  });
  assertEquals(counts, [1, 2]);
});
