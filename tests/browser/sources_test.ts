import { assertEquals, assertMatch } from "@std/assert";
import * as esbuild from "esbuild";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { withPage } from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { testInFolder } from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

const SMALL = "1 1:0.5 3:2\n-1 2:7\n";
const LARGE = Array.from({ length: 150_000 }, (_, k) => `${k % 3} 1:${k + 1} 2:${k % 977 + 1}\n`)
  .join("");
const members = (...parts: Uint8Array[]) => new Uint8Array(Buffer.concat(parts));

testInFolder(
  "a page reads URLs, Blobs and gzip, even if it cannot iterate a stream",
  async (folder) => {
    await esbuild.build({
      entryPoints: [`${ROOT}mod.ts`],
      outfile: folder.at("svm.js"),
      bundle: true,
      format: "esm",
      external: ["npm:*"],
      logLevel: "error",
    });
    await esbuild.stop();
    Deno.mkdirSync(folder.at("app"));
    folder.write("app/index.html", "<!doctype html><link rel=icon href=data:,>");
    folder.write("app/near", SMALL);
    folder.write("small", SMALL);
    const packed = gzipSync(SMALL);
    folder.write("three.gz", members(packed, gzipSync(""), packed));
    const blocks = LARGE.match(/[^]{1,60000}/g)!.map((block) => gzipSync(block));
    folder.write("blocks.gz", members(...blocks, gzipSync(LARGE)));
    // Stored as it is, this comment looks like the start of a member.
    const comment = members(Buffer.from(`${SMALL}# `), Uint8Array.of(0x1f, 0x8b, 8, 10));
    folder.write("mark.gz", members(gzipSync(comment, { level: 0 }), packed));
    folder.write("cut.gz", members(packed, packed.subarray(0, -5)));
    folder.write(
      "damaged.gz",
      members(packed.map((byte, at) => at === packed.length - 6 ? ~byte : byte), packed),
    );

    await using server = serveFolder(folder.path);
    await using otherOrigin = serveFolder(folder.path);
    await withPage(`${server.url}app/index.html`, {}, async (page) => {
      await page.evaluate(`(async () => {
      delete ReadableStream.prototype[Symbol.asyncIterator];
      delete ReadableStream.prototype.values;
      globalThis.svm = await import("/svm.js");
      globalThis.inBytes = async (url) => {
        const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
        return new ReadableStream({ start(to) { bytes.forEach((byte) => to.enqueue(Uint8Array.of(byte))); to.close(); } });
      };
    })()`);
      const read = (source: string): Promise<string> =>
        page.evaluate(
          `(async () => svm.svmFormatProblem(...await svm.svmReadProblem(${source})))().catch((error) => error.message)`,
        );
      const text = JSON.stringify(SMALL);
      for (
        const source of [
          '"/small"',
          '"near"',
          '"../small"',
          `"${server.url}small"`,
          'await fetch("/small")',
          `new Blob([${text}])`,
          `new Blob([${text}]).stream()`,
        ]
      ) {
        assertEquals(await read(source), SMALL, source);
      }
      for (
        const source of [
          '"/three.gz"',
          'await inBytes("/three.gz")',
          '"/mark.gz"',
          'await inBytes("/mark.gz")',
        ]
      ) {
        assertEquals(await read(source), SMALL + SMALL, source);
      }
      assertEquals(await read('"/blocks.gz"') === LARGE + LARGE, true);
      for (const name of ["/cut.gz", "/damaged.gz"]) {
        assertEquals(
          await read(`"${name}"`),
          `Cannot read ${name}: the gzip data is damaged or cut off`,
        );
      }
      assertMatch(await read('"/absent"'), /^Cannot read \/absent: the server answered 404/);
      assertMatch(await read(`"${otherOrigin.url}small"`), /small: .*CORS/);
    });
  },
);
