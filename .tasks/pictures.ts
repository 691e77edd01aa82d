/**
 * Draws the manual's pictures with the package itself. The report's needs Chromium.
 *
 *     deno task pictures [FOLDER]
 */
import { chromium } from "playwright-core";
import * as svm from "../mod.ts";
import { checkOptions } from "../src/options/options.ts";
import { axis, COLOURS, layout } from "../src/plot/style.ts";
import { kFold } from "../src/validation/experiment.ts";
import { checkDivision, type FoldOptions } from "../src/validation/fold_options.ts";

const PENGUINS = "examples/data/penguins.csv";
const FEATURES = ["bill_depth_mm", "body_mass_g"];
const [folder = "docs/pictures"] = Deno.args;

/** Saves figures of one size as one picture, so many to a row. */
async function saveGrid(name: string, figures: svm.Figure[], columns: number): Promise<void> {
  const { width = 720, height = 500 } = figures[0].layout;
  const panels = await Promise.all(figures.map(async (figure, k) => {
    const [x, y] = [width * (k % columns), height * Math.floor(k / columns)];
    return `<g transform="translate(${x} ${y})">${await figure.toSvg()}</g>`;
  }));
  const size = [width * columns, height * Math.ceil(figures.length / columns)];
  await Deno.writeTextFile(
    `${folder}/${name}`,
    `<svg xmlns="http://www.w3.org/2000/svg" width="${size[0]}" height="${size[1]}" ` +
      `viewBox="0 0 ${size.join(" ")}">${panels.join("\n")}</svg>\n`,
  );
}

/** The top of a report's page, down to its first figure, and the page's text, which a test can compare. */
async function drawReport(report: svm.ModelReport): Promise<void> {
  const executablePath = Deno.env.get("CHROMIUM") ?? "/usr/bin/chromium";
  const browser = await chromium.launch({ executablePath });
  try {
    const page = await browser.newPage({ viewport: { width: 800, height: 2000 } });
    await page.setContent(await report.toHtml());
    const { y, height } = (await page.locator("img, svg[role=img]").first().boundingBox())!;
    const clip = { x: 0, y: 0, width: 800, height: y + height + 8 };
    await page.screenshot({ path: `${folder}/report.png`, clip });
    await Deno.writeTextFile(`${folder}/report.txt`, await page.locator("body").innerText());
  } finally {
    await browser.close();
  }
}

async function drawBoundaries(): Promise<void> {
  const birds = await svm.readTable(PENGUINS, { label: "sex", features: FEATURES, auto: true });
  const gentoos = birds.filter((bird) => bird.species === "Gentoo");
  const line = await svm.Pipeline.train(gentoos, { kernelType: "linear", cost: 100 });
  const margin = svm.plotDecisionRegions(line, gentoos);
  margin.layout.title.text = "A straight boundary, for Gentoo penguins";
  await margin.save(`${folder}/margin.svg`);

  const panels: svm.Figure[] = [];
  for (const cost of [0.5, 500]) {
    for (const gamma of [0.01, 2, 30]) {
      const pipeline = await svm.Pipeline.train(birds, { cost, gamma });
      const { score } = await svm.crossValidate(birds, { cost, gamma, scale: true });
      const seen = pipeline.evaluateDataset(birds).value;
      const { data, layout } = svm.plotDecisionRegions(pipeline, birds);
      const subtitle = { text: `Right on ${seen.toFixed(0)}% seen, ${score.toFixed(0)}% unseen` };
      const title = { text: `cost ${cost}, gamma ${gamma}`, subtitle };
      const plain = data.filter(({ name, line }) => name !== "support vector" && !line?.dash);
      const bare = { tickvals: [] };
      panels.push(
        new svm.Figure(plain, {
          title,
          xaxis: { ...layout.xaxis, ...bare },
          yaxis: { ...layout.yaxis, ...bare },
          width: 340,
          height: 350,
          showlegend: false,
        }),
      );
    }
  }
  await saveGrid("boundaries.svg", panels, 3);
}

/** Which of 24 rows each of three folds trains and tests on. */
async function drawFolds(): Promise<void> {
  const rows = Array.from({ length: 24 }, (_, row) => row);
  const problem = new svm.SvmProblem(rows.map((row) => row % 2), rows.map((row) => [row]));
  const kinds: [string, string, FoldOptions][] = [
    ["At random", "The default", {}],
    ["By group", "Four rows to a patient", { groups: rows.map((row) => row >> 2) }],
    ["In order", "Oldest row first", { ordered: true }],
  ];
  const panels = kinds.map(([title, subtitle, options]) => {
    const { folds, rows: tested = rows } = kFold(
      problem,
      checkOptions({ folds: 3 }),
      checkDivision(problem, options),
    );
    const squares = (name: string, color: string, sets: number[][]): svm.Trace => ({
      type: "scatter",
      mode: "markers",
      name,
      x: sets.flat().map((row) => row + 1),
      y: sets.flatMap((set, fold) => set.map(() => fold + 1)),
      marker: { color, symbol: "square", size: 20 },
    });
    const data = [
      squares("trains", "#c6dbef", folds.map((fold) => [...fold.train()])),
      squares("is tested", COLOURS[5], folds.map(({ test }) => [...test].map((at) => tested[at]))),
    ];
    const across = axis("Row", {
      range: [0, 25],
      tickvals: [1, 5, 9, 13, 17, 21],
      showgrid: false,
    });
    const up = axis("Fold", { range: [3.6, 0.4], tickvals: [1, 2, 3], showgrid: false });
    return new svm.Figure(data, { ...layout(title, subtitle, across, up), height: 230 });
  });
  await saveGrid("folds.svg", panels, 1);
}

/** The table that `deno task bench` printed into the docs, as bars. */
async function drawSpeed(): Promise<void> {
  const page = await Deno.readTextFile("docs/performance.md");
  const [head, , ...lines] = /^\| Work .*(\n\|.*)+/m.exec(page)![0].split("\n")
    .map((line) => line.split("|").slice(1).map((cell) => cell.trim()));
  const bars = lines.map((cells) => ({
    name: `${cells[0].replace(/^train |[._]scale/g, "")} ${/-[stb] \d/.exec(cells[1]) ?? ""}`,
    ratio: Number(cells[head.indexOf("Ratio")]),
  })).sort((a, b) => a.ratio - b.ratio);
  const longest = bars.at(-1)!.ratio;
  const data = bars.map(({ ratio }, k): svm.Trace => ({
    type: "scatter",
    mode: "lines",
    x: [0, ratio, ratio, 0],
    y: [k - 0.35, k - 0.35, k + 0.35, k + 0.35],
    fill: "toself",
    fillcolor: COLOURS[0],
    line: { color: COLOURS[0], width: 0 },
  }));
  await new svm.Figure(data, {
    ...layout(
      "Times as fast as LIBSVM",
      "Whole processes on two cores; training, unless named otherwise",
      axis("LIBSVM's time over ours", { range: [0, 1.1 * longest] }),
      axis("", {
        range: [-0.7, bars.length - 0.3],
        tickvals: bars.map((_, k) => k),
        ticktext: bars.map(({ name }) => name),
        showgrid: false,
      }),
    ),
    showlegend: false,
    annotations: bars.map(({ ratio }, y) => ({ x: ratio + 0.04 * longest, y, text: `${ratio}` })),
  }).save(`${folder}/speed.svg`);
}

svm.setWarningHandler(() => {});
await drawReport((await svm.easy(PENGUINS, { label: "species", testSize: 0.25 })).report);
await (await svm.easy(PENGUINS, { label: "sex", testSize: 0.25 })).search.plot()
  .save(`${folder}/contour.svg`);
await (await svm.gridSearch(
  new svm.SvmProblem(...await svm.svmReadProblem("examples/data/wine.scale")),
))
  .plot().save(`${folder}/search.svg`);
await drawBoundaries();
await drawFolds();
await drawSpeed();
