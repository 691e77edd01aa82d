// The manual shows what the package does today.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { withPage } from "../support/browser.ts";
import { ROOT } from "../support/data.ts";
import { Folder, succeed, testInFolder } from "../support/process.ts";
import { serveFolder } from "../support/server.ts";

testInFolder("the pictures say what `deno task pictures` would have them say", async (folder) => {
  await succeed(Deno.execPath(), ["task", "pictures", folder.path], { cwd: ROOT });
  const committed = new Folder(`${ROOT}docs/pictures`);
  assertEquals(committed.list(), folder.list());
  const textsOf = (svg: string) => svg.match(/(?<=>)[^<>]+(?=<\/text>)/g)!;
  for (const name of folder.list().filter((name) => name.endsWith(".svg"))) {
    assert(textsOf(folder.read(name)).length > 10);
    assertEquals(textsOf(committed.read(name)), textsOf(folder.read(name)), name);
  }
  assertEquals(committed.read("report.txt"), folder.read("report.txt"));
});

testInFolder("the tutorial prints what it quotes, and its page predicts", async (folder) => {
  const tutorial = Deno.readTextFileSync(`${ROOT}docs/tutorial.md`);
  const blocks = (language: string) =>
    [...tutorial.matchAll(/^```(\w+)\n([^]*?)^```/gm)]
      .filter((block) => block[1] === language).map((block) => block[2]);
  const [train, bundle] = blocks("sh").map((lines) => /deno (.*)/.exec(lines)![1].split(" "));
  // deno fmt takes the common indent off a quoted block.
  const flush = (text: string) => text.replace(/^ +/gm, "");
  const deno = (args: string[]) => succeed(Deno.execPath(), args, { cwd: folder.path }).then(flush);
  for (const name of ["examples", "src"]) Deno.symlinkSync(ROOT + name, folder.at(name));

  const script = blocks("ts")[0].replace("@svmkit/svm", `${ROOT}mod.ts`);
  const [scores, classes, withThreshold] = blocks("text").map(flush);
  folder.write("train.ts", script);
  const first = await deno(train);
  for (const quoted of [scores, classes, "\nmale\n"]) assertStringIncludes(first, quoted);
  folder.write("train.ts", script.replace(/testSize.*\n/, `$&${blocks("js")[0]}`));
  const second = await deno(train);
  for (const quoted of [withThreshold, "\nfemale\n"]) assertStringIncludes(second, quoted);

  folder.write("index.html", blocks("html")[0]);
  await deno(bundle);
  await using server = serveFolder(folder.path);
  await withPage(`${server.url}index.html`, {}, async (page) => {
    for (const [mass, sex] of [["3000", "female"], ["6000", "male"]]) {
      await page.locator("[name=body_mass_g]").fill(mass);
      assertEquals(await page.locator("output").textContent(), sex);
    }
    await page.locator("[name=body_mass_g]").fill("heavy");
    assertStringIncludes((await page.locator("#fault").textContent())!, '"heavy"');
  });
});
