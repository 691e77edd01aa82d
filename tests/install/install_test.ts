// Each way to get the package, tried in an empty folder outside the checkout.
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as esbuild from "esbuild";
import { svmWriteProblem } from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { PENGUINS, ROOT, synthetic, WINE } from "../support/data.ts";
import {
  CLI,
  finish,
  firstMatch,
  type Folder,
  run,
  start,
  succeed,
  testInFolder,
  until,
} from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

const DENO = Deno.execPath();

/** Trains while a second core's time shows that a worker helps, predicts, and draws a contour. */
const script = (specifier: string) => `
import process from "node:process";
import { gridSearch, readCsv, setWarningHandler, SvmProblem, svmTrain } from "${specifier}";
setWarningHandler(() => {});
const x = Array.from({ length: 20000 }, (_, k) => [Math.sin(k), Math.cos(3 * k)]);
const problem = new SvmProblem(x.map(([a], k) => a + Math.sin(7 * k) > 0 ? 1 : -1), x);
const model = svmTrain(problem, { threads: 2 });
const same = String(model) === String(svmTrain(problem, { threads: 1 }));
const search = await gridSearch(await readCsv("x,y\\n1,a\\n2,a\\n3,b\\n4,b\\n", { label: "y" }), { folds: 2 });
const page = await search.plot().toHtml();
console.log(model.predict([0.9, 0]), same, ['"type":"contour"', "<svg", 'data-svmkit="plotly.js"'].every((part) => page.includes(part)));
process.stdin.resume();
`;

/** A worker shows as a thread that has done real work. Linux names Deno's "worker-N", and Node's as the process. */
function hasBusyWorker(pid: number) {
  const threads = [...Deno.readDirSync(`/proc/${pid}/task`)].filter(({ name }) =>
    name !== String(pid)
  );
  return threads.some(({ name }) => {
    const [, command, rest] = /\((.*)\) (.*)/.exec(
      Deno.readTextFileSync(`/proc/${pid}/task/${name}/stat`),
    )!;
    return /^(worker|node|Worker)/.test(command) && Number(rest.split(" ")[11]) >= 15;
  });
}

async function checkLibrary(folder: Folder, command: string, args: string[]) {
  const child = new Deno.Command(command, {
    args,
    cwd: folder.path,
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "inherit",
  }).spawn();
  try {
    assertEquals(await firstMatch(child.stdout, /.*\n/), "1 true true\n");
    assert(hasBusyWorker(child.pid));
  } finally {
    await child.stdin.close();
    await child.stdout.cancel();
    assertEquals((await child.status).code, 0);
  }
}

async function checkCommand(folder: Folder, command: string) {
  const svm = (line: string) => succeed(command, line.split(" "), { cwd: folder.path });
  const { x, labels } = synthetic({ rows: 30000, features: 8 });
  await svmWriteProblem(folder.at("data"), labels, x);
  const training = start(command, ["train", "--threads", "2", "-c", "8", "data"], {
    cwd: folder.path,
  });
  await until(() => hasBusyWorker(training.pid));
  assertStringIncludes((await finish(training)).out, "Total nSV");
  assertMatch(await svm("predict data data.model out"), /^Accuracy = [89]\d/);
  await svm(`grid --plot contour.html ${WINE}`);
  assertStringIncludes(folder.read("contour.html"), '"type":"contour"');
  assertStringIncludes(
    await svm(`easy --label species --missing mean ${PENGUINS} ${PENGUINS}`),
    "/344)",
  );
  const demo = start(command, ["demo"]);
  const url = await firstMatch(demo.stdout, /http:\S+\//);
  assertStringIncludes(await (await fetch(url)).text(), "<canvas");
  demo.kill();
  await Promise.all([demo.stdout.cancel(), demo.stderr.cancel(), demo.status]);
}

testInFolder("mod.ts works by URL, with no config file and no permission", async (folder) => {
  await using server = serveFolder(ROOT);
  folder.write("a.ts", script(`${server.url}mod.ts`));
  await checkLibrary(folder, DENO, [
    "run",
    "--no-prompt",
    "--no-config",
    `--reload=${server.url}`,
    `--allow-import=${new URL(server.url).host}`,
    "a.ts",
  ]);
});

testInFolder(
  "the npm tarball works from Node and from Deno, with types and the svm command",
  async (folder) => {
    const tarball = (await succeed(DENO, ["task", "-q", "pack", folder.path], { cwd: ROOT }))
      .trim();
    folder.write("package.json", '{ "type": "module" }');
    await succeed("npm", ["install", tarball, "typescript@6"], { cwd: folder.path });
    folder.write("a.js", script("@svmkit/svm"));
    await checkLibrary(folder, "node", ["a.js"]);
    await checkLibrary(folder, DENO, ["run", "--no-prompt", "a.js"]);
    await checkCommand(folder, folder.at("node_modules/.bin/svm"));
    folder.write(
      "typed.ts",
      `import { svmTrain } from "@svmkit/svm";
    export const score: number = svmTrain([1], [[1]], "-v 5");
    // @ts-expect-error A model is not a number.
    export const model: number = svmTrain([1], [[1]]);`,
    );
    await succeed(
      folder.at("node_modules/.bin/tsc"),
      "--noEmit --strict --module nodenext --target es2023 typed.ts".split(" "),
      { cwd: folder.path },
    );
  },
);

testInFolder(
  "the oldest Deno that the docs name runs the library and the command",
  async (folder) => {
    const [, version] = /Deno ([\d.]+) or later/.exec(Deno.readTextFileSync(`${ROOT}README.md`))!;
    assertStringIncludes(
      Deno.readTextFileSync(`${ROOT}docs/installing.md`),
      `Deno ${version} or later`,
    );
    await succeed("npm", ["install", "--prefix", "old", `deno@${version}`], { cwd: folder.path });
    const deno = (await succeed(folder.at("old/node_modules/.bin/deno"), [
      "eval",
      "console.log(Deno.execPath())",
    ])).trim();
    // A cache of its own, and the system's certificates, which npm has used too.
    const launcher = (name: string, words: string) => {
      const settings = `DENO_DIR=${folder.at("cache")} DENO_TLS_CA_STORE=mozilla,system`;
      folder.write(
        name,
        `#!/bin/sh\nexport ${settings}\nexec ${deno} run -q --no-prompt ${words} "$@"`,
      );
      Deno.chmodSync(folder.at(name), 0o755);
      return folder.at(name);
    };
    folder.write("a.ts", script(`${ROOT}mod.ts`));
    await checkLibrary(folder, launcher("library", "a.ts"), []);
    await checkCommand(
      folder,
      launcher("svm", `-RWN --frozen --config ${ROOT}deno.json ${ROOT}cli.ts`),
    );
  },
);

testInFolder(
  "in a project with a package.json, the error names cures that work",
  async (folder) => {
    folder.write("package.json", "{}");
    folder.write("a.ts", script(`${ROOT}mod.ts`).replace("20000", "200"));
    const runIt = (...flags: string[]) =>
      run(DENO, ["run", "--no-prompt", ...flags, "a.ts"], { cwd: folder.path });
    const { err } = await runIt();
    assertStringIncludes(err, "Cannot load Papa Parse");
    const [flag] = /--node-modules-dir=\w+/.exec(err)!;
    assertEquals((await runIt(flag)).out, "1 true true\n");
    const [setting] = /"nodeModulesDir": "\w+"/.exec(err)!;
    folder.write("deno.json", `{ ${setting} }`);
    assertEquals((await runIt()).out, "1 true true\n");
  },
);

/**
 * Installs the source as JSR serves it to npm: `npm:` imports become bare names and dependencies,
 * but for a text import, which JSR's analysis leaves out.
 */
async function installAsFromJsr(folder: Folder) {
  const dependencies = new Set<string>();
  await esbuild.build({
    entryPoints: [`${ROOT}mod.ts`, `${ROOT}cli.ts`],
    outdir: folder.at("svm"),
    bundle: true,
    splitting: true,
    format: "esm",
    alias: { "@std/cli": `${ROOT}src/cli/std_cli.ts` },
    plugins: [{
      name: "npm",
      setup: (build) =>
        build.onResolve({ filter: /^npm:/ }, ({ path, with: { type } }) => {
          if (type !== "text") dependencies.add(/^npm:(.+?@[\d.]+)/.exec(path)![1]);
          return { path: path.replace(/^npm:|@[\d.]+/g, ""), external: true };
        }),
    }],
  });
  await esbuild.stop();
  folder.write("package.json", '{ "type": "module" }');
  await succeed("npm", ["install", ...dependencies], { cwd: folder.path });
}

testInFolder(
  "as JSR packs it for npm, it runs its command and loads plotly.js in Node",
  async (folder) => {
    await installAsFromJsr(folder);
    const node = (...args: string[]) => succeed("node", args, { cwd: folder.path });
    Deno.symlinkSync("svm/cli.js", folder.at("link"));
    for (const path of ["svm/cli.js", "link"]) {
      assertStringIncludes(
        await node(path, "--help"),
        "Usage",
      );
    }
    assertEquals(await node("--input-type=module", "--eval", 'import "./svm/cli.js"'), "");

    folder.write(
      "a.js",
      `import { plotPredictions, setWarningHandler } from "./svm/mod.js";
    const warnings = [];
    setWarningHandler((message) => warnings.push(message));
    const figure = plotPredictions([1, 2], [1, 3]);
    const [page, bundle] = await Promise.all([figure.toHtml(), figure[Symbol.for("Jupyter.display")]()]);
    console.log(JSON.stringify({ page, bundle, warnings }));`,
    );
    const plotly = "node_modules/plotly.js-cartesian-dist-min";
    const whole = JSON.parse(await node("a.js"));
    const packed = await fetch(`data:;base64,${/atob\("(.*?)"/.exec(whole.page)![1]}`);
    const source = await new Response(packed.body!.pipeThrough(new DecompressionStream("gzip")))
      .text();
    assert(source === folder.read(`${plotly}/plotly-cartesian.min.js`));
    assertEquals(whole.warnings, []);

    // Vite knows no text imports, and gives plotly.js as code.
    await succeed("npm", ["install", "vite@8"], { cwd: folder.path });
    folder.write(
      "index.html",
      '<link rel=icon href=data:,><script type="module" src="a.js"></script>',
    );
    folder.write("a.js", folder.read("a.js").replace("console.log(", "globalThis.result = ("));
    await succeed("npx", ["vite", "build"], { cwd: folder.path });
    await using server = serveFolder(folder.at("dist"));
    await withPage(`${server.url}index.html`, {}, async (tab) => {
      const built = JSON.parse(
        await (await tab.waitForFunction("globalThis.result")).jsonValue() as string,
      );
      assertStringIncludes(built.warnings.join(), "not interactive");
      assert(built.page.includes("<svg") && !built.page.includes('data-svmkit="plotly.js"'));
    });
    folder.write("a.js", folder.read("a.js").replace("globalThis.result = (", "console.log("));

    // With no plotly.js, the pictures remain.
    Deno.removeSync(folder.at(plotly), { recursive: true });
    const { page, bundle, warnings } = JSON.parse(await node("a.js"));
    assertStringIncludes(page, "<svg");
    assertStringIncludes(bundle["text/html"], "<img");
    assertEquals(warnings.map((text: string) => text.includes("Cannot load plotly.js")), [true]);
  },
);

testInFolder("a clone's command can be installed with deno install", async (folder) => {
  await succeed("git", ["clone", `file://${ROOT}`, "clone"], { cwd: folder.path });
  await succeed(DENO, [
    "install",
    "-g",
    "-RWN",
    "--root",
    folder.path,
    "--config",
    "deno.json",
    "--name",
    "svm",
    "cli.ts",
  ], { cwd: folder.at("clone") });
  await checkCommand(folder, folder.at("bin/svm"));
});

// `deno compile` downloads its runtime from Deno's site, which a closed network cannot reach.
testInFolder("deno compile gives a working binary", async (folder) => {
  await succeed(DENO, [
    "compile",
    "-RWN",
    "--exclude-unused-npm",
    "--output",
    folder.at("svm"),
    "cli.ts",
  ], { cwd: ROOT });
  await checkCommand(folder, folder.at("svm"));
}, { ignore: !Deno.env.get("SVM_TEST_COMPILE") });

testInFolder(
  "GNU parallel runs the shards of a grid, which merge into the unsharded result",
  async (folder) => {
    const svm = [DENO, ...CLI].join(" ");
    const best = await folder.ok(`grid -q -out whole ${WINE}`);
    await succeed("parallel", [`${svm} grid -q --shard {}/4 ${WINE}`, ":::", "1", "2", "3", "4"], {
      cwd: folder.path,
    });
    const parts = folder.list().filter((name) => name.endsWith("-of-4.out"));
    assertEquals([
      await folder.ok(`grid --merge -out merged ${parts.join(" ")}`),
      folder.read("merged"),
    ], [best, folder.read("whole")]);
    assertStringIncludes(
      (await folder.svm(`grid --merge ${parts.slice(1).join(" ")}`)).err,
      "28 cells are missing",
    );
  },
);
