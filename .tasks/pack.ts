/**
 * Builds the npm tarball, in the folder given or in dist/. `deno pack` makes the types. esbuild makes
 * the code, since Node has neither the import map nor text imports.
 *
 * With --branch it commits the package to the branch "npm" instead. npm installs from git only what
 * has a package.json at its top, and beside one Deno would look for packages in node_modules.
 */
import * as esbuild from "esbuild";
import config from "../deno.json" with { type: "json" };
import { loadPlotlySource } from "../src/common/packages.ts";

const PLOTLY = "plotly.js-cartesian-dist-min";

async function run(command: string, args: string[], env?: Record<string, string>): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(command, { args, env }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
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

async function completeManifest(path: string): Promise<void> {
  const manifest = JSON.parse(await Deno.readTextFile(path));
  // The code has plotly.js and the stand-in for @std/cli inside it, and npm cannot find the real one.
  for (const name of [PLOTLY, "@jsr/std__cli"]) delete manifest.dependencies[name];
  const { types } = manifest.exports["./predict"];
  const small = "./predict.min.js";
  manifest.exports["./predict"] = {
    types,
    browser: small,
    workerd: small,
    default: "./predict.js",
  };
  const extras = {
    description: "Support vector machines, compatible with LIBSVM",
    bin: { svm: "svm.js" },
    engines: { node: ">=20.16" },
  };
  await Deno.writeTextFile(path, JSON.stringify({ ...manifest, ...extras }, null, 2));
}

/** It uses an index of its own, so the checkout stays as it is. */
async function commitToBranch(folder: string, index: string): Promise<void> {
  const git = (...args: string[]): Promise<string> =>
    run("git", ["--work-tree", folder, ...args], { GIT_INDEX_FILE: index });
  await git("add", "--all", "--force");
  const last = await git(
    "for-each-ref",
    "--count=1",
    "--format=%(objectname)",
    "refs/heads/npm",
    "refs/remotes/origin/npm",
  );
  const message = `Build ${config.version} from ${await git("rev-parse", "--short", "HEAD")}`;
  const commit = await git(
    "commit-tree",
    await git("write-tree"),
    "-m",
    message,
    ...last ? ["-p", last] : [],
  );
  await git("update-ref", "refs/heads/npm", commit);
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
const work = await Deno.makeTempDir();
const folder = `${work}/package`;
try {
  await run(Deno.execPath(), ["pack", "--allow-dirty", "--output", `${work}/types.tgz`]);
  await run("tar", ["xzf", `${work}/types.tgz`, "-C", work, "--exclude=*.js"]);
  await buildCode(folder);
  await completeManifest(`${folder}/package.json`);
  if (destination === "--branch") await commitToBranch(folder, `${work}/index`);
  else {
    await Deno.mkdir(destination, { recursive: true });
    await run("npm", ["pack", folder, "--pack-destination", destination]);
    console.log(`${destination}/svmkit-svm-${config.version}.tgz`);
  }
} finally {
  await esbuild.stop();
  await Deno.remove(work, { recursive: true });
}
