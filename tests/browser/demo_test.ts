import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import type { BrowserContextOptions, Page } from "playwright-core";
import { withPage } from "../support/browser.ts";
import { CLI, firstMatch, start } from "../support/process.ts";

function testDemo(
  name: string,
  test: (page: Page, settled: () => Promise<string>) => Promise<void>,
  options: BrowserContextOptions = {},
) {
  Deno.test(name, async () => {
    const server = start(Deno.execPath(), [...CLI, "demo"]);
    try {
      await withPage(
        await firstMatch(server.stdout, /http:\/\/127\.0\.0\.1:\d+\//),
        options,
        async (page, blocked) => {
          const settled = async () => {
            await page.waitForSelector("#plane[aria-busy=false]");
            return `${await page.textContent("#summary")} ${await page.textContent("#message")}`
              .trim();
          };
          await settled();
          await test(page, settled);
          assertEquals(blocked, []);
        },
      );
    } finally {
      server.kill();
      await Promise.all([server.stdout.cancel(), server.stderr.cancel(), server.status]);
    }
  });
}

const pixel = (page: Page, x: number, y: number) =>
  page.evaluate<number[]>(
    `[...plane.getContext("2d").getImageData(${x} * plane.width, ${y} * plane.height, 1, 1).data]`,
  );

testDemo(
  "a ring around a cluster has errors at cost 1, gamma 1, and none at higher values",
  async (page, settled) => {
    await page.selectOption("#preset", "Ring around a cluster");
    await page.fill("#options", "-c 1 -g 1");
    assertMatch(await settled(), /^[1-9]\d* training errors out of 80 points/);
    await page.fill("#cost", "2");
    await page.fill("#gamma", "1");
    assertMatch(await settled(), /^0 training errors/);
    assertEquals(await page.inputValue("#options"), "-c 100 -g 10");
    const [inside, outside] = [await pixel(page, 0.5, 0.63), await pixel(page, 0.5, 0.9)];
    assert(inside[0] > inside[2] && outside[0] < outside[2], "orange inside and blue outside");
  },
);

testDemo("points are added by click, drag and keyboard, and undone", async (page, settled) => {
  await page.click("#clear");
  assertEquals(await settled(), "Add some points.");
  await page.click("#plane", { position: { x: 50, y: 50 } });
  assertMatch(await settled(), /of 1 point;.*only one class/);
  await page.check("[name=label][value='2']");
  await page.dragAndDrop("#plane", "#plane", {
    sourcePosition: { x: 300, y: 100 },
    targetPosition: { x: 300, y: 400 },
    steps: 5,
  });
  assertMatch(await settled(), /^0 training errors out of 7 points/);
  await page.focus("#plane");
  for (
    const key of [
      "3",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "ArrowLeft",
      "Enter",
    ]
  ) await page.keyboard.press(key);
  assertStringIncludes(await settled(), "of 8 points");
  const [red, green] = await pixel(page, 0.2, 0.55);
  assert(green > red + 20, "the third class has its region");
  await page.keyboard.press("Control+z");
  await page.click("#undo");
  assertStringIncludes(await settled(), "of 1 point;");
});

testDemo("points load and save in LIBSVM's format", async (page, settled) => {
  const text = "1 1:0.25 2:0.5\n3 1:0.75 2:0.5\n";
  const { Buffer } = await import("node:buffer");
  const load = (contents: string) =>
    page.setInputFiles("#file", {
      name: "p.txt",
      mimeType: "text/plain",
      buffer: Buffer.from(contents),
    });
  await load(text);
  await page.getByText("of 2 points").waitFor();
  await settled();
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  assertEquals(Deno.readTextFileSync(await download.path()), text);
  await load("1 1:<b>");
  await page.getByText('p.txt, line 1: the value in "1:<b>" is not a finite number').waitFor();
});

testDemo(
  "at phone width it fits, draws a regression, and shows bad options' messages",
  async (page, settled) => {
    assertEquals(await page.evaluate("document.documentElement.scrollWidth"), 360);
    await page.selectOption("#preset", "Noisy wave (regression)");
    assertMatch(await settled(), /^Mean squared error 0\.00/);
    assertEquals([await page.isEnabled("#epsilon"), await page.isEnabled("#nu")], [true, false]);
    await page.fill("#options", "-c -1");
    assertStringIncludes(await settled(), "cost (-c) must be a number above 0");
  },
  { viewport: { width: 360, height: 740 }, hasTouch: true },
);

testDemo("the server refuses other sites and malformed requests", async (page) => {
  const status = async (body: string, headers = {}) => {
    const response = await fetch(`${page.url()}fit`, { method: "POST", body, headers });
    await response.text();
    return response.status;
  };
  const body = '{"points":[],"options":""}';
  assertEquals([
    await status(body),
    await status(body, { origin: "http://other.example" }),
    await status("{"),
    await status(" ".repeat(2e6)),
  ], [200, 403, 400, 413]);
});

testDemo(
  "a regression's save keeps the classes, and every kernel has its name",
  async (page, settled) => {
    await page.selectOption("#preset", "Ring around a cluster");
    await page.fill("#options", "-s 3 -t 5");
    await settled();
    assertEquals(await page.locator("#kernelType option:checked").textContent(), "Laplacian");
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
    const lines = Deno.readTextFileSync(await download.path()).trim().split("\n");
    assertEquals(new Set(lines.map((line) => line.split(" ")[0])), new Set(["1", "2"]));
    assertStringIncludes(await settled(), "several classes");
  },
);

testDemo("points on a one-class boundary are no outliers", async (page, settled) => {
  await page.selectOption("#preset", "Ring around a cluster");
  // Only a point at the bound can lie outside, and nu times 80 points is under one.
  await page.fill("#options", "-s 2 -n 0.01 -g 30");
  assertMatch(await settled(), /^0 outliers out of 80/);
});

testDemo("on a low screen, the plane and its messages are in sight", async (page, settled) => {
  await page.fill("#options", "-c -1");
  await settled();
  await page.evaluate("scrollTo(0, 0)");
  const boxes = await Promise.all(
    ["#plane", "#summary", "#message"].map((id) => page.locator(id).boundingBox()),
  );
  boxes.forEach((box, k) =>
    assert(box!.height > 0 && box!.y + box!.height <= (boxes[k + 1]?.y ?? 650))
  );
}, { viewport: { width: 1366, height: 650 } });
