// A report as a page, and in a notebook that is not trusted.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import type { Page } from "playwright-core";
import * as svm from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { quietly, ROOT } from "../support/data.ts";
import { buildJupyterLab, serveJupyter } from "../support/jupyter.ts";
import { testInFolder } from "../support/process.ts";
import { records } from "../support/scikit_learn.ts";

const TALL = { viewport: { width: 1100, height: 5200 } };

await buildJupyterLab();

async function screenshot(page: Page, name: string) {
  const folder = Deno.env.get("SVM_SCREENSHOTS");
  if (folder) await page.screenshot({ path: `${folder}/${name}.png` });
}

testInFolder("a report's page loads nothing, and shows users' markup as text", async ({ at }) => {
  const name = "<img src=x onerror=alert(1)>";
  const rows = records.map(({ strong, weak, label }) => ({
    [name]: strong,
    weak,
    y: label === "yes" ? "</td><script>throw 1</script>" : "$5 & $6",
  }));
  const { report } = await quietly(() => svm.easy(rows, { label: "y", testSize: 0.3 }));
  await report.save(at("r.html"));
  await withPage(`file://${at("r.html")}`, TALL, async (page, blocked) => {
    await page.waitForFunction("[...document.images].every((image) => image.naturalHeight > 200)");
    assertEquals([await page.locator("img").count(), await page.locator("script").count()], [4, 0]);
    const text = await page.locator("body").innerText();
    for (const own of [name, "</td><script>throw 1</script>"]) assertStringIncludes(text, own);
    assertEquals(blocked, []);
    await screenshot(page, "report_page");
  });
});

testInFolder("an untrusted notebook shows a report's tables and pictures", async (folder) => {
  Deno.copyFileSync(`${ROOT}notebooks/5_trusted_scores.ipynb`, folder.at("a.ipynb"));
  await using server = await serveJupyter(folder);
  const urls = { lab: server.labUrl("a.ipynb"), classic: server.classicUrl("a.ipynb") };
  for (const [name, url] of Object.entries(urls)) {
    await withPage(url, TALL, async (page) => {
      await page.locator("th", { hasText: "95% interval" }).waitFor();
      await page.waitForFunction(
        "[...document.querySelectorAll('img[src^=data]')].filter((image) => image.height > 200).length === 4",
      );
      await screenshot(page, `report_${name}_untrusted`);
    });
  }
});

testInFolder(
  "on a phone, a report's tables fit and its figures' text keeps its size",
  async ({ at }) => {
    const options = { label: "body_mass_g", preset: "best", testSize: 0.3 } as const;
    const { report } = await quietly(() => svm.easy(`${ROOT}examples/data/penguins.csv`, options));
    await report.save(at("r.html"));
    await withPage(
      `file://${at("r.html")}`,
      { viewport: { width: 390, height: 800 } },
      async (page) => {
        await page.waitForFunction(
          "[...document.images].every((image) => image.naturalHeight > 100)",
        );
        const overflows = "[document.documentElement, ...document.querySelectorAll('table')]" +
          ".filter((own) => own.scrollWidth > own.clientWidth).length";
        assertEquals(await page.evaluate(overflows), 0);
        const { x, width } = (await page.getByText("won", { exact: true }).boundingBox())!;
        assert(x + width <= 390);
        const scales = await page.evaluate<number[]>(
          "[...document.images].map((own) => own.width / own.naturalWidth)",
        );
        assert(scales.length >= 4 && scales.every((scale) => scale > 0.95), `${scales}`);
      },
    );
  },
);

testInFolder(
  "no mark of a search's figure covers a label, in Plotly or in the picture",
  async ({ at }) => {
    const { search } = await quietly(() =>
      svm.easy(`${ROOT}examples/data/penguins.csv`, { label: "sex" })
    );
    const forms = [
      ["f.html", ".annotation-text", ".scatterlayer .point"],
      ["f.svg", "svg svg text", "svg svg g > *"],
    ];
    for (const [name, ...selectors] of forms) {
      await search.plot().save(at(name));
      await withPage(`file://${at(name)}`, {}, async (page) => {
        await page.locator(selectors[0]).first().waitFor();
        const [labels, marks] = await Promise.all(
          selectors.map(async (own) =>
            await Promise.all(
              (await page.locator(own).all()).map(async (each) => (await each.boundingBox())!),
            )
          ),
        );
        assert(labels.length >= 3 && marks.length > 50);
        const covered = labels.filter((a) =>
          marks.some((b) =>
            a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
            b.y < a.y + a.height
          )
        );
        assertEquals(covered, []);
      });
    }
  },
);
