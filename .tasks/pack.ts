/**
 * Builds the npm tarball, in the folder given or in dist/. `deno pack` makes the types. esbuild makes
 * the code, since Node has neither the import map nor text imports.
 *
 * With --in-place it leaves the files beside npm/package.json, which is what `npm install` has it do
 * for a git URL.
 */
import * as esbuild from "esbuild";
import config from "../deno.json" with { type: "json" };
import manifest from "./npm/package.json" with { type: "json" };
import { loadPlotlySource } from "../src/common/packages.ts";

const PLOTLY = "plotly.js-cartesian-dist-min";

async function run(command: string, ...args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(command, { args }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}

const specifiers: esbuild.Plugin = {
  name: "specifiers",
  setup(build): void {
    build.onResolve(
      { filter: /^@std\/cli$/ },
      () => ({ path: Deno.realPathSync("src/cli/std_cli.ts") }),
    );
    build.onResolve(
      { filter: /^npm:/ },
      ({ path, with: { type } }) =>
        path.includes(PLOTLY)
          ? { path: "plotly", namespace: type === "text" ? "text" : "unused" }
          : { path: path.replace(/^npm:|@[\d.]+(?=$|\/)/g, ""), external: true },
    );
    build.onLoad(
      { filter: /./, namespace: "text" },
      async () => ({ contents: await loadPlotlySource(), loader: "text" }),
    );
    // The import for runtimes with no text imports is never reached, and would be a second copy.
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "export default 0" }));
  },
};

/** npm reads a git URL's manifest before anything is built, so it is written by hand, and checked. */
async function checkManifest(derived: string): Promise<void> {
  const { version, dependencies } = JSON.parse(await Deno.readTextFile(derived));
  // The code has plotly.js and the stand-in for @std/cli inside it, and npm cannot find the real one.
  for (const name of [PLOTLY, "@jsr/std__cli"]) delete dependencies[name];
  const expected = JSON.stringify({ version, dependencies });
  if (
    expected === JSON.stringify({ version: manifest.version, dependencies: manifest.dependencies })
  ) return;
  throw new Error(`.tasks/npm/package.json should have ${expected}`);
}

async function buildCode(outdir: string): Promise<void> {
  const common = { outdir, bundle: true, format: "esm", target: "node20" } as const;
  await esbuild.build({
    ...common,
    entryPoints: { mod: "mod.ts", cli: "cli.ts", predict: "src/predict.ts" },
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
    define: { "import.meta.main": "true" },
    plugins: [specifiers],
  });
  // For pages: one file, which is small even if a bundler does not minify it, or there is none.
  await esbuild.build({
    ...common,
    entryPoints: { "predict.min": "src/predict.ts" },
    minify: true,
  });
  await Deno.writeTextFile(`${outdir}/svm.js`, '#!/usr/bin/env node\nimport "./cli.js";\n');
}

const [destination = "dist"] = Deno.args;
const isInPlace = destination === "--in-place";
const work = await Deno.makeTempDir();
const folder = isInPlace ? ".tasks/npm" : `${work}/package`;
try {
  const types = `${work}/types.tgz`;
  await run(Deno.execPath(), "pack", "--allow-dirty", "--output", types);
  await run("tar", "xzf", types, "-C", work, "package/package.json");
  await checkManifest(`${work}/package/package.json`);
  await run(
    "tar",
    "xzf",
    types,
    "-C",
    folder,
    "--strip-components=1",
    "--exclude=*.js",
    "--exclude=package.json",
  );
  await buildCode(folder);
  if (!isInPlace) {
    const built = { ...manifest, scripts: undefined, devDependencies: undefined };
    await Deno.writeTextFile(`${folder}/package.json`, JSON.stringify(built, null, 2));
    await Deno.mkdir(destination, { recursive: true });
    await run("npm", "pack", folder, "--pack-destination", destination);
    console.log(`${destination}/svmkit-svm-${config.version}.tgz`);
  }
} finally {
  await esbuild.stop();
  await Deno.remove(work, { recursive: true });
}
