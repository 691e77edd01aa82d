import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { withSteppedClock } from "../../support/clock.ts";
import { testInFolder } from "../../support/process.ts";

const TEXT = Array.from({ length: 200_000 }, (_, k) => `${k % 2} 1:${k + 1}.5 ${k % 9 + 2}:3\n`)
  .join("");
const MODEL =
  `svm_type nu_svr\nkernel_type linear\nnr_class 2\ntotal_sv 200000\nrho 0\nSV\n${TEXT}`;

/** Runs `work` on a disk that is always ready, so that waiting for it gives timers no turn. */
async function withReadyDisk<T>(work: () => Promise<T>) {
  const file = Deno.FsFile.prototype;
  const { read, write, syncData } = file;
  file.read = function (buffer) {
    return Promise.resolve(this.readSync(buffer));
  };
  file.write = function (bytes) {
    return Promise.resolve(this.writeSync(bytes));
  };
  file.syncData = function () {
    return Promise.resolve(this.syncDataSync());
  };
  try {
    return await work();
  } finally {
    Object.assign(file, { read, write, syncData });
  }
}

testInFolder(
  "a timer can stop each file function, and a stopped save leaves the old file",
  async (folder) => {
    const [y, x] = svm.svmParseProblem(TEXT);
    const model = svm.SvmModel.fromString(MODEL);
    const kept = folder.write("kept", "old");
    const data = folder.write("data", TEXT);
    const saved = folder.write("model", MODEL);
    async function* endless() {
      for (const bytes = new TextEncoder().encode("1 1:1\n");;) yield bytes;
    }
    const calls: ((options: { signal: AbortSignal }) => Promise<unknown>)[] = [
      (options) => svm.svmReadProblem(data, options),
      (options) => svm.svmReadProblem(endless(), options),
      (options) => svm.svmReadProblem(new ReadableStream(), options),
      (options) => svm.svmLoadModel(MODEL, options),
      (options) => svm.svmLoadModel(saved, options),
      (options) => svm.checkData(TEXT, options),
      (options) => svm.checkData(data, options),
      (options) => svm.svmWriteProblem(kept, y, x, options),
      (options) => svm.svmSaveModel(kept, model, options),
    ];
    for (const call of calls) {
      const controller = new AbortController();
      const reason = new Error("enough");
      setTimeout(() => controller.abort(reason));
      const outcome = await withReadyDisk(() =>
        withSteppedClock(() => call({ signal: controller.signal }))
      )
        .catch((error) => error);
      assert(outcome === reason, `${call}`);
    }
    assertEquals([folder.read("kept"), folder.list()], ["old", ["data", "kept", "model"]]);
    await assertRejects(
      () => svm.svmReadProblem(data, { signl: 1 } as object),
      TypeError,
      '"signl"',
    );
  },
);

testInFolder("a small file is read without a timer, however slow the machine", async (folder) => {
  const data = folder.write("data", "1 1:1\n-1 1:2\n");
  const real = setTimeout;
  globalThis.setTimeout = (() => {
    throw new Error("a timer was set");
  }) as unknown as typeof real;
  try {
    const [y] = await withSteppedClock(() => svm.svmReadProblem(data), 1000);
    assertEquals([...y], [1, -1]);
  } finally {
    globalThis.setTimeout = real;
  }
});

Deno.test("an index 0 that only a late row has moves no other row's indices", async () => {
  const text = `${TEXT}1 0:4 77:1\n${TEXT}`;
  const [y, x] = await svm.svmReadProblem(text);
  assertEquals([x.firstIndex, x.shape], [0, [400_001, 78]]);
  assert(svm.svmFormatProblem(y, x) === text);
});

testInFolder("a file is read whole where its start misleads about its size", async (folder) => {
  const comments = "# nothing\n".repeat(120_000);
  const colons = `#${":".repeat(99)}\n`.repeat(12_000);
  const long = "1 1:0.123456789012345\n".repeat(50_000);
  const short = "0 1:1 2:2 3:3 4:4 5:5 6:6\n".repeat(50_000);
  const late = "1 0:4 77:1\n";
  for (const parts of [[comments, short], [colons, late], [long, short], [short, late]]) {
    const [y, x] = await svm.svmReadProblem(folder.write("data", parts.join("")));
    assert(svm.svmFormatProblem(y, x) === parts.filter((part) => part[0] !== "#").join(""));
  }
});

Deno.test("a failed fetch names its cause", async () => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const url = `http://127.0.0.1:${listener.addr.port}/d`;
  listener.close();
  assertMatch((await assertRejects(() => svm.svmReadProblem(url), Error, url)).message, /refused/i);
});

Deno.test("the files of OpenCV, SVMlight and Weka are named", async () => {
  const files = [
    ["%YAML:1.0\n---\nopencv_ml_svm:\n   format: 3\n", "OpenCV"],
    ['<?xml version="1.0"?>\n<opencv_storage>\n<opencv_ml_svm>\n', "OpenCV"],
    ['{\n    "opencv_ml_svm": {\n "format": 3 }}\n', "OpenCV"],
    ["SVM-light Version V6.02\n0 # kernel type\n", "SVMlight"],
    ["% Plants\r\n%\r\n\r\n@RELATION plants\r\n@ATTRIBUTE a REAL\r\n@DATA\r\n1\r\n", "ARFF"],
    [`${"% a long preface\n".repeat(2000)}@relation plants\n`, "ARFF"],
  ];
  for (const [text, name] of files) {
    for (const read of [svm.svmReadProblem, svm.svmLoadModel, svm.Pipeline.load]) {
      await assertRejects(() => read(text), svm.FormatError, name);
    }
    assertStringIncludes((await svm.checkData(text))[0].message, name);
  }
});
