import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { gzipSync } from "node:zlib";
import * as svm from "../../../mod.ts";
import { formatRanges, RangeParser } from "../../../src/scaling/range_file.ts";
import { quietly, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const DATA = "1 1:0.5 3:0.001\n-1\n2 0:1 2:-7\n";
const MODEL =
  "svm_type c_svc\nkernel_type rbf\ngamma 0.5\nnr_class 2\ntotal_sv 2\nrho 0.001\nlabel 1 -1\nnr_sv 1 1\nSV\n1 1:0.5 3:1\n-1 0:1 2:-7\n";
const RANGE = "y\n0 1\n2 9\nx\n-1 1\n1 0.001 0.5\n3 -7 1\n";

type Contents = string | Uint8Array;
const bytesOf = (text: string) => new TextEncoder().encode(text);
const utf16 = (text: string, isLittle: boolean) =>
  Uint8Array.from([...text].flatMap((c) => {
    const pair = [c.charCodeAt(0) & 255, c.charCodeAt(0) >> 8];
    return isLittle ? pair : pair.reverse();
  }));
const inBytes = (contents: Contents) =>
  ReadableStream.from(
    [...typeof contents === "string" ? bytesOf(contents) : contents].map((byte) =>
      Uint8Array.of(byte)
    ),
  );
const rewriteData = (contents: Contents) => svm.svmFormatProblem(...svm.svmParseProblem(contents));
const rewriteModel = (contents: Contents) => svm.SvmModel.fromString(contents as string).toString();
const rewriteRange = (contents: Contents) =>
  formatRanges(new RangeParser("the text").parse(contents));

const VARIANTS: Record<string, (text: string) => Contents> = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 from PowerShell": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`, true),
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`, false),
  "UTF-16 with no mark": (text) => utf16(text, true),
  "CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "CR": (text) => text.replaceAll("\n", "\r"),
  "blank lines": (text) => `\n${text.replaceAll("\n", "\n \n\n")}`,
  "no final newline": (text) => text.trimEnd(),
  "tabs and spaces": (text) => text.replaceAll(" ", " \t ").replaceAll("\n", " \n\t"),
  "no-break spaces": (text) => text.replaceAll(" ", "\u00a0"),
  "comments": (text) => `# größe, 1:2\n${text.replaceAll("\n", " # 9:9\n#\n")}`,
  "comments with no space": (text) => text.replaceAll("\n", "#x\n"),
  "qid": (text) => text.replace(/^(-?\d) (?=\d:)/gm, "$1 qid:7 "),
  "other spellings": (text) =>
    text.replaceAll("0.001", "1E-3").replaceAll("0.5", ".5").replace(/^1 /m, "+1.0 ").replace(
      "-7",
      "-7.",
    ),
};

for (const [name, change] of Object.entries(VARIANTS)) {
  Deno.test(`data, model and range files read the same with ${name}`, async () => {
    assertEquals(
      await withWarnings(
        () => [rewriteData(change(DATA)), rewriteModel(change(MODEL)), rewriteRange(change(RANGE))],
      ),
      [[DATA, MODEL, RANGE], ""],
    );
    assertEquals(svm.svmFormatProblem(...await svm.svmReadProblem(inBytes(change(DATA)))), DATA);
    assertEquals((await svm.svmLoadModel(inBytes(change(MODEL)))).toString(), MODEL);
  });
}

Deno.test("indices out of order are sorted, with a warning", async () => {
  const swap = (text: string) => text.replace("0:1 2:-7", "2:-7 0:1");
  const [texts, warnings] = await withWarnings(
    () => [rewriteData(swap(DATA)), rewriteModel(swap(MODEL))],
  );
  assertEquals(texts, [DATA, MODEL]);
  assertStringIncludes(warnings, "line 3: the indices are out of order");
  assertEquals(rewriteRange("x\n-1 1\n3 0 1\n1 0 2"), "x\n-1 1\n1 0 2\n3 0 1\n");
});

Deno.test("a fault is named with its line, its token and its cause", () => {
  const cases: [(text: string) => unknown, string, number | undefined, ...string[]][] = [
    ...["nan", ".", "", "inf", "1e999", "0x10", "1e", "1.2.3", "5abc", "--1"]
      .map((
        value,
      ): [typeof rewriteData, string, number, string, string] => [
        rewriteData,
        `-1 1:1\r\n1 1:1 2:${value} 3:5`,
        2,
        `"2:${value}"`,
        "not a finite number",
      ]),
    [rewriteData, "nan 1:1", 1, '"nan"', "not a finite number"],
    [rewriteData, "1 2:1 2:5", 1, '"2:5"', "index 2 is repeated"],
    [rewriteData, "1 2:1 5:1 2:0", 1, "index 2 is repeated"],
    [rewriteData, "1 4294967297:1", 1, '"4294967297:1"', "above the limit"],
    [rewriteData, "1 -3:1", 1, '"-3:1"', "whole number"],
    [rewriteData, "1 1.5:1", 1, '"1.5:1"', "whole number"],
    [rewriteData, "1 1:0,5", 1, '"1:0,5"', "decimal comma"],
    [rewriteData, "2,5 1:1", 1, '"2,5"', "multi-label"],
    [rewriteData, "1 0.5 0.2\n-1 0.1 0.9", 1, '"0.5"', "no index:value pairs", "readTable"],
    [rewriteData, "a,b\n1,2", 1, "CSV", "readTable"],
    [rewriteData, "1:1 2:2", 1, "must start with a label"],
    [rewriteData, "1 1:1 7", 1, '"7" is not an index:value pair'],
    [rewriteData, "", undefined, "no rows"],
    [rewriteData, "# nothing\n\n", undefined, "no rows"],
    [rewriteData, MODEL, 1, "looks like a model file"],
    [rewriteData, RANGE, 1, "looks like a range file"],
    [rewriteData, "PK\x03\x04\0\0", 1, "binary file"],
    [rewriteModel, DATA, 1, "looks like a data file"],
    [rewriteModel, MODEL.replace("-1 0:1 2:-7\n", ""), 5, "cut off"],
    [rewriteModel, MODEL.slice(0, 40), undefined, "cut off"],
    [
      rewriteModel,
      MODEL.replace("total_sv 2", "total_sv 1000000000").replace("nr_sv 1 1", "nr_sv 999999999 1"),
      5,
      "cut off",
    ],
    [rewriteModel, MODEL.replace("nr_class 2", "nr_class 1000000000"), 4, "limits"],
    [rewriteModel, `${MODEL}1 1:1\n`, 12, "more vectors"],
    [rewriteModel, MODEL.replace("SV\n1", "SV\n0,5"), 10, '"0,5"', "decimal comma"],
    [rewriteModel, MODEL.replace("gamma 0.5", "gamma 0,5"), 3, "decimal comma"],
    [rewriteModel, MODEL.replace("gamma 0.5\n", ""), undefined, 'no "gamma" line'],
    [rewriteModel, MODEL.replace("nr_sv 1 1", "nr_sv 2 1"), 8, "adds up to 3"],
    [rewriteModel, MODEL.replace("rho 0.001", "rho"), 6, "needs 1 value"],
    [rewriteRange, DATA, 1, "looks like a data file"],
    [rewriteRange, "x\n-1 1\n1 0,5 2", 3, "decimal comma"],
    [rewriteRange, "x\n-1 1\n1 0", 3, "cut off"],
    [rewriteRange, "x\n-1 1\n1 0 1\n1 0 2", 4, "repeated"],
  ];
  for (const [read, text, line, ...parts] of cases) {
    const error = assertThrows(() => read(text), svm.FormatError);
    assertEquals(error.line, line, error.message);
    for (const part of parts) assertStringIncludes(error.message, part);
  }
});

Deno.test("old and foreign models load", async () => {
  const svr =
    "svm_type epsilon_svr\nkernel_type linear\nnr_class 2\ntotal_sv 1\nrho -1\nlabel 0 0\nnr_sv 0 0\nSV\n2 0:3 1:1\n";
  assertEquals(svm.SvmModel.fromString(svr).predict({ 0: 1, 1: 2 }), 11);
  const flipped = svm.SvmModel.fromString(MODEL.replace("label 1 -1", "label -1 1"));
  assertEquals([flipped.getLabels(), flipped.predict([0.5, 0, 1])], [[-1, 1], -1]);
  const single =
    "svm_type c_svc\nkernel_type rbf\ngamma 1\nnr_class 1\ntotal_sv 0\nrho\nlabel 4\nnr_sv 0\nSV\n";
  assertEquals(svm.SvmModel.fromString(single).predict([1]), 4);
  const [text, warnings] = await withWarnings(() =>
    rewriteModel(MODEL.replace("SV\n", "made_by someone\nSV\n"))
  );
  assertEquals(text, MODEL);
  assertStringIncludes(warnings, 'line 9: the unknown header line "made_by"');
});

Deno.test("numbers are written so that they read back exactly", async () => {
  const short = fc.tuple(fc.integer(), fc.nat(14)).map(([digits, places]) => digits / 10 ** places);
  await fc.assert(
    fc.property(
      fc.array(fc.oneof(short, fc.double({ noNaN: true, noDefaultInfinity: true })), {
        minLength: 1,
      }),
      (values) => {
        const text = svm.svmFormatProblem(values, values.map(() => [1]));
        const expected = values.map((value) => value + 0);
        assertEquals(text.trim().split("\n").map(parseFloat), expected);
        assertEquals([...svm.svmParseProblem(text)[0]], expected);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
  const model = svm.SvmModel.fromString(
    svm.svmTrain([1, -1], [[1700000001], [1700000003]]).toString(),
  );
  assertEquals(model.predict([[1700000001], [1700000003]]), [1, -1]);
});

Deno.test("long decimals are rounded as the language rounds them", async () => {
  const decimal = fc.tuple(fc.bigInt(0n, 10n ** 22n), fc.nat(22), fc.integer({ min: -25, max: 9 }))
    .map(([digits, point, exponent]) =>
      `${String(digits).slice(0, point)}.${String(digits).slice(point)}e${exponent}`
    );
  const texts = [
    ...await fc.sample(decimal, { seed: 1, numRuns: 30000 }),
    "9007199254740993",
    "9007199254740992.5",
    "0.30000000000000004",
  ];
  assertEquals([...svm.svmParseProblem(texts.join("\n"))[0]], texts.map(Number));
});

Deno.test("on mutated input a parser round-trips or throws its own error", () =>
  quietly(async () => {
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(3),
      fc.string({ unit: fc.constantFrom(..."0123456789:.,-+eE #\n\r\t\0xS\u00e9"), maxLength: 3 }),
    );
    const rewriteJson = (text: string) => JSON.stringify(svm.SvmModel.fromJSON(text));
    const json = JSON.stringify(svm.SvmModel.fromString(MODEL));
    for (
      const [clean, rewrite] of [
        [DATA, rewriteData],
        [MODEL, rewriteModel],
        [RANGE, rewriteRange],
        [json, rewriteJson],
      ] as const
    ) {
      let accepted = 0;
      await fc.assert(
        fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
          const text = edits.reduce(
            (all, [at, cut, added]) =>
              all.slice(0, at % all.length) + added + all.slice(at % all.length + cut),
            clean as string,
          );
          let once;
          try {
            once = rewrite(text);
          } catch (error) {
            return assert(error instanceof svm.FormatError, String(error));
          }
          accepted++;
          assertEquals(rewrite(once), once);
        }),
        { seed: 3, numRuns: 3000 },
      );
      assert(accepted > 20 && accepted < 2900);
    }
  }));

testInFolder(
  "data comes from a path, a URL, text, bytes or a stream, gzipped or not",
  async (folder) => {
    const packed = new Uint8Array(gzipSync(DATA));
    const path = folder.write("a b.txt", DATA);
    const twoMembers = new Uint8Array([...gzipSync(DATA.slice(0, 9)), ...gzipSync(DATA.slice(9))]);
    const server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      () => new Response(packed),
    );
    const url = `http://127.0.0.1:${server.addr.port}/data.gz`;
    const sources = [
      path,
      new URL(`file://${path}`),
      folder.write("data.gz", packed),
      url,
      new URL(url),
      DATA,
      bytesOf(DATA),
      packed.buffer,
      twoMembers,
      new Blob([packed]),
      inBytes(packed),
    ];
    for (const source of sources) {
      assertEquals(svm.svmFormatProblem(...await svm.svmReadProblem(source)), DATA);
    }
    await server.shutdown();
    await svm.svmWriteProblem(folder.at("copy"), ...svm.svmParseProblem(DATA));
    assertEquals(folder.read("copy"), DATA);
    for (const cut of [4, 12]) {
      await assertRejects(
        () => svm.svmReadProblem(packed.slice(0, -cut)),
        Error,
        "damaged or cut off",
      );
    }
    await assertRejects(
      () => svm.svmReadProblem(folder.at("absent")),
      Error,
      "absent: no such file",
    );
    await assertRejects(
      () => svm.svmReadProblem(folder.write("bad", "1 1:x")),
      svm.FormatError,
      `${folder.at("bad")}, line 1`,
    );
  },
);

Deno.test("lines and rows that span chunks and blocks are read whole", async () => {
  const long = Array.from({ length: 400_000 }, (_, k) => `${k + 1}:${k % 7 + 1}`).join(" ");
  const text = `1 ${long}\n2 5:1\n3 ${long}\n4 ${long}\n`;
  assert(svm.svmFormatProblem(...await svm.svmReadProblem(bytesOf(text))) === text);
});

Deno.test("checkData lists every fault by line", async () => {
  const faults = await svm.checkData("1 1:1\nx 1:nan 2:1 2:2\n\n1 3:1 2:1\n1 1:1\n");
  assertEquals(faults.map(({ line }) => line), [2, 2, 2, 4]);
  assertEquals(await svm.checkData(DATA), []);
  assertEquals(
    (await svm.checkData("a,y\n1,p\n,q\n2\nx,p\n3,q\n", { label: "y" })).map(({ line }) => line),
    [3, 4, 5],
  );
});

// Each text was tried on LIBSVM 3.37's svm-train.
Deno.test("checkData notes what only svm-train refuses", async () => {
  const cases: [Contents, ...string[]][] = [
    ["1 1:1\n2\n"],
    ["1 1:1 \r\n2\t1:1e-300 2:0e-400 # größe"],
    ["1 1:1\n\n2 1:1\n \n\n", "line 2: .* a blank line.*3 lines"],
    ["\ufeff1 1:1\n", "line 1: .* byte-order mark"],
    [utf16("\ufeff1 1:1\n", true), "UTF-16"],
    ["# rows\n1 qid:3 1:1\n", "line 1: .* starts with #", "line 2: .* qid:"],
    ["1 1:1#x\n1 1:1 # a:b\n", "line 1: .* no space before", "line 2: .* a colon"],
    ["1 1:1\r2 1:1\r3 1:1\n", "CR alone"],
    ["1 1:1\r\n2\r\n", "line 2: .* label alone"],
    ["1 1:\u22121\n", "not plain ASCII"],
    ["1 1:1e-310\n", "too near 0"],
  ];
  for (const [text, ...patterns] of cases) {
    const notes: string[] = [];
    assertEquals(await svm.checkData(text, {}, (note) => notes.push(note)), []);
    assertEquals(notes.length, patterns.length, `${text} ${notes}`);
    patterns.forEach((pattern, k) => assertMatch(notes[k], new RegExp(pattern)));
  }
});
