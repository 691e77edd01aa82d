import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, quietly, ROOT, WINE } from "../../support/data.ts";
import { succeed, testInFolder } from "../../support/process.ts";

/** Scores on a 5 x 4 grid. NaN makes a failed cell. */
function scores(
  scoreAt: (column: number, row: number) => number,
  pick = Math.max,
): svm.SearchScores {
  const axes: svm.Axis[] = [{ name: "cost", values: [1, 2, 4, 8, 16] }, {
    name: "gamma",
    values: [8, 4, 2, 1],
  }];
  const cells = axes[0].values.flatMap((cost) =>
    axes[1].values.map((gamma): svm.SearchCell => {
      const score = scoreAt(Math.log2(cost), Math.log2(gamma));
      return { cost, gamma, score, status: Number.isNaN(score) ? "failed" : "ok" };
    })
  );
  const top = pick(...cells.map(({ score }) => score).filter(Number.isFinite));
  return { axes, cells, best: cells.find(({ score }) => score === top)!, metric: "Merit" };
}

const trace = (figure: svm.Figure, name: string) => figure.data.find((each) => each.name === name)!;
const bundleOf = (shown: unknown) =>
  (shown as Record<symbol, () => Promise<Record<string, string>>>)[Symbol.for("Jupyter.display")]();

Deno.test("the contour has the true scores, levels near the best, and gaps for failed cells", async () => {
  const figure = svm.plotSearch(
    scores((c, g) =>
      c === 0 ? (g === 3 ? NaN : 50) : 97 - Math.abs(c - 3) / 4 - Math.abs(g - 1) / 2
    ),
  );
  const { x, y, z, contours, colorbar } = figure.data[0];
  assertEquals([x, y, z![1], z![3][0], colorbar!.title!.text], [
    [0, 1, 2, 3, 4],
    [0, 1, 2, 3],
    [50, 96.5, 96.75, 97, 96.75],
    null,
    "Merit",
  ]);
  assert(
    contours!.start > 95.5 && contours!.end < 97 &&
      (contours!.end - contours!.start) / contours!.size >= 4,
  );
  assertEquals((colorbar!.ticktext as string[])[0], `≤ ${contours!.start}`);
  // Right of the first column the score is linear within each square, so a label's place gives its level.
  const labels = figure.layout.annotations!.filter(({ x }) => x > 1);
  assert(labels.length >= 3);
  for (const { x, y, text } of labels) {
    assertAllClose([97 - Math.abs(x - 3) / 4 - Math.abs(y - 1) / 2], [+text], 1e-9);
  }
  assertEquals([
    trace(figure, "best").x,
    trace(figure, "best").y,
    trace(figure, "failed").y,
    trace(figure, "evaluated").x.length,
  ], [[3], [1], [3], 19]);
  assertEquals(trace(figure, "best").text, ["Merit = 97<br>C = 8<br>gamma = 2"]);
  assert(!(await figure.toSvg()).includes("NaN"));
});

Deno.test("levels follow the best score when lower is better, and a flat grid still draws", async () => {
  const { contours } =
    svm.plotSearch(scores((c, g) => c === 0 ? 900 : 2 + c / 10 + g / 10, Math.min)).data[0];
  assert(contours!.start > 2.1 && contours!.end < 3);
  for (const value of [0, 100]) {
    assert(!(await svm.plotSearch(scores(() => value)).toSvg()).includes("NaN"));
  }
});

Deno.test("a squared error is drawn as its root, and a cell that was not scored is named", () => {
  const all = scores((c, g) => (2 + c + g) ** 2, Math.min);
  const cells = all.cells.filter(({ cost, gamma }) => cost * gamma < 128).map((cell) => ({
    ...cell,
    rows: 80,
  }));
  const figure = svm.plotSearch({ ...all, cells, metric: "Mean squared error" });
  assertEquals([figure.data[0].z![0], figure.layout.title.text], [
    [2, 3, 4, 5, 6],
    "Root mean squared error",
  ]);
  assertStringIncludes(figure.layout.title.subtitle!.text!, "Best: 2 (MSE 4)");
  const { x, y } = trace(figure, "not scored on 80 rows");
  assertEquals([x, y], [[4], [3]]);
});

Deno.test("one axis gives a line through the best point's row", () => {
  const [line] = svm.plotSearch(scores((c, g) => 10 * g - c), { axes: ["cost"] }).data;
  assertEquals([line.mode, line.x, line.y], ["lines", [0, 1, 2, 3, 4], [30, 29, 28, 27, 26]]);
});

Deno.test("decision regions change sign at the boundary, and ring the support vectors", () => {
  const problem = new svm.SvmProblem([1, 1, -1, -1], [[9, 1, 0], [9, 3, 1], [9, -1, 0], [
    9,
    -3,
    1,
  ]]);
  const model = svm.svmTrain(problem, "-t 0 -c 100");
  for (const each of [model, svm.SvmModel.fromString(`${model}`)]) {
    const figure = svm.plotDecisionRegions(each, problem, { features: [2, 3] });
    assertAllClose(figure.data[0].z![0] as number[], figure.data[0].x, 0.01);
    assertEquals(trace(figure, "support vector").x, [1, -1]);
  }
  assertThrows(
    () => svm.plotDecisionRegions(model, problem, { features: [1, 4] }),
    RangeError,
    "no feature 4",
  );
});

Deno.test("a regression's tube is epsilon wide, and only its support vectors are ringed", () => {
  const problem = new svm.SvmProblem([0, 0.25, 2, 2.25, 1], [[0], [0], [1], [1], [0.5]]);
  const figure = svm.plotRegression(svm.svmTrain(problem, "-s 3 -t 0 -c 100 -p 0.5"), problem);
  const fit = trace(figure, "fit");
  // The flattest line within 0.5 of all points runs from 0.5 to 1.75.
  assertAllClose(fit.y, fit.x.map((x) => 0.5 + 1.25 * x), 1e-3);
  assertAllClose(figure.data[0].y.slice(0, fit.y.length), fit.y.map((y) => y + 0.5), 1e-12);
  assertEquals(trace(figure, "support vector").y, [0, 2.25]);
});

Deno.test("the curves pass through the counted points", () => {
  const scored = { actual: [1, 0, 1, 0], decisionValues: [4, 3, 2, 1] };
  const roc = svm.plotRoc(scored);
  const pr = svm.plotPrecisionRecall(scored);
  assertEquals([roc.data[0].x, roc.data[0].y], [[0, 0, 0.5, 0.5, 1], [0, 0.5, 0.5, 1, 1]]);
  assertEquals([pr.data[0].x, pr.data[0].y], [[0, 0.5, 0.5, 1, 1], [1, 1, 1 / 2, 2 / 3, 1 / 2]]);
  assertEquals([`${roc}`, `${pr}`], [
    "ROC curve: Class 1; area under the curve = 0.75",
    "Precision and recall: Class 1; average precision = 0.8333",
  ]);
});

Deno.test("names from the data stay text in HTML, SVG and Plotly's labels", async () => {
  const names = ["</script>", "<img onerror=x>", "<b>"];
  const data = svm.fromRecords(names.map((y, k) => ({ "<b>a": k, "$b$": k % 2, y })), {
    label: "y",
  });
  const figures = [
    svm.plotDecisionRegions(await svm.Pipeline.train(data), data),
    svm.plotConfusionMatrix(new svm.ConfusionMatrix(names, names)),
  ];
  for (const figure of figures) {
    const svg = await figure.toSvg();
    const html = await figure.toHtml();
    assertStringIncludes(svg, "&#60;b&#62;<");
    for (const text of [svg, html.replace(/<\/script>\n/g, ""), JSON.stringify(figure)]) {
      assert(!/<\/script>|<img|<b>/.test(text));
    }
    assert(!JSON.stringify(figure).includes("$"));
  }
});

testInFolder("changes to a figure show in its files", async (folder) => {
  const figure = svm.plotPredictions([1, 2], [1, 3]);
  figure.layout.title.text = "Mine";
  figure.data[0].marker!.color = "#123456";
  for (const name of ["a.svg", "a.html"]) {
    await figure.save(folder.at(name));
    for (const part of [">Mine<", "#123456"]) assertStringIncludes(folder.read(name), part);
  }
  await assertRejects(() => figure.save(folder.at("a.png")), RangeError, ".html or .svg");
});

Deno.test("a notebook gets four forms, and plotly.js only once", async () => {
  const problem = new svm.SvmProblem(...await svm.svmReadProblem(WINE));
  const search = await quietly(() => svm.gridSearch(problem));
  await bundleOf(search);
  const bundle = await bundleOf(search);
  assertEquals(Object.keys(bundle), [
    "application/vnd.plotly.v1+json",
    "text/html",
    "image/svg+xml",
    "text/plain",
  ]);
  const [, address] = /<img [^>]*src="([^"]+)"/.exec(bundle["text/html"])!;
  assertEquals(await (await fetch(address)).text(), bundle["image/svg+xml"]);
  assert(bundle["text/html"].length < 100_000);
});

testInFolder("in a script, showPlot writes an HTML file and prints its path", async (folder) => {
  folder.write("svm_search.html", "mine");
  const script = `import * as svm from "${ROOT}mod.ts";
    await svm.gridSearch(new svm.SvmProblem(...await svm.svmReadProblem("${WINE}")), { showPlot: true });`;
  assertStringIncludes(
    await succeed(Deno.execPath(), ["run", "-RW", folder.write("a.ts", script)], {
      cwd: folder.path,
    }),
    folder.at("svm_search_2.html"),
  );
  assertStringIncludes(folder.read("svm_search_2.html"), '"type":"contour"');
  assertEquals(folder.read("svm_search.html"), "mine");
});

async function withWarnings(work: () => Promise<void>) {
  const warnings: string[] = [];
  const previous = svm.setWarningHandler((message) => warnings.push(message));
  await work().finally(() => svm.setWarningHandler(previous));
  return warnings;
}

Deno.test("a figure whose picture cannot be drawn keeps its interactive plot", async () => {
  const figure = svm.plotPredictions([1, 2], [1, 3]);
  // Plotly numbers the points of a trace that has no x.
  figure.data.push({ type: "scatter", y: [7, 8] } as svm.Trace);
  const warnings = await withWarnings(async () => {
    const bundle = await bundleOf(figure);
    assertStringIncludes(bundle["text/html"], '"y":[7,8]');
    assert(!("image/svg+xml" in bundle));
  });
  assertEquals(warnings.map((text) => text.includes("no static picture")), [true]);
});

Deno.test("an unknown colour scale gives one warning and Viridis, and the figure stays as it is", async () => {
  const figure = svm.plotConfusionMatrix(new svm.ConfusionMatrix([1, 2], [1, 2]));
  figure.data[0].colorscale = "Sunshine";
  const warnings = await withWarnings(async () => {
    const bundle = await bundleOf(figure);
    assertStringIncludes(bundle["text/html"], '[1,"#fde725"]');
    assertStringIncludes(bundle["image/svg+xml"], 'fill="rgb(253, 231, 37)"');
  });
  assertEquals(warnings.map((text) => text.includes('no colour scale "Sunshine"')), [true]);
  assertEquals(figure.data[0].colorscale, "Sunshine");
});
