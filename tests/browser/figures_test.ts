import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import type { Page } from "playwright-core";
import * as svm from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { quietly, ROOT, wine } from "../support/data.ts";
import { succeed, testInFolder } from "../support/process.ts";

const CONTOUR = ".js-plotly-plot .contourlayer .contourlevel path", PICTURE = "svg[role=img]";

async function assertInteractive(page: Page, figures: number) {
  await page.waitForSelector(CONTOUR, { state: "attached" });
  await page.waitForFunction(`!document.querySelector("${PICTURE}")`);
  assertEquals(await page.locator(".js-plotly-plot").count(), figures);
}

async function assertPictures(page: Page, figures: number) {
  assertEquals(
    [await page.locator(PICTURE).count(), await page.locator(".js-plotly-plot").count()],
    [figures, 0],
  );
  assert((await page.locator(PICTURE).first().boundingBox())!.height > 300);
}

testInFolder(
  "standalone HTML draws a Plotly contour with no network, and its picture with no scripts",
  async (folder) => {
    const search = await quietly(() => svm.gridSearch(wine)), url = `file://${folder.at("a.html")}`;
    await search.plot().save(folder.at("a.html"));
    await withPage(url, {}, async (page, blocked) => {
      await assertInteractive(page, 1);
      await page.locator(".scatterlayer .trace:last-child .point").hover({ force: true });
      assertStringIncludes(
        (await page.locator(".hovertext").textContent())!,
        `Accuracy (%) = ${Number(search.best.score.toPrecision(6))}`,
      );
      assertEquals(blocked, []);
    });
    await withPage(url, { javaScriptEnabled: false }, (page) => assertPictures(page, 1));
  },
);

testInFolder("names from the data show as they are written", async (folder) => {
  const names = ["</script>", "<b>", "<img src=x onerror=alert(1)>", "a&amp;$x$"];
  await svm.plotConfusionMatrix(new svm.ConfusionMatrix(names, names)).save(folder.at("a.html"));
  await withPage(`file://${folder.at("a.html")}`, {}, async (page) => {
    await page.waitForSelector(".ytick text");
    assertEquals([
      await page.locator(".ytick text").allTextContents(),
      await page.locator("img, b").count(),
    ], [names, 0]);
  });
});

for (
  const [name, figures] of [["1_quick_start", 2], ["2_unbalanced_tuning", 4], [
    "3_regression_and_novelty",
    3,
  ]] as const
) {
  testInFolder(`${name} runs in the real kernel, and its export draws`, async (folder) => {
    const path = `${ROOT}notebooks/${name}.ipynb`;
    const exported = async (file: string, ...flags: string[]) =>
      `file://${
        folder.write(
          file,
          await succeed("jupyter", ["nbconvert", "--to=html", "--stdout", ...flags, path]),
        )
      }`;
    const fresh = await exported(
      "fresh.html",
      "--execute",
      `--config=${ROOT}.tasks/nbconvert_config.py`,
    );
    assertEquals(folder.read("fresh.html").split('data-svmkit="plotly.js"').length, 2);
    await withPage(fresh, {}, (page) => assertInteractive(page, figures));
    await withPage(fresh, { javaScriptEnabled: false }, (page) => assertPictures(page, figures));
    // As committed it has no plotly.js, so its outputs keep their pictures.
    assert(Deno.statSync(path).size < 1e6);
    await withPage(await exported("committed.html"), {}, (page) => assertPictures(page, figures));
  });
}
