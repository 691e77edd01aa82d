// The notebooks as a user opens them, in JupyterLab 4 and in the classic Notebook.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import type { Page } from "playwright-core";
import { fromRecords, Pipeline } from "../../mod.ts";
import {
  assertInteractive,
  assertPictures,
  IMAGE,
  NOTEBOOKS,
  withPage,
} from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { buildJupyterLab, serveJupyter, writeNotebook } from "../support/jupyter.ts";
import { type Folder, testInFolder } from "../support/process.ts";

/** JupyterLab draws only the cells in view. */
const TALL = { viewport: { width: 1100, height: 7000 } };

await buildJupyterLab();

/** Copies of the notebooks, with what they import and read beside them. */
function copyNotebooks(folder: Folder) {
  Deno.mkdirSync(folder.at("notebooks"));
  for (const name of Object.keys(NOTEBOOKS)) {
    Deno.copyFileSync(`${ROOT}notebooks/${name}.ipynb`, folder.at(`notebooks/${name}.ipynb`));
  }
  Deno.symlinkSync(`${ROOT}examples`, folder.at("examples"));
  folder.write("mod.ts", `export * from "${ROOT}mod.ts";`);
}

/** Set SVM_SCREENSHOTS to a folder to see what the tests see. */
async function screenshot(page: Page, name: string) {
  const folder = Deno.env.get("SVM_SCREENSHOTS");
  if (folder) await page.screenshot({ path: `${folder}/${name}.png` });
}

async function inLab(page: Page, action: string) {
  await page.waitForFunction("globalThis.lab");
  return await page.evaluate(`lab.${action}`);
}

testInFolder("the classic Notebook shows every figure of an untrusted notebook", async (folder) => {
  copyNotebooks(folder);
  await using server = await serveJupyter(folder);
  for (const [name, [figures, inReports, bars]] of Object.entries(NOTEBOOKS)) {
    await withPage(server.classicUrl(`notebooks/${name}.ipynb`), TALL, async (page) => {
      await page.waitForFunction("window.Jupyter?.notebook?._fully_loaded");
      assertEquals(await page.evaluate("Jupyter.notebook.trusted"), false);
      await assertPictures(page, figures, inReports, bars);
      await screenshot(page, `classic_untrusted_${name}`);
    });
  }
});

for (const [name, [figures, inReports, bars]] of Object.entries(NOTEBOOKS)) {
  testInFolder(
    `JupyterLab shows ${name} untrusted, after Run All, and reloaded`,
    async (folder) => {
      copyNotebooks(folder);
      await using server = await serveJupyter(folder);
      await withPage(server.labUrl(`notebooks/${name}.ipynb`), TALL, async (page) => {
        await assertPictures(page, figures, inReports, bars);
        assertEquals(await page.locator(".jp-OutputArea script").count(), 0);
        await screenshot(page, `lab_untrusted_${name}`);

        assertEquals(await inLab(page, "runAll()"), true);
        await assertInteractive(page, figures, inReports);
        await screenshot(page, `lab_run_${name}`);

        await inLab(page, "save()");
        await page.reload();
        await assertInteractive(page, figures, inReports);
      });
    },
  );
}

testInFolder("JupyterLab shows a search's progress and picture while it runs", async (folder) => {
  writeNotebook(folder, "a.ipynb", [
    `import * as svm from "${ROOT}mod.ts";
     const x = Array.from({ length: 12000 }, (_, k) => [Math.sin(k), Math.cos(3 * k)]);
     const y = x.map(([a, b], k) => a * b + Math.sin(7 * k) / 2 > 0 ? 1 : -1);
     const search = await svm.gridSearch(new svm.SvmProblem(y, x), { showPlot: true });`,
  ]);
  await using server = await serveJupyter(folder);
  await withPage(server.labUrl("a.ipynb"), {}, async (page) => {
    const running = inLab(page, "runAll()");
    await page.waitForFunction(
      `document.querySelector("progress") && document.querySelector("${IMAGE}")?.naturalHeight > 300`,
    );
    await screenshot(page, "lab_live");
    await inLab(page, "interrupt()");
    assertEquals(await running, true);
    await assertInteractive(page, 1);
    assertEquals(await page.locator("progress").count(), 0);
  });
});

testInFolder(
  "beside a package.json, a notebook's figure names a cure that works",
  async (folder) => {
    folder.write("package.json", "{}");
    writeNotebook(folder, "a.ipynb", [
      `import { plotPredictions } from "${ROOT}mod.ts";\nplotPredictions([1, 2], [1, 3]);`,
    ]);
    Deno.copyFileSync(folder.at("a.ipynb"), folder.at("b.ipynb"));
    await using server = await serveJupyter(folder);
    await withPage(server.labUrl("a.ipynb"), {}, async (page) => {
      await inLab(page, "runAll()");
      const output = page.locator(".jp-OutputArea-output").first();
      assertStringIncludes((await output.textContent())!, '"nodeModulesDir": "auto"');
    });
    folder.write("deno.json", '{ "nodeModulesDir": "auto" }');
    await withPage(server.labUrl("b.ipynb"), {}, async (page) => {
      assert(await inLab(page, "runAll()"));
      await assertInteractive(page, 1);
    });
  },
);

testInFolder("the classic Notebook takes no label for a formula", async (folder) => {
  const problem = fromRecords([{ x: 1, band: "$10-$20" }, { x: 2, band: "$20-$30" }], {
    label: "band",
  });
  const pipeline = await Pipeline.train(problem);
  const data = Reflect.get(pipeline, Symbol.for("Jupyter.display")).call(pipeline);
  const outputs = [data, { "text/html": "<p>$x$</p>" }]
    .map((own) => ({ output_type: "display_data", metadata: {}, data: own }));
  const cells = [{ cell_type: "code", execution_count: 1, metadata: {}, source: "", outputs }];
  folder.write("a.ipynb", JSON.stringify({ nbformat: 4, nbformat_minor: 4, metadata: {}, cells }));
  await using server = await serveJupyter(folder);
  await withPage(server.classicUrl("a.ipynb"), {}, async (page) => {
    // The second output is a formula, and shows that MathJax has been there.
    await page.locator(".output_html p .MathJax").waitFor();
    assertEquals(await page.locator(".output_html table .MathJax").count(), 0);
    assertStringIncludes(
      (await page.locator(".output_html table").first().textContent())!,
      "$10-$20",
    );
  });
});
