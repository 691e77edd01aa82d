// These need no library. tests/blas has the tests with the real one.
import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import type { Blas } from "../../../src/engine/blas_library.ts";
import { swapEngine } from "../../../src/engine/shared_engine.ts";
import { checkBlas } from "../../../src/engine/use_blas.ts";
import { BLAS_CHECKS } from "../../support/blas.ts";
import { newEngine, quietly, ROOT, synthetic, WINE } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

/** The least helpful BLAS that is right: it adds each product to `out`, in a new order each call. */
function standIn(): Blas & { calls: number } {
  return {
    path: "stand-in",
    calls: 0,
    multiply(bytes, [rows, columns, depth], left, right, out, adds) {
      const Reals = bytes === 4 ? Float32Array : Float64Array;
      const [a, b, c] = [left, right, out].map(({ values: { buffer, byteOffset, length } }) =>
        new Reals(buffer as ArrayBuffer, byteOffset, length / bytes)
      );
      const start = 37 * this.calls++;
      for (let row = 0, at = 0; row < rows; row++, at += out.stride) {
        if (!adds) c.fill(0, at, at + columns);
        for (let step = 0; step < depth; step++) {
          const k = (start + step) % depth;
          const factor = a[k * left.stride + row];
          for (let j = 0; j < columns; j++) c[at + j] += factor * b[k * right.stride + j];
        }
      }
    },
  };
}

async function callsOf(work: () => unknown): Promise<number> {
  const engine = newEngine();
  // A worker could not load the stand-in.
  engine.close();
  const blas = engine.thread.blas = standIn();
  const previous = swapEngine(engine);
  try {
    await quietly(work);
  } finally {
    swapEngine(previous);
  }
  return blas.calls;
}

for (const [name, check] of Object.entries(BLAS_CHECKS)) {
  Deno.test(`with a BLAS that rounds anew each time, ${name}`, async () =>
    assert(await callsOf(check) > 0));
}

Deno.test("BLAS gets no Laplacian, no sparse rows, no narrow rows and no single row", async () => {
  const { x, labels } = synthetic({ rows: 300, features: 64 });
  const model = svm.svmTrain(labels, x);
  const calls = await callsOf(() => {
    model.predict(x[0]);
    svm.svmTrain(labels, x, { kernelType: "laplacian" });
    svm.svmTrain(labels, synthetic({ rows: 300, features: 900, density: 0.01 }).x);
    svm.svmTrain(labels, synthetic({ rows: 300, features: 20 }).x);
  });
  assertEquals(calls, 0);
});

Deno.test("of two roundings of one value, a symmetric block keeps one, and mixes no bits", () => {
  const engine = newEngine();
  const { heap, routines } = engine.thread;
  for (const [Reals, bytes] of [[Float32Array, 4], [Float64Array, 8]] as const) {
    for (const sign of [1, -1]) {
      const block = engine.arena().allocate(64 * bytes);
      const values = new Reals(heap.u32.buffer as ArrayBuffer, block, 64);
      // These two differ in nearly every bit.
      const pair = [sign / 2, sign * (1 / 2 - 2 ** -25)];
      values.forEach((_, at) => values[at] = pair[+(at >> 3 < at % 8)]);
      routines.mirror!(block, 8 * bytes, 8, 0, 0, bytes);
      assert(values.every((value, at) => value === values[8 * (at % 8) + (at >> 3)]));
      assert(values.every((value) => pair.includes(value)));
    }
  }
});

Deno.test("a library whose products are wrong is refused", () => {
  const right = checkBlas(standIn());
  const wrong: Blas = {
    path: "old.so",
    multiply: (bytes, [rows, columns, depth], ...rest) =>
      right.multiply(bytes, [rows, columns, bytes === 8 ? depth - 1 : depth], ...rest),
  };
  assertThrows(() => checkBlas(wrong), Error, "old.so computes wrong products");
});

Deno.test("a failed useBlas says what to do, and changes nothing", async () => {
  await assertRejects(() => svm.useBlas(`${ROOT}missing.so`), Error, "apt install libopenblas0");
  await assertRejects(() => svm.useBlas(WINE), Error, "the path of a library");
  await assertRejects(() => svm.useBlas(""), TypeError, "takes the path");
  const { dlopen } = Deno;
  try {
    Object.assign(Deno, { dlopen: undefined });
    await assertRejects(() => svm.useBlas(), Error, "Run with Deno");
  } finally {
    Object.assign(Deno, { dlopen });
  }
  assert(!("blas" in svm.engineInfo()));
});

testInFolder("without the permission, --blas names the flag and writes nothing", async (folder) => {
  for (const line of [`train ${WINE}`, `predict ${WINE} model`, `grid ${WINE}`, `easy ${WINE}`]) {
    const { code, err } = await folder.svm(line.replace(" ", " --blas "));
    assertEquals([code, folder.list()], [1, []]);
    assertMatch(err, /Run Deno with --allow-ffi, or --allow-ffi=\//);
  }
});
