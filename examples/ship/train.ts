// Learns the size of a bird that struck an aircraft, from a table with a column of vectors, and saves
// the pipeline for page.ts and serve.ts. `deno task ship` runs all three.
import { easy } from "../../mod.ts";
import { recordOf } from "./answer.ts";

const text = await Deno.readTextFile(new URL("../data/bird_strikes.csv", import.meta.url));
const [names, ...rows] = text.trim().split("\n").map((line) => line.split(","));
const cell = (row: string[], name: string): string => row[names.indexOf(name)];
const records = rows.filter((row) => !cell(row, "Wildlife Species").startsWith("Unknown"))
  .map((row) => ({
    ...recordOf(cell(row, "Wildlife Species"), cell(row, "Phase of flight")),
    size: cell(row, "Wildlife Size"),
  }));

// A species has one size, so the test rows are easy. The vectors are for names that it has not seen.
const { pipeline, report } = await easy(records, {
  label: "size",
  words: ["name"],
  kernelType: "linear",
  probability: true,
  testSize: 0.2,
});
console.log(report);
await Deno.mkdir("dist/ship", { recursive: true });
await pipeline.save("dist/ship/birds.safetensors");
