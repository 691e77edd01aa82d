// With Debian's libopenblas0, and with the permissions that the docs give.
import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import { BLAS_CHECKS } from "../support/blas.ts";
import { ROOT, synthetic } from "../support/data.ts";
import { CLI, type Folder, run, succeed, testInFolder } from "../support/process.ts";

const LIBRARY = `/usr/lib/${Deno.build.arch}-linux-gnu/libopenblas.so.0`;
const SCOPED = `--allow-ffi=${LIBRARY}`;

/** Runs a script that has `svm`, and `rows(count)` of 256 features with their `labels(count)`. */
function script(folder: Folder, flags: string[], code: string) {
  const path = folder.write(
    "script.js",
    `import * as svm from "${ROOT}mod.ts";
    const rows = (count) => new svm.DenseMatrix(
      new Float32Array(256 * count).map((_, k) => Math.sin(k * k)), [count, 256]);
    const labels = (count) => Array.from({ length: count }, (_, k) => k % 3);
    ${code}`,
  );
  return run(Deno.execPath(), ["run", "--no-prompt", "-c", `${ROOT}deno.json`, ...flags, path]);
}

async function output(folder: Folder, flags: string[], code: string) {
  const { code: exit, out, err } = await script(folder, flags, code);
  assertEquals(exit, 0, err);
  return out.trim();
}

for (const name of Object.keys(BLAS_CHECKS)) {
  testInFolder(`with OpenBLAS, ${name}`, async (folder) => {
    await output(
      folder,
      ["-R", SCOPED],
      `import { BLAS_CHECKS } from "${ROOT}tests/support/blas.ts";
      await svm.useBlas();
      await BLAS_CHECKS["${name}"]();`,
    );
  });
}

testInFolder("the library loads with either flag, and by its path or name", async (folder) => {
  const load = (path: string) => `await svm.useBlas(${path}); console.log(svm.engineInfo().blas);`;
  for (const flag of ["--allow-ffi", SCOPED]) {
    for (const path of ["", `"${LIBRARY}"`]) {
      assertEquals(await output(folder, [flag], load(path)), LIBRARY);
    }
  }
  const byName = load('"libopenblas.so.0"');
  assertEquals(await output(folder, ["--allow-ffi"], byName), "libopenblas.so.0");
  assertMatch((await script(folder, [SCOPED], byName)).err, /give useBlas that whole path/);
  assert((await script(folder, [], load(""))).err.includes(SCOPED));
  assertMatch(
    (await script(folder, ["--allow-ffi"], load('"libm.so.6"'))).err,
    /Cannot load BLAS .*cblas_sgemm/,
  );
});

testInFolder("workers use it too, though some had started before the call", async (folder) => {
  const out = await output(
    folder,
    [SCOPED],
    `const x = rows(3000);
    // Unlike the RBF kernel, this one shows every rounding of a dot product.
    const model = svm.svmTrain(labels(1500), rows(1500), { kernelType: "polynomial", degree: 1 });
    function values() {
      while (svm.engineInfo().workers === 0) model.predictValues(x, { threads: 2 });
      return model.predictValues(x, { threads: 2 });
    }
    const plain = values();
    await svm.useBlas();
    const errors = values().map((own, row) => Math.hypot(...own.map((v, k) => v - plain[row][k])));
    console.log(Math.max(...errors), errors.filter((error) => error === 0).length / x.length);`,
  );
  const [largest, same] = out.split(" ").map(Number);
  assert(largest < 1e-11, out);
  // A thread without BLAS would give the same bits as before, in all of its strips.
  assert(same < 0.1, out);
});

testInFolder("a training stops on a signal, and a script may exit in one", async (folder) => {
  const out = await output(
    folder,
    [SCOPED],
    `await svm.useBlas();
    const problem = new svm.SvmProblem(labels(15000), rows(15000));
    const signal = AbortSignal.timeout(500);
    let abortedAt;
    signal.onabort = () => abortedAt = performance.now();
    const error = await svm.svmTrainAsync(problem, { signal }).catch((error) => error);
    console.log(error.name, performance.now() - abortedAt < 500);
    setTimeout(() => Deno.exit(0), 500);
    await svm.svmTrainAsync(problem);`,
  );
  assertEquals(out, "TimeoutError true");
});

testInFolder("the four commands take --blas, and score as without it", async (folder) => {
  const { x, labels } = synthetic({ rows: 400, features: 64 });
  const lines = x.map((row, k) => `${labels[k]} ${row.map((v, at) => `${at + 1}:${v}`).join(" ")}`);
  folder.write("data", `${lines.join("\n")}\n`);
  await folder.ok("train data model");
  for (
    const line of [
      "train -q -v 3 data",
      "predict data model out",
      "grid --costs 1,4 --gammas 0.01,0.02,0.04 data",
      "easy --costs 1,4 --gammas 0.01,0.02,0.04 data data",
    ]
  ) {
    const words = line.replace(" ", " --blas ").split(" ");
    const outputs = [
      await succeed(Deno.execPath(), [...CLI.toSpliced(1, 0, SCOPED), ...words], {
        cwd: folder.path,
      }),
      await folder.ok(line),
    ];
    const [ours, plain] = outputs.map((out) => Number(out.match(/[\d.]+(?=%|\n$)/)![0]));
    assertAlmostEquals(ours, plain, 0.6, outputs.join("\n"));
  }
});
