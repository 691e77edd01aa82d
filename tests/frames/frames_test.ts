// The tables of other packages, which the library knows by their methods alone. They have a
// deno.json of their own, since Deno downloads all that the main one names on a user's first run.
import { assertEquals } from "@std/assert";
import { DuckDBInstance } from "@duckdb/node-api";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import * as arquero from "arquero";
import danfo from "danfojs";
import polars from "nodejs-polars";
import * as svm from "../../mod.ts";
import { quietly } from "../support/data.ts";

const RECORDS = Array.from({ length: 30 }, (_, k) => ({
  size: k === 4 ? null : k % 2 + k / 100,
  count: BigInt(k % 5),
  hue: ["red", "blue", "green"][k % 3],
  at: new Date(Date.UTC(2020, 0, 1 + 3 * k, k % 4)),
  sold: k % 2 === 1,
}));
const FRAMES: Record<string, () => svm.DataFrame | object[]> = {
  "nodejs-polars": () => polars.readRecords(RECORDS),
  "Arquero": () => arquero.from(RECORDS),
  "Arrow": () => arrow.tableFromJSON(RECORDS),
  "Arrow's rows": () => arrow.tableFromJSON(RECORDS).toArray(),
  "Flechette": () => arquero.from(RECORDS).toArrow(),
  "Danfo": () =>
    new danfo.DataFrame(
      RECORDS.map((row) => ({ ...row, count: Number(row.count), at: row.at.toISOString() })),
    ),
  "Arrow, as Polars writes it": () =>
    arrow.tableFromIPC(polars.readRecords(RECORDS).writeIPC({ compression: "uncompressed" })),
};

for (const [name, make] of Object.entries(FRAMES)) {
  Deno.test(
    `a table of ${name} is read as its records are`,
    { sanitizeResources: false },
    () =>
      quietly(async () => {
        const frame = make();
        const [own, expected] = [frame, RECORDS].map((rows) =>
          svm.fromRecords(rows, { label: "sold", auto: true })
        );
        assertEquals([own.featureNames, own.x.data, own.y], [
          expected.featureNames,
          expected.x.data,
          expected.y,
        ]);
        const { pipeline, predictions } = await svm.easy(frame, frame, {
          label: "sold",
          kernelType: "linear",
          cost: 100,
        });
        const sold = RECORDS.map(({ sold }) => sold);
        assertEquals(pipeline.predictDetails(frame).map(({ label }) => label), sold);
        assertEquals([predictions, await pipeline.predictAsync(frame)], [
          sold.map(String),
          sold.map(String),
        ]);
      }),
  );
}

const valuesOf = (
  rows: svm.DataFrame | object[],
  options = {},
) => [...svm.fromRecords(rows, { label: null, ...options }).x.data];
const test = (name: string, fn: () => void | Promise<void>) =>
  Deno.test(name, { sanitizeResources: false, sanitizeOps: false }, () => quietly(fn));

test("decimals keep their scale", () => {
  for (const bits of [128, 256]) {
    const words = bits / 32;
    const data = new Uint32Array(2 * words).fill(2 ** 32 - 1, words);
    [data[0], data[words]] = [8025, 2 ** 32 - 5];
    const p = arrow.makeVector(
      arrow.makeData({ type: new arrow.Decimal(2, 9, bits), length: 2, data }),
    );
    const table = new arrow.Table({ p });
    assertEquals(valuesOf(table), [80.25, -0.05]);
    assertEquals(valuesOf(table.toArray()), [80.25, -0.05]);
  }
  const p = [12.5, -0.25];
  const table = arquero.table({ p }).toArrow({ types: { p: flechette.decimal(10, 2) } });
  assertEquals(valuesOf(table), p);
  const bytes = arquero.table({ p }).toArrowIPC({ types: { p: flechette.decimal(10, 2) } });
  assertEquals(valuesOf(flechette.tableFromIPC(bytes, { useDecimalInt: true })), p);
  assertEquals(
    valuesOf(polars.DataFrame({ p }).select(polars.col("p").cast(polars.Decimal(10, 2)))),
    p,
  );
});

test("Polars' 64-bit integers are not rounded", () => {
  const texts = ["1234567890123456789", "1234567890123456790"];
  const frame = polars.DataFrame({ who: texts, x: [1, 2] }).withColumn(
    polars.col("who").cast(polars.Int64),
  );
  assertEquals(svm.fromRecords(frame, { label: null, group: "who" }).groups, texts);
});

test("Arrow's dictionary of timestamps holds dates", () => {
  const type = new arrow.Dictionary(new arrow.TimestampMillisecond(), new arrow.Int32());
  const v = arrow.vectorFromArray([new Date(864e5), new Date(8 * 864e5)], type);
  assertEquals(valuesOf(new arrow.Table({ v }), { auto: true }), [1, 8]);
});

test("the lists of Arrow, Flechette and Polars are vectors", () => {
  const v = [[1.5, 2], [3, 4]];
  const types = [new arrow.Float32(), new arrow.Float16()].map((type) =>
    new arrow.List(new arrow.Field("", type))
  );
  for (
    const frame of [
      ...types.map((type) => new arrow.Table({ v: arrow.vectorFromArray(v, type) })),
      arquero.table({ v }).toArrow(),
      polars.DataFrame({ v }),
    ]
  ) assertEquals(valuesOf(frame, { auto: true }), v.flat());
});

test("a column that is ignored is not asked for", () => {
  const frame = polars.DataFrame({ a: [1, 2], b: [3, 4] });
  const asked: string[] = [];
  const getColumn = (name: string) => (asked.push(name), frame.getColumn(name));
  assertEquals(
    valuesOf(
      { columns: frame.columns, height: 2, toRecords: frame.toRecords, getColumn } as svm.DataFrame,
      { ignore: ["b"], auto: true },
    ),
    [
      1,
      2,
    ],
  );
  assertEquals(asked, ["a"]);
});

test("DuckDB's decimals, dates and lists are read, from its rows or its Parquet", async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  const query = `select (k + 0.25)::decimal(10, 2) price, date '1970-01-02' + 7 * k::int "day",
    timestamptz '1970-01-03 01:00+01' + to_days(7 * k::int) seen, [k + 1, 0.5]::float[2] v from range(2) t(k)`;
  const result = await connection.runAndReadAll(query);
  const expected = [0.25, 1, 2, 1, 0.5, 1.25, 8, 9, 2, 0.5];
  assertEquals(valuesOf(result, { auto: true }), expected);
  assertEquals(valuesOf(result.getRowObjects(), { auto: true }), expected);
  const path = Deno.makeTempFileSync();
  try {
    await connection.run(`copy (${query}) to '${path}' (format parquet)`);
    assertEquals([...(await svm.readTable(path, { label: null, auto: true })).x.data], expected);
  } finally {
    Deno.removeSync(path);
  }
});
