// Runs the examples in JSDoc, the README, the docs and examples/, in a folder of their own.
import { assert } from "@std/assert";
import { ROOT } from "../../support/data.ts";
import { succeed, testInFolder } from "../../support/process.ts";

function filesIn(folder: string, ending: string): string[] {
  return [...Deno.readDirSync(ROOT + folder)].flatMap(({ name, isDirectory }) =>
    isDirectory
      ? filesIn(`${folder}/${name}`, ending)
      : name.endsWith(ending)
      ? [`${folder}/${name}`]
      : []
  );
}

const pages = ["README.md", ...filesIn("docs", ".md")];

testInFolder("every example type-checks and runs", async (folder) => {
  const scripts = [...pages, "mod.ts", ...filesIn("src", ".ts")].flatMap((path) => {
    const blocks = Deno.readTextFileSync(ROOT + path).replace(
      /^ *\* ?(?=.|$)/gm,
      path.endsWith(".ts") ? "" : "$&",
    ).matchAll(/^```ts\n([^]*?)^```/gm);
    return [...blocks].map(([, code], k) =>
      folder.write(
        `${path.replaceAll("/", "_")}.${k}.ts`,
        code.replace(/"(@svmkit\/svm|\.\/mod\.ts)"/, `"${ROOT}mod.ts"`)
          .replace('"@svmkit/svm/predict"', `"${ROOT}src/predict.ts"`),
      )
    );
  });
  assert(scripts.length > 60);
  Deno.symlinkSync(`${ROOT}examples`, folder.at("examples"));
  // The browser tests run examples/ship.
  const examples = filesIn("examples", ".ts").filter((path) => !path.includes("/ship/"));
  const all = [...scripts, ...examples.map((path) => ROOT + path)];
  const main = folder.write("main.ts", all.map((path) => `await import("${path}");`).join("\n"));
  await succeed(Deno.execPath(), ["run", "--check", "-RW", main], { cwd: folder.path });
});

Deno.test("the docs' links lead to files and headings that exist", () => {
  const anchorOf = (title: string) =>
    title.toLowerCase().replace(/[^\w -]/g, "").replace(/ /g, "-");
  for (const page of pages) {
    const text = Deno.readTextFileSync(ROOT + page);
    for (
      const [link, path, anchor] of text.matchAll(/(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)/g)
    ) {
      const target = new URL(path, `file://${ROOT}${page}`);
      Deno.statSync(target);
      if (!anchor) continue;
      const titles = Deno.readTextFileSync(target).match(/(?<=^#+ ).*/gm)!;
      assert(titles.map(anchorOf).includes(anchor), `${page} has ${link}`);
    }
  }
});
