import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../mod.ts";
import { assertInteractive, assertPictures, NOTEBOOKS, withPage } from "../support/browser.ts";
import { quietly, ROOT, wine } from "../support/data.ts";
import { succeed, testInFolder } from "../support/process.ts";

const CONTOUR = ".js-plotly-plot .contourlayer .contourlevel path";

testInFolder(
  "standalone HTML draws a Plotly contour with no network, and its picture with no scripts",
  async (folder) => {
    const search = await quietly(() => svm.gridSearch(wine));
    const url = `file://${folder.at("a.html")}`;
    await search.plot().save(folder.at("a.html"));
    await withPage(url, {}, async (page, blocked) => {
      await assertInteractive(page, 1);
      assert(await page.locator(CONTOUR).count() > 0);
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

testInFolder(
  "a named colour scale gives the picture and Plotly the same colours",
  async (folder) => {
    const plotlyNames =
      ("Blackbody Bluered Blues Cividis Earth Electric Greens Greys Hot Jet Picnic Portland " +
        "Rainbow RdBu Reds Viridis YlGnBu YlOrRd").split(" ");
    const values = Array.from({ length: 21 }, (_, k) => k);
    const figureWith = (colorscale?: string) =>
      new svm.Figure(
        [{ type: "heatmap", x: values, y: [0], z: [values], colorscale, showscale: false }],
        { title: {}, xaxis: {}, yaxis: {} },
      );
    await figureWith().save(folder.at("a.html"));
    await withPage(`file://${folder.at("a.html")}`, {}, async (page) => {
      await assertInteractive(page, 1);
      /** The red, green and blue at the middle of each cell, as Plotly paints them. */
      const painted = (data: unknown) =>
        page.evaluate<number[]>(`(async () => {
        const plot = await svmkitPlotly.newPlot(document.createElement("div"), ${
          JSON.stringify(data)
        });
        const image = new Image();
        image.src = plot.querySelector(".heatmaplayer image").getAttribute("href");
        await image.decode();
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        return [${values}].flatMap((k) =>
          [...context.getImageData((k + 0.5) * image.width / 21, 0, 1, 1).data].slice(0, 3));
      })()`);
      for (const name of [...plotlyNames, "Magma", "Spectral", undefined]) {
        const figure = figureWith(name);
        const cells = (await figure.toSvg()).matchAll(/<rect [^>]*fill="rgb\((.*?)\)"/g);
        const picture = [...cells].flatMap(([, colour]) => colour.split(",").map(Number));
        const sent = JSON.parse(/const figure = (.*);/.exec(await figure.toHtml())![1]).data;
        // Plotly's own reading of the name is the reference, where it knows the name.
        for (const data of plotlyNames.includes(name!) ? [sent, figure.data] : [sent]) {
          const gaps = (await painted(data)).map((value, k) => Math.abs(value - picture[k]));
          assert(Math.max(...gaps) <= 2, `${name}: ${gaps}`);
        }
      }
    });
  },
);

for (const [name, [figures, inReports, bars]] of Object.entries(NOTEBOOKS)) {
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
    await withPage(fresh, {}, async (page) => {
      await assertInteractive(page, figures, inReports);
      // Only the notebook of questions draws no search.
      assertEquals(await page.locator(CONTOUR).count() > 0, name !== "7_four_questions");
    });
    await withPage(
      fresh,
      { javaScriptEnabled: false },
      (page) => assertPictures(page, figures, inReports, bars),
    );
    // As committed it has no plotly.js, so its outputs keep their pictures.
    assert(Deno.statSync(path).size < 1e6);
    await withPage(
      await exported("committed.html"),
      {},
      (page) => assertPictures(page, figures, inReports, bars),
    );
  });
}
