import { assert, assertEquals, assertRejects } from "@std/assert";
import { isSamePath, toPath } from "../../../src/io/paths.ts";
import { saveFile, saveFileAsync } from "../../../src/io/save.ts";
import { testInFolder } from "../../support/process.ts";

const bytes = (text: string) => new TextEncoder().encode(text);

for (const save of [saveFile, saveFileAsync]) {
  testInFolder(`${save.name} keeps a mode that the umask would change`, async (folder) => {
    for (const mode of [0o664, 0o666, 0o600, 0o775]) {
      Deno.chmodSync(folder.write("file", "old"), mode);
      await save(folder.at("file"), "new");
      assertEquals([folder.read("file"), Deno.statSync(folder.at("file")).mode! & 0o777], [
        "new",
        mode,
      ]);
    }
  });

  testInFolder(`${save.name} by root leaves a file with its owner`, async (folder) => {
    Deno.chownSync(folder.write("file", "old"), 1234, 5678);
    await save(folder.at("file"), "new");
    const { uid, gid } = Deno.statSync(folder.at("file"));
    assertEquals([folder.read("file"), uid, gid], ["new", 1234, 5678]);
  }, { ignore: Deno.uid() !== 0 });

  testInFolder(`${save.name} takes names of 255 bytes`, async (folder) => {
    for (const name of ["a".repeat(255), `${"😀".repeat(63)}abc`]) {
      await save(folder.at(name), "new");
      assertEquals(folder.read(name), "new");
    }
  });

  testInFolder(`${save.name} follows dangling links, and refuses a circle`, async (folder) => {
    Deno.mkdirSync(folder.at("sub"));
    Deno.symlinkSync("sub/second", folder.at("first"));
    Deno.symlinkSync("../$&real", folder.at("sub/second"));
    await save(folder.at("first"), "new");
    assertEquals([folder.read("$&real"), Deno.readLinkSync(folder.at("first"))], [
      "new",
      "sub/second",
    ]);
    Deno.symlinkSync("circle", folder.at("circle"));
    await assertRejects(async () => await save(folder.at("circle"), ""), Error, "in a circle");
  });

  testInFolder(`${save.name} cuts no character of a long text in two`, async (folder) => {
    for (const text of ["", "é", `a${"😀".repeat(600_000)}`, `${"a".repeat(2 ** 20 - 1)}😀`]) {
      await save(folder.at("file"), text);
      assert(folder.read("file") === text);
    }
  });
}

testInFolder("pieces that fail or are aborted leave the old file and no other", async (folder) => {
  const path = folder.write("file", "old");
  async function* pieces(between: () => void) {
    yield bytes("one ");
    between();
    yield bytes("two");
  }
  const controller = new AbortController();
  await assertRejects(() => saveFileAsync(path, pieces(() => JSON.parse("{"))), SyntaxError);
  await assertRejects(
    () =>
      saveFileAsync(path, pieces(() => controller.abort(new Error("enough"))), controller.signal),
    Error,
    "enough",
  );
  assertEquals([folder.read("file"), folder.list()], ["old", ["file"]]);
  await saveFileAsync(path, pieces(() => assertEquals(folder.read("file"), "old")));
  assertEquals([folder.read("file"), folder.list()], ["one two", ["file"]]);
});

Deno.test("a Windows path equals that of its URL, and on other systems a backslash is a letter", () => {
  assert(isSamePath("c:\\My Tools\\cli.js", toPath("file:///C:/My%20Tools/cli.js")));
  assert(isSamePath("\\\\server\\share\\cli.js", toPath("file://server/share/cli.js")));
  assert(!isSamePath("/a\\cli.js", "/a/cli.js") && !isSamePath("C:\\a.js", "C:/cli.js"));
});
