// JSON, Parquet and .xlsx, against the same table as CSV.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadFflate } from "../../../src/common/packages.ts";
import { quietly, ROOT, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { workbook } from "../../support/workbook.ts";

const at = (ending: string) => `${ROOT}tests/fixtures/formats/sales.${ending}`;
const OTHERS = ["jsonl", "json", "parquet", "zstd.parquet", "xlsx"];
const OPTIONS = { label: "won", auto: true };

Deno.test("every format gives the pipeline that CSV does, and each predicts the others", () =>
  quietly(async () => {
    const train = async (ending: string) =>
      svm.Pipeline.train(await svm.readTable(at(ending), OPTIONS));
    const expected = await train("csv");
    assertEquals(expected.featureNames!.filter((name) => /^(shop|hue)/.test(name)), [
      ...["789", "790", "791"].map((end) => `shop=1234567890123456${end}`),
      ...["# 2 blue", "grün", "red"].map((hue) => `hue=${hue}`),
    ]);
    const values = expected.predictValues(await svm.readTable(at("csv")));
    for (const ending of OTHERS) {
      assertEquals(JSON.stringify(await train(ending)), JSON.stringify(expected), ending);
      assertEquals(expected.predictValues(await svm.readTable(at(ending))), values, ending);
    }
  }));

testInFolder(
  "every command takes every format, with read and write permission alone",
  async (folder) => {
    const run = (ending: string) =>
      [
        `easy --label won --model m --output p --keep shop ${at(ending)} ${at(ending)}`,
        `predict --keep shop,hue ${at(ending)} m`,
        `check --label won --auto ${at(ending)}`,
        `scale --label won --auto ${at(ending)}`,
        `easy -s 2 -n 0.2 -g 0.1 --model null --output - ${at(ending)} ${at(ending)}`,
      ].reduce(async (before, line) => await before + await folder.ok(line), Promise.resolve(""));
    const expected = await run("csv");
    for (const ending of ["jsonl", "zstd.parquet", "xlsx"]) {
      assertEquals(
        await run(ending),
        expected,
      );
    }
    await folder.ok(`subset --label won ${at("parquet")} 40 all.csv`);
    assertEquals(await folder.ok("predict all.csv m"), await folder.ok(`predict ${at("csv")} m`));
    assertStringIncludes((await folder.svm(`easy ${at("parquet")}`)).err, "--label");
  },
);

Deno.test("a sheet is chosen by name or number, and the others are named", async () => {
  const [, said] = await withWarnings(() => svm.readTable(at("xlsx")));
  assertStringIncludes(said, 'the sheet "2021" is read. For "R&D", "far"');
  for (const sheet of ["r&d", 3, "3"]) {
    const { x } = await svm.readTable(at("xlsx"), { label: "y", dates: ["at"], sheet });
    assertEquals([x.get(0, 0), x.get(1, 0)], [6 / 24, 18.5 / 24]);
  }
  await assertRejects(
    () => svm.readTable(at("xlsx"), { sheet: "2020" }),
    svm.FormatError,
    '"2021"',
  );
});

Deno.test("a file that unpacks past a limit is refused", async () => {
  const vast = `${ROOT}tests/fixtures/formats/vast.parquet`;
  await assertRejects(() => svm.readTable(vast), svm.FormatError, "the limit");
  const tall = Array.from(
    { length: 12_300 },
    (_, row) => `<row><c r="${row < 12_299 ? "A" : "XFD"}"><v>1</v></c></row>`,
  );
  const wide = await workbook({ wide: tall.join("") });
  await assertRejects(() => svm.readTable(wide), svm.FormatError, "the limit");
  const { zipSync } = await loadFflate("a test");
  const archive = zipSync({
    "xl/sharedStrings.xml": new Uint8Array(1e6).map(((random) => () => 256 * random())(uniform(1))),
  });
  const entry = archive.findLastIndex((byte, k) =>
    byte === 80 && archive[k + 1] === 75 && archive[k + 2] === 1
  );
  new DataView(archive.buffer).setUint32(entry + 24, 6e8, true);
  await assertRejects(() => svm.readTable(archive), svm.FormatError, "500 MB");
  await assertRejects(
    () => svm.readTable(zipSync({ "a.csv": archive })),
    svm.FormatError,
    "unpack",
  );
});

Deno.test("a file that is cut off or altered is read or refused, and nothing else", async () => {
  const random = uniform(3);
  for (const ending of ["json", "parquet", "zstd.parquet", "xlsx"]) {
    const bytes = Deno.readFileSync(at(ending));
    await assertRejects(() => svm.readTable(bytes.slice(0, -40)), svm.FormatError, "cut off");
    for (let turn = 0; turn < 100; turn++) {
      const altered = bytes.slice();
      altered[Math.floor(random() * bytes.length)] = 256 * random();
      const outcome = await quietly(() => svm.readTable(altered)).catch((error) => error);
      assert(outcome instanceof svm.DataTable || outcome instanceof svm.FormatError, `${outcome}`);
    }
  }
});

Deno.test("JSON is split at the same places however it arrives", async () => {
  const texts = ['a"}{', "\\", '\\"', "NaN", "x".repeat(65500), ": 12345678901234567890,"];
  const records = Array.from(
    { length: 200 },
    (_, k) => ({ text: texts[k % 6] + "\\".repeat(k), y: k }),
  );
  const data = await quietly(() =>
    svm.readTable(`${JSON.stringify(records)}\n`, { label: "y", text: ["text"] })
  );
  assertEquals(data.filter((row, y) => row.text === records[y as number].text).length, 200);
});

Deno.test("JSON that is no list of records says what it is", async () => {
  for (
    const [text, part] of [
      ['{"a": {"0": 1}, "y": {"0": 2}}\n', 'orient="records"'],
      ['{"count": 1, "data": [{"a": 1}]}\n', "one object"],
      ["[[1, 2], [3, 4]]\n", "is not a record"],
      ['{"a": 1}\n\n{"a": 2,}\n', "line 3"],
      ['{"a": 1}\noops\n', 'line 2: "oops"'],
      ["[]\n", "no rows"],
    ]
  ) await assertRejects(() => svm.readTable(text), svm.FormatError, part);
});

Deno.test("times, durations, percentages, merged cells and an index are read as from CSV", async () => {
  const read = (ending: string) =>
    withWarnings(() =>
      svm.readTable(`${ROOT}tests/fixtures/formats/shifts.${ending}`, { label: "y", auto: true })
    );
  const [expected] = await read("csv");
  assertEquals([0, 1].map((row) => expected.x.get(row, expected.featureNames.indexOf("took"))), [
    3600,
    38 * 3600,
  ]);
  for (const ending of ["parquet", "xlsx"]) {
    const [{ schema, x }] = await read(ending);
    // Only a sheet knows that its percentages are stored as shares.
    const { style } = schema.columns.find(({ name }) => name === "share")!;
    assertEquals(style!.isShare, ending === "xlsx" || undefined);
    delete style!.isShare;
    assertEquals([schema, [...x]], [expected.schema, [...expected.x]], ending);
  }
  const [, said] = await withWarnings(() =>
    svm.readTable(`${ROOT}tests/fixtures/formats/shifts.xlsx`, { sheet: 2 })
  );
  assertStringIncludes(said, "never calculated");
});
