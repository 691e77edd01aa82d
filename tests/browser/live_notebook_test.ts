// The classic Notebook, which has require.js, with the real kernel behind it.
import { assert, assertEquals } from "@std/assert";
import { IMAGE, withPage } from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { serveJupyter, writeNotebook } from "../support/jupyter.ts";
import { testInFolder } from "../support/process.ts";

const CELLS = [
  `import * as svm from "${ROOT}mod.ts";
   const sample = (count) => {
     const x = Array.from({ length: count }, (_, k) => [Math.sin(k), Math.cos(3 * k)]);
     return new svm.SvmProblem(x.map(([a, b], k) => a * b + Math.sin(7 * k) / 2 > 0 ? 1 : -1), x);
   };`,
  "const search = await svm.gridSearch(sample(2000), { showPlot: true });",
  "const long = await svm.gridSearch(sample(12000), { showPlot: true });",
  `const before = process.cpuUsage();
   await new Promise((resolve) => setTimeout(resolve, 1000));
   console.log("busy", Math.round(process.cpuUsage(before).user / 1000), "ms; cells", (await svm.gridSearch(sample(300))).cells.length, long.aborted, long.cells.length < 110);`,
];

testInFolder(
  "a live notebook follows a search in one output, and Stop keeps its cells and leaves no worker running",
  async (folder) => {
    writeNotebook(folder, "a.ipynb", CELLS);
    await using server = await serveJupyter(folder);
    const viewport = { width: 1100, height: 1700 };
    await withPage(server.classicUrl("a.ipynb"), { viewport }, async (page) => {
      const cell = (k: number) => page.locator(".code_cell").nth(k);
      const run = (...ks: number[]) => page.evaluate(`Jupyter.notebook.execute_cells([${ks}])`);
      await page.waitForFunction(
        "window.Jupyter?.notebook?.kernel?.info_reply?.status === 'ok' && typeof define.amd === 'object'",
      );
      await run(0, 1);
      await cell(1).locator("progress").waitFor();
      await cell(1).locator(".js-plotly-plot .contourlayer path").first().waitFor({
        state: "attached",
      });
      assertEquals([
        await cell(1).locator(".output_html").count(),
        await cell(1).locator("progress").count(),
      ], [1, 0]);

      await run(2);
      await cell(2).locator(IMAGE).waitFor();
      await page.click("[data-jupyter-action$=interrupt-kernel]");
      await cell(2).getByText("Stopped.").waitFor();
      await run(3);
      const report = (await cell(3).locator(".output_stdout").textContent())!;
      const [, busy, count] = /busy \D*(\d+) ms; cells (.*)/.exec(report)!;
      assert(Number(busy) < 300 && count === "110 true true", report);
    });
  },
);
