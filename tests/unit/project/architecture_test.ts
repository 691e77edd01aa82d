import { assert, assertEquals } from "@std/assert";
import { ROOT } from "../../support/data.ts";
import { run, succeed } from "../../support/process.ts";

/** A folder may import those after it. docs/architecture.md draws the same order. */
const ORDER = (
  "cli demo explore easy report search svmutil algebra plot pipeline finishers validation steps tables training " +
  "model problem scaling " +
  "evaluation options solver engine formats matrix io common"
).split(" ");
const NEVER = {
  solver: ["formats", "io"],
  engine: ["formats", "io"],
  evaluation: ["io", "engine", "solver"],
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

const library = await graphOf("mod.ts");
const all = [
  ...library,
  ...await graphOf("cli.ts"),
  ...await graphOf("src/predict.ts"),
  ...await graphOf("src/training/tasks/worker.ts"),
];
const folderOf = (specifier = "") =>
  /\/src\/(\w+)\//.exec(specifier.slice(`file://${ROOT}`.length - 1))?.[1];

const walk = (folder: string): string[] =>
  [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? walk(`${folder}/${name}`) : `${folder}/${name}`
  );

Deno.test("imports run one way", () => {
  for (const { specifier, dependencies = [] } of all) {
    for (const { code, type } of dependencies) {
      const from = folderOf(specifier);
      const to = folderOf((code ?? type)?.specifier);
      if (!from || !to) continue;
      assert(
        ORDER.includes(from) && ORDER.indexOf(from) <= ORDER.indexOf(to) &&
          !NEVER[from]?.includes(to),
        `${specifier} imports from ${to}`,
      );
    }
  }
});

Deno.test("no files import each other in a circle", () => {
  const imports = new Map(all.map(({ specifier, dependencies = [] }) => [
    specifier,
    dependencies.map(({ code, type }) => (code ?? type)!.specifier),
  ]));
  const done = new Set<string>();
  const visit = (file: string, path: string[]) => {
    // The two matrix classes turn into each other.
    if (done.has(file) || !folderOf(file) || file.endsWith("/dense_matrix.ts")) return;
    assert(!path.includes(file), [...path.slice(path.indexOf(file)), file].join("\n imports "));
    for (const next of imports.get(file) ?? []) visit(next, [...path, file]);
    done.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
});

Deno.test("the generated files are up to date", async () => {
  const { code, err } = await run(Deno.execPath(), ["task", "build", "--check"], { cwd: ROOT });
  assert(code === 0, `Run "deno task build", and commit what it writes.\n${err}`);
});

Deno.test("importing the library runs no npm code, and it never needs @std", () => {
  const outside = library.flatMap(({ dependencies = [] }) => dependencies).filter(({ code }) =>
    code && !code.specifier.startsWith("file:")
  );
  assert(outside.length > 0 && outside.every(({ isDynamic }) => isDynamic));
  assert(library.every(({ specifier }) => !/std_|@std/.test(specifier)));
});

Deno.test("the predictor runs no code for npm packages, files, threads or training", () => {
  const imports = new Map(all.map(({ specifier, dependencies = [] }) => [specifier, dependencies]));
  const run = new Set([`file://${ROOT}src/predict.ts`]);
  for (const file of run) {
    for (const { code } of imports.get(file) ?? []) if (code) run.add(code.specifier);
  }
  assert(run.size > 50);
  assertEquals(
    [...run].filter((file) =>
      /^npm:|^node:|\/(packages|host)\.ts|\/src\/(solver|training|engine\/threads)\//.test(file)
    ),
    [],
  );
});

Deno.test("every source file is in use", () => {
  const used = new Set(all.map(({ specifier }) => specifier));
  // The build compiles the first two, and the real @std/cli may replace the third.
  const isElsewhere = (path: string) => /\/assembly\/|\/demo\/page\/|\/std_cli\.ts$/.test(path);
  assertEquals(
    walk(`${ROOT}src`).filter((path) => !isElsewhere(path) && !used.has(`file://${path}`)),
    [],
  );
});

Deno.test("every source file that the map of the architecture names is there", () => {
  const page = Deno.readTextFileSync(`${ROOT}docs/architecture.md`);
  const files = ["src", "tests", "bench"].flatMap((folder) => walk(`${ROOT}${folder}`));
  const named = [...page.matchAll(/`([\w/.]+\.ts)`/g)].map(([, name]) => name);
  assert(named.length > 50);
  assertEquals(
    named.filter((name) => name !== "mod.ts" && !files.some((path) => path.endsWith(`/${name}`))),
    [],
  );
});
