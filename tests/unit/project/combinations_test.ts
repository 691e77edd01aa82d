import { assert, assertEquals } from "@std/assert";
import { coveringCases, PAIRS, pairsIn } from "../../soak/cases.ts";
import { runCases } from "../../soak/watchdog.ts";

Deno.test("whichever two features meet, a call ends, can be stopped, and gives a right model", async () => {
  const cases = coveringCases(1);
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
