// examples/ship, from the table to the page and the server.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { recordOf } from "../../examples/ship/answer.ts";
import { Pipeline } from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { firstMatch, start, succeed, testInFolder } from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

const SHIP = `${ROOT}examples/ship`;

testInFolder("the example's page and server give its pipeline's answers", async (folder) => {
  const deno = (line: string) => succeed(Deno.execPath(), line.split(" "), { cwd: folder.path });
  await deno(`run --no-prompt -RW ${SHIP}/train.ts`);
  await deno(`bundle --minify --platform browser -o dist/ship/page.js ${SHIP}/page.ts`);
  const pipeline = await Pipeline.load(folder.at("dist/ship/birds.safetensors"));
  const sparrow = pipeline.predictDetails(recordOf("House sparrow", "Climb"));
  assertEquals(sparrow.label, "Small");

  /** Types and picks, and returns what the page has warned of. */
  async function tryPage(url: string) {
    const warnings: string[] = [];
    await withPage(url, {}, async (page) => {
      page.on(
        "console",
        (message) => message.type() === "warning" && warnings.push(message.text()),
      );
      await page.reload();
      await page.getByText("Probably Large").waitFor();
      await page.locator("input").fill("House sparrow");
      await page.locator("select").selectOption("Climb");
      assertEquals(await page.locator("output").textContent(), "Probably Small");
      const shown = Number(await page.locator("#Small").getAttribute("value"));
      assert(Math.abs(shown - sparrow.probabilities!.Small) < 1e-9);
      for (const name of ["gull", "hawk", "dove", "small owl", "goose"]) {
        await page.locator("input").fill(name);
        const longest = await page.evaluate(
          "[...document.querySelectorAll('meter')].sort((a, b) => b.value - a.value)[0].id",
        );
        assertEquals((await page.locator("output").textContent())!.split(" ")[1], longest, name);
      }
      assertEquals(page.workers(), []);
    });
    return warnings.join("\n");
  }

  const server = start(Deno.execPath(), [
    "run",
    "--no-prompt",
    "-R",
    "-N=127.0.0.1",
    `${SHIP}/serve.ts`,
    "0",
  ], { cwd: folder.path });
  try {
    const url = await firstMatch(server.stderr, /http:\S+\//);
    assertEquals(await tryPage(url), "");
    await withPage(url, {}, async (page) => {
      await page.getByText("Probably Large").waitFor();
      for (const text of ["", "qwxz vbnm", "toaster", "testing"]) {
        await page.locator("input").fill(text);
        assertEquals(await page.locator("output").textContent(), "I cannot tell");
      }
      await page.route("**/birds.safetensors", (route) => route.fulfill({ status: 404 }));
      await page.reload();
      await page.getByText("The model did not load").waitFor();
    });
    const post = async (body: string) => {
      const response = await fetch(`${url}predict`, { method: "POST", body });
      return [response.status, await response.json()];
    };
    assertEquals(await post('{"species": "House sparrow", "phase": "Climb"}'), [200, sparrow]);
    for (const species of ["", "qwxz vbnm"]) {
      const [, { error }] = await post(JSON.stringify({ species, phase: "Climb" }));
      assertStringIncludes(error, "I cannot tell");
    }
    for (
      const body of ["", "{", "null", '{"species": 1}', '{"species": "Gull", "phase": "Orbit"}']
    ) {
      const [status, { error }] = await post(body);
      assertEquals([status, typeof error], [400, "string"]);
    }
  } finally {
    server.kill();
    await Promise.all([server.stdout.cancel(), server.stderr.cancel(), server.status]);
  }

  Deno.copyFileSync(`${SHIP}/index.html`, folder.at("dist/ship/index.html"));
  await using strict = serveFolder(folder.at("dist/ship"), {
    "content-security-policy": "script-src 'self'",
  });
  assertStringIncludes(await tryPage(`${strict.url}index.html`), "plain JavaScript");
});
