// The package as a web developer gets it: from git, through a bundler, and at the edge.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { gzipSync } from "node:zlib";
import { Pipeline } from "../../mod.ts";
import { withPage } from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { firstMatch, type Folder, start, succeed, testInFolder } from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

const MODEL = `${ROOT}tests/fixtures/binary1/ill.safetensors`;
const MOST_BYTES = 60_000;
const expected = (await Pipeline.load(MODEL)).predictDetails({ a: 5 });

function runIn(folder: Folder, line: string) {
  const [command, ...args] = line.split(" ");
  return succeed(command, args, { cwd: folder.path });
}

testInFolder(
  "the predictor is small with both bundlers' defaults, and runs in workerd",
  async (folder) => {
    const tarball = await succeed(Deno.execPath(), ["task", "-q", "pack", folder.path], {
      cwd: ROOT,
    });
    folder.write("package.json", '{ "type": "module" }');
    await runIn(folder, `npm install ${tarball.trim()} vite@8 esbuild@0.28 workerd@1`);
    folder.write(
      "index.html",
      '<!doctype html><link rel=icon href=data:,><script type="module" src="page.js"></script>',
    );
    folder.write(
      "page.js",
      `import { loadPredictor } from "@svmkit/svm/predict";
    loadPredictor(fetch("/model")).then((predictor) => document.title = JSON.stringify(predictor.predictDetails({ a: 5 })));`,
    );
    await runIn(folder, "npx vite build --outDir vite");
    await runIn(folder, "npx esbuild page.js --bundle --outfile=esbuild/assets/page.js");
    folder.write(
      "esbuild/index.html",
      folder.read("index.html").replace("page.js", "assets/page.js"),
    );
    for (const bundler of ["vite", "esbuild"]) {
      const [script, ...others] = Deno.readDirSync(folder.at(`${bundler}/assets`));
      const text = folder.read(`${bundler}/assets/${script.name}`);
      const { length } = gzipSync(text);
      console.log(`${bundler}: ${length} bytes`);
      assert(others.length === 0 && length <= MOST_BYTES && !/node:|Worker|import\(/.test(text));
      Deno.copyFileSync(MODEL, folder.at(`${bundler}/model`));
      await using server = serveFolder(folder.at(bundler));
      await withPage(`${server.url}index.html`, {}, async (page) => {
        await page.waitForFunction("document.title");
        const { label, score } = JSON.parse(await page.title());
        assertEquals([label, score], [expected.label, expected.score]);
      });
    }

    Deno.copyFileSync(MODEL, folder.at("model.bin"));
    folder.write(
      "edge.js",
      `import { loadPredictor, setWarningHandler } from "@svmkit/svm/predict";
    import bytes from "./model.bin";
    let warning;
    setWarningHandler((text) => warning = text);
    const predictor = await loadPredictor(bytes);
    export default { fetch: async (request) => Response.json({ ...predictor.predictDetails(await request.json()), warning }) };`,
    );
    await runIn(
      folder,
      "npx esbuild edge.js --bundle --format=esm --platform=neutral --conditions=workerd --external:./model.bin --outfile=worker.js",
    );
    folder.write(
      "edge.capnp",
      `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (compatibilityDate = "2025-01-01", modules = [
        (name = "worker.js", esModule = embed "worker.js"), (name = "model.bin", data = embed "model.bin")]))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`,
    );
    const edge = start(folder.at("node_modules/.bin/workerd"), [
      "serve",
      "--control-fd=1",
      "edge.capnp",
    ], { cwd: folder.path });
    try {
      const port = (await firstMatch(edge.stdout, /"port":\d+/)).split(":")[1];
      const answer =
        await (await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body: '{"a": 5}' }))
          .json();
      assertEquals(answer.label, expected.label);
      assertAlmostEquals(answer.score, expected.score, 1e-12);
      assertStringIncludes(answer.warning, "plain JavaScript");
    } finally {
      edge.kill();
      await Promise.all([edge.stdout.cancel(), edge.stderr.cancel(), edge.status]);
    }
  },
);

testInFolder("npm installs it from a git URL, as the docs say", async (folder) => {
  await runIn(folder, `git clone -q file://${ROOT} clone`);
  const env = Object.fromEntries(
    ["AUTHOR", "COMMITTER"].flatMap((
      role,
    ) => [[`GIT_${role}_NAME`, "Test"], [`GIT_${role}_EMAIL`, "test@example.com"]]),
  );
  await succeed(Deno.execPath(), ["task", "pack", "--branch"], { cwd: folder.at("clone"), env });
  assertEquals(await runIn(folder, "git -C clone status --short"), "");
  folder.write("package.json", '{ "type": "module" }');
  await runIn(folder, `npm install git+file://${folder.at("clone")}#npm`);
  folder.write(
    "a.js",
    `import { easy } from "@svmkit/svm";
    import { loadPredictor } from "@svmkit/svm/predict";
    const { pipeline } = await easy("${ROOT}examples/data/penguins.csv", { label: "species", features: ["body_mass_g"] });
    console.log((await loadPredictor(pipeline.toBytes())).predict({ body_mass_g: 6000 }));`,
  );
  assertEquals(await runIn(folder, "node a.js"), "Gentoo\n");
  assertMatch(await runIn(folder, "node_modules/.bin/svm --help"), /^Usage/);
  assertStringIncludes(folder.read("node_modules/@svmkit/svm/src/predict.d.ts"), "loadPredictor");
});
