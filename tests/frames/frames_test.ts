// The tables of other packages, which the library knows by their methods alone. They have a
// deno.json of their own, since Deno downloads all that the main one names on a user's first run.
import { assertEquals } from "@std/assert";
import * as arrow from "apache-arrow";
import * as arquero from "arquero";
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
const FRAMES: Record<string, () => svm.DataFrame> = {
  "nodejs-polars": () => polars.readRecords(RECORDS),
  "Arquero": () => arquero.from(RECORDS),
  "Arrow": () => arrow.tableFromJSON(RECORDS),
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

Deno.test("Arrow's decimals keep their scale", () => {
  const data = new Uint32Array([1250, 0, 0, 0, 5, 0, 0, 0]);
  const price = arrow.makeVector(
    arrow.makeData({ type: new arrow.Decimal(2, 9, 128), length: 2, data }),
  );
  const table = new arrow.Table({ price, y: arrow.vectorFromArray([0, 1]) });
  assertEquals([...svm.fromRecords(table, { label: "y" }).x.data], [12.5, 0.05]);
});
