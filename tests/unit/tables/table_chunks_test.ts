// Tables that are longer than one piece of text, one block of cells or one chunk of rows.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";
import { PackedCells } from "../../../src/tables/cells/cell_store.ts";
import { predictionPieces } from "../../../src/svmutil/prediction_lines.ts";
import { joinChunks, readTableChunks } from "../../../src/tables/rows_to_predict.ts";
import { openSource } from "../../../src/io/source.ts";
import { quietly, withWarnings } from "../../support/data.ts";

const lines = (count: number, line: (k: number) => string) =>
  Array.from({ length: count }, (_, k) => line(k)).join("");
const column = ({ x }: { x: svm.CsrMatrix }, at: number) =>
  Array.from({ length: x.length }, (_, row) => x.get(row, at));
const latin1 = (text: string) => Uint8Array.from(text, (c) => c.charCodeAt(0));
const utf8 = (text: string) => new TextEncoder().encode(text);

Deno.test("a packed cell gives back its text, and the number that JavaScript reads in it", () => {
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(..."-0019.,é"), maxLength: 18 }),
    fc.stringMatching(/^-?[1-9]\d{0,9}([.,]\d{1,4})?$/),
    fc.stringMatching(/^-?0[.,]0{0,15}\d$/),
    fc.constantFrom("1023", "1024", "-1024", "-1025", "67108863", "67108864", "-0", "-0.0"),
  );
  fc.assert(
    fc.property(fc.array(fc.array(text, { maxLength: 3 }), { maxLength: 9 }), (rows) => {
      // So wide that a block has two rows.
      const cells = new PackedCells(1 << 14);
      rows.forEach((row, k) => cells.add(row, 1 + k * k, k));
      cells.flush();
      rows.forEach((row, k) => {
        assertEquals([cells.line(k), cells.position(k)], [1 + k * k, k]);
        for (const at of [0, 1, 2]) {
          const cell = row[at] ?? "";
          assertEquals(cells.cell(k, at), cell);
          for (const [mark, other] of [".,", ",."]) {
            const value = cells.quickNumber(k, at, mark as "." | ",");
            if (Number.isNaN(value)) continue;
            assertEquals([value, cell.includes(other)], [Number(cell.replace(",", ".")), false]);
          }
        }
      });
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("quoted line breaks, CRLF and long characters may lie across any border", async () => {
  const notes = ['say "hi",\n\nthen go', "né 😀", "plain"];
  const row = (k: number) => `${k}, "${notes[k % 3].replaceAll('"', '""')}",${k % 2}\n`;
  const text = `n,note,y\n${lines(30_000, row)}`.replaceAll("\n", "\r\n");
  const [data, warnings] = await withWarnings(() =>
    svm.readCsv(text, { label: "y", features: ["n", "note"] })
  );
  assertEquals([data.schema.columns[1].categories, warnings], [notes.toSorted(), ""]);
  assertEquals(column(data, 0), Array.from({ length: 30_000 }, (_, k) => k));
  // A third of the rows take three lines.
  await assertRejects(
    () => svm.readCsv(`${text}oops,plain,1\r\n`, { label: "y" }),
    svm.FormatError,
    "line 50002: row 30001",
  );
});

Deno.test("an inch mark is text however much follows it, and so is an open quote unless quotes is set", async () => {
  const rest = `${"x".repeat(4000)},1\n`.repeat(4000);
  assertEquals((await svm.readCsv(`item,y\n12" pipe,0\n "a, ""b""",0\n${rest}`)).length, 4002);
  const open = `item,y\n${"a,0\n".repeat(300)}"pipe,0\n${rest}`;
  const [table, warning] = await withWarnings(() => svm.readCsv(open));
  assertEquals([table.length, warning.includes("line 302 has a quote")], [4301, true]);
  await assertRejects(
    () => svm.readCsv(open, { quotes: true }),
    svm.FormatError,
    "line 302: a quote",
  );
});

Deno.test("what only a late row shows still decides the encoding, the mark and the columns", async () => {
  const top = `a\tb\ty\t\n${lines(12_000, (k) => `1,250\tx\t${k % 2}\t\n`)}`;
  const read = (source: svm.Source) => withWarnings(() => svm.readCsv(source, { label: "y" }));
  const [legacy, warning] = await read(latin1(`${top}2,5\tcaf\xe9\t1\t\n`));
  assertEquals([legacy.featureNames, legacy.x.get(0, 0)], [["a", "b=café", "b=x"], 1.25]);
  assertStringIncludes(warning, "Windows-1252");
  const [mixed] = await read(
    new Blob([top.replace("x", "café"), latin1("2,5\tcaf\xe9\t1\t\n"), "2,5\tcafé\t1\t\n"]),
  );
  assertEquals(mixed.featureNames, ["a", "b=café", "b=x"]);
  assertEquals((await svm.readCsv(`${top}1\tx\t1\tlate\n`)).columns, ["a", "b", "y", "4"]);
});

Deno.test("an encoding may be spelled as in Python, and must fit the bytes", async () => {
  const names = async (source: svm.Source, encoding: string) =>
    (await svm.readCsv(source, { label: "y", encoding })).labelNames;
  const western = latin1("x,y\n1,a\n2,\x80\x92\xe9\x9f\n");
  for (const encoding of ["latin-1", "latin_1", "cp1252", "ISO8859_1", "Windows_1252"]) {
    assertEquals(await names(western, encoding), ["a", "€’éŸ"]);
  }
  for (const encoding of ["utf-8-sig", "utf_8", "UTF8"]) {
    assertEquals(await names(utf8("x,y\n1,é\n"), encoding), ["é"]);
  }
  assertEquals(await names(latin1("x,y\n1,\x82\xa0\n"), "cp932"), ["あ"]);
  for (const encoding of ["utf-8", "ascii", "shift_jis"]) {
    await assertRejects(() => names(western, encoding), svm.FormatError, "line 3: it has bytes");
  }
  await assertRejects(() => names(utf8("x,y\n1,a\n"), "utf-16"), svm.FormatError, "not utf-16");
  await assertRejects(() => names(latin1("x,y\n1,a\xc3"), "utf-8"), svm.FormatError, "not utf-8");
  await assertRejects(() => names(western, "klingon"), RangeError, "is not known");
  const [, warning] = await withWarnings(() => names(utf8("x,y\n1,é\n"), "latin-1"));
  assertStringIncludes(warning, "looks like UTF-8");
});

Deno.test("chunks to predict give each warning and the header once, and a line for every row", async () => {
  const training = await svm.readCsv(`x,hue,y\n${"-1,red,no\n1,red,yes\n".repeat(9)}`, {
    label: "y",
  });
  const model = svm.svmTrain(training, "-t 0");
  const row = (k: number) =>
    `${k % 1000 === 7 ? "" : k % 2 ? 2 : -2},pink,${k % 2 ? "yes" : "no"}\n`;
  const text = `x,hue,y\n\n${lines(20_000, row)}`;
  const read = (text: string) =>
    withWarnings(() =>
      Array.fromAsync(readTableChunks(openSource(text), training.schema, { missing: "drop" }))
    );
  const [chunks, warnings] = await read(text);
  assert(chunks.length > 2 && chunks.every(({ x, y }) => y?.length === x.length));
  assertEquals(warnings.split("\n").length, 3);
  for (const part of ["1 empty row", "dropped 20 rows of 20000", "hue=pink"]) {
    assertStringIncludes(warnings, part);
  }
  const whole = joinChunks(chunks);
  assertEquals([...whole.y!], model.predict(whole.x));
  let output = "";
  for await (const piece of predictionPieces({ model, labels: training.labels }, chunks, {}, [])) {
    output += new TextDecoder().decode(piece);
  }
  assertEquals(output, lines(20_000, (k) => k % 1000 === 7 ? "\n" : k % 2 ? "yes\n" : "no\n"));
  const [partly, why] = await read(
    `x,hue,y\n${lines(20_000, (k) => k === 9000 ? "1,red,\n" : row(k))}`,
  );
  assertEquals(partly.map(({ y }) => y !== undefined), [true, false, false]);
  assertStringIncludes(why, "not scored");
  const strict = readTableChunks(openSource(text), training.schema, {
    missing: "drop",
    strict: true,
  });
  await assertRejects(() => strict.next(), svm.FormatError, "hue=pink");
});

Deno.test("rows that were selected twice keep their cells and their lines", async () => {
  const table = await quietly(() => svm.readCsv(",x,z\n0,1,5\n1,2,6\n\n2,?,7\n3,4,8\n"));
  const pipeline = await svm.Pipeline.train(await svm.readCsv("x,y\n1,0\n2,1\n", { label: "y" }), {
    scale: false,
  });
  const some = table.selectRows([3, 2, 1]);
  assertEquals(column({ x: pipeline.transform(some.selectRows([2, 0])) }, 0), [2, 4]);
  await assertRejects(() => pipeline.predictAsync(some.selectRows([1])), Error, "line 5: row 3");
});

Deno.test("reading a table lets timers run, and a signal stops it", async () => {
  const controller = new AbortController();
  function* endless() {
    for (;;) yield utf8("1,2\n".repeat(1000));
  }
  setTimeout(() => controller.abort(new Error("enough")), 20);
  await assertRejects(
    () => svm.readCsv(ReadableStream.from(endless()), { label: 1, signal: controller.signal }),
    Error,
    "enough",
  );
});

Deno.test("chunks to predict do not change their decimal mark halfway", async () => {
  const { schema } = await svm.readCsv("x,y\n1,0\n2,1\n", { label: "y" });
  // The first chunks take the point in 1.250 for a decimal mark, which the last row contradicts.
  const text = `x\ty\n${"1.250\t0\n".repeat(1 << 13)}2,5\t1\n`;
  await assertRejects(
    () => Array.fromAsync(readTableChunks(openSource(text), schema, {})),
    svm.FormatError,
    '"2,5"',
  );
});
