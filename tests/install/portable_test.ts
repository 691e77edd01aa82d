// The main paths with nothing but Deno and Node, so that this file also runs on Windows and macOS.
import { assertEquals, assertMatch } from "@std/assert";
import * as esbuild from "esbuild";
import { toPath } from "../../src/io/paths.ts";
import { succeed, testInFolder } from "../support/process.ts";

const root = toPath(new URL("../../", import.meta.url));

testInFolder("the command trains, saves and predicts alike in Deno and in Node", async (folder) => {
  await esbuild.build({
    entryPoints: [`${root}cli.ts`],
    outfile: folder.at("cli.mjs"),
    bundle: true,
    format: "esm",
    external: ["npm:*"],
    alias: { "@std/cli": `${root}src/cli/std_cli.ts` },
  });
  await esbuild.stop();
  Deno.copyFileSync(`${root}examples/data/wine.scale`, folder.at("wine"));
  const runtimes = [[Deno.execPath(), "run", "-RW", `${root}cli.ts`], ["node", "cli.mjs"]];
  for (const [k, [command, ...start]] of runtimes.entries()) {
    const svm = (line: string) =>
      succeed(command, [...start, ...line.split(" ")], { cwd: folder.path });
    // The second saves over the first one's model.
    await svm("train -q --threads 2 wine wine.safetensors");
    assertMatch(await svm(`predict wine wine.safetensors ${k}.out`), /^Accuracy = 99\.4/);
  }
  assertEquals(folder.read("0.out"), folder.read("1.out"));
});
