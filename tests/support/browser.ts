import { assertEquals } from "@std/assert";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { succeed } from "./process.ts";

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
  const browser = await chromium.launch({ executablePath, args }),
    errors: string[] = [],
    blocked: string[] = [];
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
