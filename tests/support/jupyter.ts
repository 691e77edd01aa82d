// A Jupyter server with two front ends: the classic Notebook, and JupyterLab 4 built from npm.
import * as esbuild from "esbuild";
import { ROOT } from "./data.ts";
import { firstMatch, type Folder, start, succeed } from "./process.ts";

/** Installed here and not through deno.json, since they are 300 MB that only these tests need. */
const LAB_FOLDER = `${ROOT}.cache/jupyterlab`;
const LAB_PACKAGES = {
  "@jupyterlab/codemirror": "4.6.6",
  "@jupyterlab/docmanager": "4.6.6",
  "@jupyterlab/notebook": "4.6.6",
  "@jupyterlab/rendermime": "4.6.6",
  "@jupyterlab/services": "7.6.6",
  "@jupyterlab/theme-light-extension": "4.6.4",
};

/** Builds the page that `labUrl` leads to. */
export async function buildJupyterLab() {
  Deno.mkdirSync(LAB_FOLDER, { recursive: true });
  Deno.writeTextFileSync(
    `${LAB_FOLDER}/package.json`,
    JSON.stringify({ dependencies: LAB_PACKAGES }),
  );
  await succeed("npm", ["install", "--ignore-scripts", "--prefer-offline"], { cwd: LAB_FOLDER });
  await esbuild.build({
    entryPoints: { lab: `${ROOT}tests/browser/jupyterlab_page.js` },
    outdir: `${LAB_FOLDER}/static`,
    nodePaths: [`${LAB_FOLDER}/node_modules`],
    bundle: true,
    format: "esm",
    splitting: true,
    define: { global: "globalThis" },
    loader: {
      ".svg": "text",
      ".eot": "empty",
      ".ttf": "empty",
      ".woff": "empty",
      ".woff2": "empty",
    },
    logLevel: "error",
  });
  await esbuild.stop();
  Deno.writeTextFileSync(
    `${LAB_FOLDER}/static/lab.html`,
    `<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="lab.css">
    <body style="margin:0" class="jp-ThemedContainer"><script type="module" src="lab.js"></script>`,
  );
}

/** Serves a folder. The record of trusted notebooks starts empty, as after a fresh clone. */
export async function serveJupyter(folder: Folder) {
  const server = start("jupyter-notebook", [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    `--NotebookApp.extra_static_paths=${LAB_FOLDER}/static`,
    "--NotebookNotary.db_file=:memory:",
  ], { cwd: folder.path });
  const { origin, search } = new URL(
    await firstMatch(server.stderr, /http:\/\/127\S+token=\w+(?=\s)/),
  );
  const log = server.stderr.pipeTo(new WritableStream());
  return {
    classicUrl: (path: string) => `${origin}/notebooks/${path}${search}`,
    labUrl: (path: string) => `${origin}/static/lab.html${search}&notebook=${path}`,
    async [Symbol.asyncDispose]() {
      server.kill();
      await Promise.all([server.stdout.cancel(), log, server.status]);
    },
  };
}

/** Writes a notebook of code cells for the Deno kernel. */
export function writeNotebook(folder: Folder, name: string, sources: string[]) {
  const cells = sources.map((source) => ({
    cell_type: "code",
    source,
    metadata: {},
    outputs: [],
    execution_count: null,
  }));
  const metadata = { kernelspec: { name: "deno", display_name: "Deno" } };
  folder.write(name, JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 4 }));
}
