import { assert, assertEquals } from "@std/assert";
import { type Case, coveringCases, PAIRS, pairsIn } from "../../soak/cases.ts";
import { runCases } from "../../soak/watchdog.ts";

/** Cases that the long run found. */
const FOUND: Case[] = [
  // The padding of a row of kernel values overflowed float32.
  '{"size":1000,"call":"full","folds":"groups","svmType":"c_svc","kernel":"rbf","log2c":5,"rows":"sparse","classes":"rare","maxVectors":"least","probability":false,"rowWeights":true,"classWeights":"balanced","scale":false,"source":"libsvm","timeLimit":"none","seed":365376}',
].map((text) => JSON.parse(text));

Deno.test("whichever two features meet, a call ends, can be stopped, and gives a right model", async () => {
  const cases = [...FOUND, ...coveringCases(1)];
  assertEquals(new Set(cases.flatMap(pairsIn)).size, PAIRS.size);
  const faults: string[] = [];
  let optimal = 0;
  await runCases(cases, 2, (own, { ending, fault }) => {
    if (fault) faults.push(`deno task soak '${JSON.stringify(own)}'\n${fault}`);
    if (ending === "optimal") optimal++;
  });
  assert(faults.length === 0, faults.join("\n\n"));
  assert(optimal > 0.5 * cases.length, `only ${optimal} of ${cases.length} cases were solved`);
});
