// Each way to get the package, tried in an empty folder outside the checkout.
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { svmWriteProblem } from "../../mod.ts";
import { PENGUINS, ROOT, synthetic, WINE } from "../support/data.ts";
import {
  CLI,
  finish,
  firstMatch,
  type Folder,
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
console.log(model.predict([0.9, 0]), same, page.includes('"type":"contour"') && page.includes("<svg"));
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
  const demo = start(command, ["demo"]), url = await firstMatch(demo.stdout, /http:\S+\//);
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
    const svm = [DENO, ...CLI].join(" "), best = await folder.ok(`grid -q -out whole ${WINE}`);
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
