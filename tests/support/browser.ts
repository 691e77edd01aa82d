import { assertEquals } from "@std/assert";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { succeed, until } from "./process.ts";

/** How many figures each notebook has, and how many pictures in the reports that follow them. `bars` are the figures with a row for each name. */
export const NOTEBOOKS: Record<string, [figures: number, inReports: number, bars?: number[]]> = {
  "1_quick_start": [2, 0],
  "2_unbalanced_tuning": [4, 5],
  "3_regression_and_novelty": [3, 0],
  "4_messy_table": [2, 0],
  "6_matrices_and_kernels": [2, 0],
  "7_four_questions": [9, 0, [0, 1, 3, 4]],
};

/** A figure's picture in a notebook. */
export const IMAGE = "img[src^='data:image/svg']";
const PICTURE = `svg[role=img], ${IMAGE}`;
const PLOT = ".js-plotly-plot";

/** Waits until Plotly has drawn the data of so many figures, and only reports have pictures. */
export async function assertInteractive(page: Page, figures: number, inReports = 0) {
  const drawn = `${PLOT}:has(.contourlevel path, .scatterlayer path, .heatmaplayer image)`;
  await page.locator(drawn).nth(figures - 1).waitFor();
  await page.waitForFunction(`document.querySelectorAll("${PICTURE}").length === ${inReports}`);
  assertEquals(await page.locator(PLOT).count(), figures);
}

/** Waits for so many pictures. One that is broken or stripped has no height. */
export async function assertPictures(
  page: Page,
  figures: number,
  inReports = 0,
  bars: number[] = [],
) {
  const all = figures + inReports;
  const pictures = page.locator(PICTURE);
  await pictures.nth(all - 1).waitFor();
  assertEquals([await pictures.count(), await page.locator(PLOT).count()], [all, 0]);
  for (const [k, picture] of (await pictures.all()).entries()) {
    // Bars, which reports have too, are only as high as their names need.
    await until(async () =>
      (await picture.boundingBox())!.height > (k < figures && !bars.includes(k) ? 300 : 150)
    );
  }
}

/** Opens a page with every outside request blocked. A script error on it fails the test. */
export async function withPage(
  url: string,
  options: BrowserContextOptions,
  test: (page: Page, blocked: string[]) => Promise<void>,
) {
  const executablePath = Deno.env.get("CHROMIUM") ?? (await succeed("which", ["chromium"])).trim();
  const args = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
  ];
  const browser = await chromium.launch({ executablePath, args });
  const errors: string[] = [];
  const blocked: string[] = [];
  try {
    const page = await (await browser.newContext(options)).newPage();
    page.on("pageerror", (error) => errors.push(error.message));
    await page.route(
      ({ protocol, hostname }) => /^(http|ws)/.test(protocol) && hostname !== "127.0.0.1",
      (route) => {
        blocked.push(route.request().url());
        return route.abort();
      },
    );
    await page.goto(url);
    await test(page, blocked);
    assertEquals(errors, []);
  } finally {
    await browser.close();
  }
}
