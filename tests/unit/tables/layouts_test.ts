// Tables as people make them. Where a message gives advice, the test follows it.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { type Cell, workbook } from "../../support/workbook.ts";

const csv = (rows: unknown[][]) => rows.map((row) => `${row.join(",")}\n`).join("");
const read = (source: string | Uint8Array, options: svm.CsvOptions = {}) =>
  withWarnings(() => svm.readTable(source, { label: "y", auto: true, ...options }));
const columnOf = ({ x }: svm.Dataset, column = 0) =>
  Array.from({ length: x.shape[0] }, (_, row) => x.get(row, column));
const sum = (rows: (string | number)[][], column: number) =>
  rows.reduce((total, row) => total + Number(row[column]), 0);

const HEADER = ["shop", "visits", "y"];
const ROWS = Array.from(
  { length: 12 },
  (_, k) => [k < 6 ? "North" : "South", 10 + k * k % 17, 100.5 + k * 37 % 50],
);
const totalOf = (
  title: string,
  rows = ROWS,
  count = 1,
) => [title, sum(rows, 1) / count, sum(rows, 2) / count];

Deno.test("totals, subtotals and averages are left out wherever they stand", async () => {
  const [north, south] = [ROWS.slice(0, 6), ROWS.slice(6)];
  const layouts = [
    [...ROWS, totalOf("Total"), ["Source: the tills", "", ""]],
    [...ROWS, totalOf("Total"), totalOf("Average", ROWS, 12)],
    [
      ...north,
      totalOf("Subtotal", north),
      ...south,
      totalOf("Subtotal", south),
      totalOf("Grand total"),
    ],
    [...north, totalOf("North Total", north), ...south, totalOf("South Total", south)],
    [totalOf("Total"), ...ROWS],
    [...ROWS, totalOf("All")],
    [...north, totalOf("North Ergebnis", north), ...south, totalOf("South Ergebnis", south)],
    [0, 2, 4, 6, 8, 10].flatMap((
      at,
    ) => [...ROWS.slice(at, at + 2), totalOf(`G${at} Total`, ROWS.slice(at, at + 2))]),
  ];
  for (const rows of layouts) {
    const [data, said] = await read(csv([HEADER, ...rows]));
    assertEquals([...data.y], ROWS.map((row) => row[2]), said);
    assertStringIncludes(said, "left out");
  }
});

Deno.test("a category that is called Total or Average stays", async () => {
  for (const title of ["Total", "Average"]) {
    const rows = ROWS.map((row, k) => [k % 4 === 1 ? title : row[0], ...row.slice(1)]);
    const [data, said] = await read(csv([HEADER, ...rows]));
    assertEquals([data.y.length, said.includes("total row")], [12, false]);
  }
});

Deno.test("a row that only looks like a total stays, and counts in the true one", async () => {
  const films = ROWS.map((
    row,
    k,
  ) => [k === 4 ? "Total Recall" : k % 3 ? row[0] : "Average", ...row.slice(1)]);
  assertEquals(
    [...(await read(csv([HEADER, ...films, totalOf("Total")])))[0].y],
    ROWS.map((row) => row[2]),
  );
  const doubling = ROWS.map((_, k) => [2 ** k, 8 * 2 ** k, k % 2]);
  assertEquals((await read(csv([HEADER, ...doubling])))[0].y.length, 12);
  const years = ROWS.map((_, k) => [k === 6 ? "Mean Girls" : "Film", 1998 + k, k % 2]);
  assertEquals((await read(csv([HEADER, ...years])))[0].y.length, 12);
});

testInFolder("a total among the rows to predict is pointed out", async (folder) => {
  folder.write("a.csv", csv([HEADER, ...ROWS, totalOf("Total")]));
  const { err } = await folder.svm("easy --label y -c 1 -g 1 -p 1 a.csv a.csv");
  assertStringIncludes(err, "remove it");
});

Deno.test("a first row of words is no row of units", async () => {
  const table = await svm.readTable("kids,cars\nnone,none\n1,2\n3,1\n", { header: true });
  assertEquals(table.length, 3);
  await assertRejects(
    () => read(csv([HEADER, ["North", "unknown", "unknown"], ...ROWS])),
    Error,
    "unknown",
  );
});

Deno.test("where percentages were text, a sheet's bare number is a percentage too", () =>
  quietly(async () => {
    const book = await workbook({
      s: [["x", "y"], ["2%", [0, "0%"]], ["40%", [1, "0%"]], [10, [0, "0%"]], ["80%", [1, "0%"]]],
    });
    assertEquals(columnOf((await read(book))[0]), [2, 40, 10, 80]);
    const [like] = await read("x,y\n2,0\n88,1\n");
    const shown = await workbook({ s: [["x", "y"], [[0.8, "0%"], 1]] });
    await assertRejects(() => svm.readTable(shown, { like }), Error, '"80%"');
  }));

Deno.test("a sheet's share is one value, whether or not it is shown as a percentage", () =>
  quietly(async () => {
    const shares = [0.1, 0.328, 0.75, 0.5];
    const book = (isShown: (row: number) => boolean) =>
      workbook({
        s: [
          ["x", "y"],
          ...shares.map((own, k): Cell[] => [isShown(k) ? [own, "0.0%"] : own, k % 2]),
        ],
      });
    const books = await Promise.all([() => true, () => false, (k: number) => k !== 1].map(book));
    for (const training of books) {
      const [like] = await read(training);
      assertEquals(columnOf(like), training === books[1] ? shares : [10, 32.8, 75, 50]);
      for (const test of books) {
        assertEquals(columnOf(await svm.readTable(test, { like })), columnOf(like));
      }
    }
  }));

Deno.test("two units of one kind are converted, and others are named", async () => {
  const table = (first: string, second: string) =>
    csv([
      ["x", "y"],
      ...ROWS.map((_, k) => [k % 3 ? `${100 + k} ${first}` : `${k + 1}.5 ${second}`, k % 2]),
    ]);
  const [data] = await read(table("g", "kg"));
  assertEquals(columnOf(data), ROWS.map((_, k) => k % 3 ? 100 + k : 1000 * k + 1500));
  assertStringIncludes((await read(table("bags", "crates")))[1], '"crates", "bags"');
});

Deno.test("infinity is an error whose advice makes it a gap, in text and in records", async () => {
  const records = [1, Infinity, 3, -Infinity].map((x, k) => ({ x, y: k % 2 }));
  const missingValues = ["Infinity", "-inf"];
  const json = records.map(({ x, y }) => `{"x":${x},"y":${y}}\n`).join("");
  for (const text of [json, csv([["x", "y"], ...records.map(Object.values)])]) {
    await assertRejects(() => read(text), Error, "missingValues");
    assertEquals(columnOf((await read(text, { missingValues }))[0]), [1, 2, 3, 2]);
  }
  const data = await quietly(() =>
    svm.fromRecords(records, { label: "y", auto: true, missingValues })
  );
  assertEquals(columnOf(data), [1, 2, 3, 2]);
});

Deno.test("two rows of a header are joined, and a row of units is passed over", async () => {
  const body = ROWS.map(([shop, a, b]) => [a, b, 2 * +a, 3 * +b, shop]);
  const spanned = csv([["Spring", "", "Autumn", "", "y"], [
    "Height",
    "Width",
    "Height",
    "Width",
    "",
  ], ...body]);
  const names = ["Spring Height", "Spring Width", "Autumn Height", "Autumn Width"];
  const [data] = await read(spanned);
  assertEquals([data.featureNames, data.y.length], [names, 12]);
  assertEquals((await quietly(() => svm.readTable(spanned))).columns, [...names, "y"]);
  const wide = csv([
    ["Spring", "", "", "Fall", "", "", "y"],
    [..."HWDHWD", ""],
    ...body.map((row) => [1, 2, ...row]),
  ]);
  assertEquals((await quietly(() => svm.readTable(wide))).columns.slice(2, 4), [
    "Spring D",
    "Fall H",
  ]);
  const pandas = csv([["", "a", "a", "y", "y"], ["", "mean", "max", "mean", "max"], [
    "shop",
    "",
    "",
    "",
    "",
  ], ...body.map((row) => row.toReversed())]);
  const table = await quietly(() => svm.readTable(pandas));
  assertEquals([table.columns, table.length], [["shop", "a mean", "a max", "y mean", "y max"], 12]);
  const titled = csv([
    ["Exported by", "Ann", "", ""],
    ["", "b", "c", "y"],
    ...body.map((row, k) => [k, row[0], row[1], k % 2]),
  ]);
  assertEquals((await read(titled))[0].featureNames, ["b", "c"]);
  const [withUnits] = await read(
    csv([["a", "b", "c", "d", "y"], ["cm", "kg", "%", "m", ""], ...body]),
  );
  assertEquals([withUnits.featureNames, withUnits.y.length], [["a", "b", "c", "d"], 12]);
});

Deno.test("a label with spaces is taken for the one with underscores", async () => {
  const [like] = await read("x,y\n1,very_poor\n2,good\n");
  const [test, said] = await withWarnings(() => svm.readTable("x,y\n1,Very Poor\n", { like }));
  assertEquals([...test.y], [like.labelOf("very_poor")]);
  assertStringIncludes(said, 'for "very_poor"');
});

Deno.test("a vector is read as PyTorch prints it, as a batch of one, and bare under vectors", async () => {
  const vectors = ROWS.map((_, k) =>
    Array.from({ length: 9 }, (_, at) => (k * 7 + at * at) % 10 / 4 - 1)
  );
  const spellings: [(own: number[]) => string, string[]?][] = [
    [(own) => `tensor([${own.join(", ")}], device='cuda:0')`],
    [(own) => `[[${own.join(", ")}]]`],
    [(own) => own.join(" "), ["v"]],
    [(own) => own.join(";"), ["v"]],
    [(own) => own.join(","), ["v"]],
  ];
  for (const [spell, listed] of spellings) {
    const text = csv([["v", "y"], ...vectors.map((own, k) => [`"${spell(own)}"`, k % 2])]);
    const [data] = await read(text, { vectors: listed });
    assertEquals(columnOf(data, 8), vectors.map((own) => own[8]), text);
  }
});

Deno.test("range takes a table out of a sheet or a CSV file", async () => {
  const rows = [
    ["Sales", 2021, 4, 5],
    [7, 8, 9, 10],
    ...[HEADER, ...ROWS].map((row) => ["aside", ...row]),
    ["x", "x", "x", "x"],
  ];
  const [{ x, y }] = await read(csv([HEADER, ...ROWS]));
  for (const source of [csv(rows), await workbook({ s: rows })]) {
    for (const range of ["B3:D15", "$B$3:$D$15", "b3:15"]) {
      const [data] = await read(source, { range });
      assertEquals([[...data.x], data.y], [[...x], y]);
    }
    assertEquals((await svm.readTable(source, { range: "B4:C9", header: false })).length, 6);
  }
  await assertRejects(() => read(csv(rows), { range: "9:3" }), RangeError, '"B3:F80"');
  await assertRejects(() => read('{"y":1}\n', { range: 2 }), TypeError, "CSV file or a workbook");
});

testInFolder("the range that an error advises reads the table", async (folder) => {
  const table = csv([["Shops"], HEADER, ...ROWS]);
  folder.write("clean.csv", table);
  const expected = await folder.ok("scale --label y --auto clean.csv");
  for (const rest of ["Source: the tills\n", csv([HEADER, ["East", 1, 2]])]) {
    folder.write("t.csv", table + rest);
    const { code, err } = await folder.svm("scale --label y --auto t.csv");
    const [advice] = /--range \d+:\d+/.exec(err)!;
    assertEquals([code, await folder.ok(`scale --label y --auto ${advice} t.csv`)], [1, expected]);
  }
});
