import { assertEquals } from "@std/assert";
import * as esbuild from "esbuild";
import { svmTrain } from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { ROOT, synthetic } from "../support/data.ts";
import { testInFolder } from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

for (
  const [name, headers, workers] of [["on one thread with no shared memory", {}, 0], [
    "on two threads in an isolated page",
    ISOLATED,
    1,
  ], ["on one thread where the page's policy blocks workers", {
    ...ISOLATED,
    "content-security-policy": "worker-src 'none'",
  }, 0]] as const
) {
  testInFolder(`the library trains and predicts in Chromium, ${name}`, async (folder) => {
    await esbuild.build({
      entryPoints: [`${ROOT}mod.ts`],
      outfile: folder.at("svm.js"),
      bundle: true,
      format: "esm",
      external: ["npm:*"],
      logLevel: "error",
    });
    await esbuild.stop();
    const { x, labels } = synthetic({ rows: 9000, classes: 3 });
    const model = svmTrain(labels, x);
    folder.write("index.html", "<!doctype html><link rel=icon href=data:,>");
    await using server = serveFolder(folder.path, headers);
    await withPage(`${server.url}index.html`, {}, async (page) => {
      const result = await page.evaluate(`(async () => {
        const svm = await import("./svm.js"), [y, x] = ${JSON.stringify([labels, x])};
        const first = svm.svmTrain(y, x, { threads: 2 }), second = await svm.svmTrainAsync(y, x, { threads: 2 });
        return [String(first) === String(second), second.predict(x), svm.engineInfo().workers];
      })()`);
      assertEquals([result, page.workers().length], [[true, model.predict(x), workers], workers]);
    });
  });
}
