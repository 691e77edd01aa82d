import { assert, assertEquals } from "@std/assert";
import { ROOT } from "../support/data.ts";
import { succeed } from "../support/process.ts";

/** A folder may import those after it. docs/architecture.md draws the same order. */
const ORDER =
  "cli demo search svmutil plot selection data model solver compute formats matrix evaluation io display common"
    .split(" ");
const NEVER = {
  solver: ["formats", "io", "evaluation"],
  compute: ["formats", "io", "evaluation"],
  evaluation: ["io"],
} as Record<string, string[]>;

interface Module {
  specifier: string;
  dependencies?: {
    isDynamic?: boolean;
    code?: { specifier: string };
    type?: { specifier: string };
  }[];
}

async function graphOf(entry: string): Promise<Module[]> {
  return JSON.parse(await succeed(Deno.execPath(), ["info", "--json", entry], { cwd: ROOT }))
    .modules;
}

const library = await graphOf("mod.ts"),
  all = [...library, ...await graphOf("cli.ts"), ...await graphOf("src/model/worker.ts")];
const folderOf = (specifier = "") =>
  /\/src\/(\w+)\//.exec(specifier.slice(`file://${ROOT}`.length - 1))?.[1];

Deno.test("imports run one way", () => {
  for (const { specifier, dependencies = [] } of all) {
    for (const { code, type } of dependencies) {
      const from = folderOf(specifier), to = folderOf((code ?? type)?.specifier);
      if (!from || !to) continue;
      assert(
        ORDER.includes(from) && ORDER.indexOf(from) <= ORDER.indexOf(to) &&
          !NEVER[from]?.includes(to),
        `${specifier} imports from ${to}`,
      );
    }
  }
});

Deno.test("importing the library runs no npm code, and it never needs @std", () => {
  const outside = library.flatMap(({ dependencies = [] }) => dependencies).filter(({ code }) =>
    code && !code.specifier.startsWith("file:")
  );
  assert(outside.length > 0 && outside.every(({ isDynamic }) => isDynamic));
  assert(library.every(({ specifier }) => !/std_|@std/.test(specifier)));
});

Deno.test("every source file is in use", () => {
  const used = new Set(all.map(({ specifier }) => specifier));
  const walk = (folder: string): string[] =>
    [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
      isDirectory ? walk(`${folder}/${name}`) : `${folder}/${name}`
    );
  // The build compiles the first two, and the real @std/cli may replace the third.
  const isElsewhere = (path: string) =>
    /\/compute\/assembly\/|\/demo\/page\/|\/std_cli\.ts$/.test(path);
  assertEquals(
    walk(`${ROOT}src`).filter((path) => !isElsewhere(path) && !used.has(`file://${path}`)),
    [],
  );
});
