import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { WORKER_SOURCE } from "../../../src/engine/threads/worker.generated.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { withSteppedClock } from "../../support/clock.ts";
import { newEngine, onEngine, ROOT, synthetic, WINE, withWorker } from "../../support/data.ts";
import {
  CLI,
  finish,
  type Folder,
  run,
  start,
  succeed,
  testInFolder,
  until,
} from "../../support/process.ts";

const DENO = Deno.execPath();
const SVM = [DENO, ...CLI].map((word) => `'${word}'`).join(" ");
const problemOf = (shape: Parameters<typeof synthetic>[0]) =>
  ((data) => new svm.SvmProblem(data.labels, data.x))(synthetic(shape));
const many = problemOf({ rows: 3000, classes: 8 });
const large = problemOf({ rows: 9000, features: 10 });
const [MANY, LARGE] = [many, large].map((problem) =>
  svm.svmTrain(problem, { threads: 1 }).toString()
);
const shell = (folder: Folder, line: string) => run("bash", ["-c", line], { cwd: folder.path });

testInFolder("kill -9 during a save leaves the old model whole", async (folder) => {
  folder.write("model", MANY);
  // The writer stops half way, so the kill always lands inside the save.
  const script = folder.write(
    "save.ts",
    `import { saveFile } from "${ROOT}src/io/save.ts";
    saveFile("model", (function* () { yield new Uint8Array(9999); for (;;); })());`,
  );
  const child = start(DENO, ["run", "-A", script], { cwd: folder.path });
  await until(() => folder.list().some((name) => Deno.statSync(folder.at(name)).size === 9999));
  child.kill("SIGKILL");
  await finish(child);
  assertEquals(folder.read("model"), MANY);
});

for (const signal of ["SIGKILL", "SIGINT"] as const) {
  testInFolder(
    `a grid search goes on after ${signal}, also past a half-written line`,
    async (folder) => {
      const { y, x } = problemOf({ rows: 1200, features: 3 });
      const line = "grid -q -log2c -5,11,2";
      await svm.svmWriteProblem(folder.at("d"), y, x);
      const best = await folder.ok(`${line} -out whole d`);
      // The search works in short slices, and after a few cells gets no more until the signal has come.
      const brake = folder.write(
        "brake.ts",
        `import { stepClock } from "${ROOT}tests/support/clock.ts";
        stepClock();
        let hasSignal = false;
        Deno.addSignalListener("SIGINT", () => hasSignal = true);
        const lines = () => { try { return Deno.readTextFileSync("d.out").split("\\n").length; } catch { return 0; } };
        const real = setTimeout;
        globalThis.setTimeout = (run, ms) => real(() => !hasSignal && lines() > 4 ? setTimeout(run) : run(), ms);`,
      );
      const command = CLI.toSpliced(1, 0, "--preload", brake);
      const child = start(DENO, [...command, ...line.split(" "), "--threads", "1", "d"], {
        cwd: folder.path,
      });
      await until(() =>
        folder.list().includes("d.out") && folder.read("d.out").split("\n").length > 4
      );
      child.kill(signal);
      const { code, err } = await finish(child);
      assertEquals(
        [code, err.includes("-resume")],
        signal === "SIGINT" ? [130, true] : [137, false],
      );
      assert(folder.read("d.out").length < folder.read("whole").length);
      folder.write("d.out", `${folder.read("d.out")}log2c=11 log2g=-15 rate=9`);
      assertEquals([await folder.ok(`${line} -resume d`), folder.read("d.out")], [
        best,
        folder.read("whole"),
      ]);
    },
  );
}

testInFolder(
  "a full disk gives a message, and leaves the old file and no other",
  async (folder) => {
    folder.write("model", "old");
    await folder.ok(`train -v 2 ${WINE}`);
    // A limit on the size of files fails a write half way, as a full disk does.
    const limited = await shell(
      folder,
      `trap '' XFSZ; ulimit -f 4; ${
        SVM.replace("'run'", "run --no-code-cache")
      } train ${WINE} model`,
    );
    assertStringIncludes(limited.err, "Cannot write model");
    assertEquals([limited.code, folder.read("model"), folder.list()], [1, "old", ["model"]]);
    if (Deno.build.os !== "linux") return;
    for (const line of [`train ${WINE} /dev/stdout > /dev/full`, `scale ${WINE} > /dev/full`]) {
      const { code, err } = await shell(folder, `${SVM} ${line}`);
      assert(code === 1 && err.includes("the disk is full"), err);
    }
  },
);

testInFolder("a read-only folder or file gives a message", async (folder) => {
  folder.write("model", "old");
  Deno.chmodSync(folder.path, 0o555);
  // Root must first give up its right to write anywhere.
  const { code, err } = await shell(
    folder,
    `${
      Deno.uid() === 0 ? "setpriv --bounding-set=-dac_override --inh-caps=-dac_override" : ""
    } ${SVM} train ${WINE} model`,
  );
  Deno.chmodSync(folder.path, 0o755);
  assertEquals([code, err, folder.read("model")], [
    1,
    "Error: Cannot write model: permission denied\n",
    "old",
  ]);
  Deno.chmodSync(folder.at("model"), 0o444);
  assertStringIncludes((await folder.svm(`train ${WINE} model`)).err, "read-only");
});

testInFolder("a save follows a link, and keeps the file's mode", async (folder) => {
  Deno.chmodSync(folder.write("real", "old"), 0o600);
  Deno.symlinkSync("real", folder.at("link"));
  await svm.svmSaveModel(folder.at("link"), svm.SvmModel.fromString(MANY));
  assertEquals([
    folder.read("real"),
    Deno.statSync(folder.at("real")).mode! & 0o777,
    Deno.lstatSync(folder.at("link")).isSymlink,
  ], [MANY, 0o600, true]);
});

testInFolder("a closed pipe ends the command quietly", async (folder) => {
  await svm.svmWriteProblem(folder.at("d"), large.y, large.x);
  const { code, out, err } = await shell(folder, `set -o pipefail; ${SVM} scale d | head -1`);
  assertEquals([code, out.split("\n").length, err], [0, 2, ""]);
});

Deno.test("with a worker that cannot start, training finishes on one thread", async () => {
  for (const source of ["this is not code", 'throw new Error("no")']) {
    const engine = newEngine("fused", source);
    assertEquals(
      onEngine(
        engine,
        () => [many, large].map((problem) => svm.svmTrain(problem, { threads: 2 }).toString()),
      ),
      [MANY, LARGE],
    );

    // Its error event must not bring the process down.
    await new Promise((resolve) => setTimeout(resolve, 200));
  }
});

for (
  const [how, death, message] of [["throws", 'throw new Error("boom")', "boom"], [
    "vanishes",
    "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)",
    "stopped answering",
  ]]
) {
  Deno.test(`a worker that ${how} at work gives an error, and the next training works`, async () => {
    const sabotage = `const Real = WebAssembly.Instance;
      WebAssembly.Instance = function (...all) { return { exports: { ...new Real(...all).exports, runStrip() { ${death} } } }; };`;
    onEngine(await withWorker(newEngine("fused", sabotage + WORKER_SOURCE)), () => {
      assertThrows(() => svm.svmTrain(large, { threads: 2 }), Error, message);
      assertEquals(svm.svmTrain(many, { threads: 2 }).toString(), MANY);
    });
  });
}

Deno.test("past WebAssembly's memory, the cache shrinks and data is refused", () => {
  const engine = newEngine();
  const leave = (bytes: number) => engine.arena().allocate(engine.allocator.largestFree - bytes);
  onEngine(engine, () => {
    assertEquals(svm.svmTrain(large, "-m 1000000").toString(), LARGE);
    // This also puts all that follows at addresses above 2^31.
    leave(30 << 20);
    assertEquals([large, many].map((problem) => svm.svmTrain(problem, "-m 1000000").toString()), [
      LARGE,
      MANY,
    ]);
    leave(1 << 20);
    assertThrows(() => svm.svmTrain(large), RangeError, "does not fit in WebAssembly's 4 GB");
  });
});

Deno.test("trainings at once, with predictions between them, give the models that they give alone", async () => {
  const model = svm.SvmModel.fromString(MANY);
  const expected = model.predictValues(many.x.slice(0, 50));
  const onProgress = () => assertEquals(model.predictValues(many.x.slice(0, 50)), expected);
  const models = await Promise.all(
    [many, large, many, large].map((problem) =>
      svm.svmTrainAsync(problem, { threads: 2, onProgress })
    ),
  );
  assertEquals(models.map(String), [MANY, LARGE, MANY, LARGE]);
});

Deno.test("an abort frees its memory and the workers, and another training follows", async () => {
  const { allocator } = await withWorker(sharedEngine());
  const free = allocator.largestFree;
  for (const problem of [many, large]) {
    const controller = new AbortController();
    const slow = { cost: 1e5, tolerance: 1e-9, threads: 2, signal: controller.signal };
    // The abort comes between two slices, once the solver is under way and holds memory.
    const abort = () => allocator.largestFree < free && controller.abort(new Error("enough"));
    const onProgress = ({ fraction }: svm.TrainProgress) =>
      void (fraction > 0 && queueMicrotask(abort));
    await assertRejects(
      () => withSteppedClock(() => svm.svmTrainAsync(problem, { ...slow, onProgress })),
      Error,
      "enough",
    );
    assertEquals(allocator.largestFree, free);
  }
  assertEquals((await svm.svmTrainAsync(many)).toString(), MANY);
});

Deno.test("a URL that answers 404 or breaks off gives an error, never part of the rows", async () => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}/d`;
  const answers = [["404 Not Found\r\ncontent-length: 0\r\n\r\n", "answered 404"], [
    "200 OK\r\ncontent-length: 999\r\n\r\n1 1:1\n-1 1:2\n",
    "broke off",
  ]];
  for (const [answer, message] of answers) {
    const rejection = assertRejects(() => svm.svmReadProblem(url), Error, message);
    const connection = await listener.accept();
    await connection.read(new Uint8Array(4096));
    await connection.write(
      new TextEncoder().encode(`HTTP/1.1 ${answer.replace("\r\n", "\r\nconnection: close\r\n")}`),
    );
    connection.close();
    assertStringIncludes((await rejection).message, url);
  }
  listener.close();
});

testInFolder(
  "a script with data in memory needs no permission, uses a worker, and exits by itself",
  async (folder) => {
    const script = folder.write(
      "a.ts",
      `import { svmTrain } from "${ROOT}mod.ts";
    import { sharedEngine } from "${ROOT}src/engine/shared_engine.ts";
    const count = Number(Deno.args[0]), x = Array.from({ length: count }, (_, k) => [Math.sin(k), Math.cos(3 * k)]);
    const model = svmTrain(x.map(([a]) => a > 0 ? 1 : -1), x, { threads: 2 });
    console.log(model.predict([0.5, 0]), sharedEngine().backend, sharedEngine().threadCount);`,
    );
    assertEquals(await succeed(DENO, ["run", "--no-prompt", script, "50000"]), "1 fused 2\n");
    // With no WebAssembly at all, the plain twin takes over.
    assertEquals(
      await succeed(DENO, [
        "run",
        "--no-prompt",
        folder.write("b.ts", 'delete globalThis.WebAssembly; await import("./a.ts");'),
        "50",
      ]),
      "1 reference 1\n",
    );
  },
);
