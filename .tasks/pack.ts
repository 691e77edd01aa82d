/**
 * Builds the npm tarball, in the folder given or in dist/. `deno pack` makes the types and
 * package.json. esbuild makes the code, since Node has neither the import map nor text imports.
 */
import * as esbuild from "esbuild";
import config from "../deno.json" with { type: "json" };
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

const destination = Deno.args[0] ?? "dist";
const work = await Deno.makeTempDir();
const folder = `${work}/package`;
try {
  await run(Deno.execPath(), "pack", "--allow-dirty", "--output", `${work}/types.tgz`);
  await run("tar", "xzf", `${work}/types.tgz`, "-C", work, "--exclude=*.js");
  await esbuild.build({
    entryPoints: { mod: "mod.ts", cli: "cli.ts" },
    outdir: folder,
    bundle: true,
    splitting: true,
    format: "esm",
    target: "node20",
    chunkNames: "chunks/[name]-[hash]",
    define: { "import.meta.main": "true" },
    plugins: [specifiers],
  });
  await Deno.writeTextFile(`${folder}/svm.js`, '#!/usr/bin/env node\nimport "./cli.js";\n');
  const manifest = JSON.parse(await Deno.readTextFile(`${folder}/package.json`));
  // The code has plotly.js and the stand-in for @std/cli inside it, and npm cannot find the real one.
  for (const name of [PLOTLY, "@jsr/std__cli"]) delete manifest.dependencies[name];
  const extras = {
    description: "Support vector machines, compatible with LIBSVM",
    bin: { svm: "svm.js" },
    engines: { node: ">=20.16" },
  };
  await Deno.writeTextFile(
    `${folder}/package.json`,
    JSON.stringify({ ...manifest, ...extras }, null, 2),
  );
  await Deno.mkdir(destination, { recursive: true });
  await run("npm", "pack", folder, "--pack-destination", destination);
  console.log(`${destination}/svmkit-svm-${config.version}.tgz`);
} finally {
  await esbuild.stop();
  await Deno.remove(work, { recursive: true });
}
