// Runs the cases that arrive on standard input, a line each. It prints a line for each, and an empty
// one for every so many turns of its event loop.
import { createInterface } from "node:readline";
import { stdin } from "node:process";
import { setWarningHandler } from "../../mod.ts";
import { sharedEngine } from "../../src/engine/shared_engine.ts";
import { withWorker } from "../support/data.ts";
import { runClaimCase } from "./claims/run_case.ts";
import { runCase } from "./run_case.ts";

setWarningHandler(() => {});
await withWorker(sharedEngine());
const pulse = setInterval(() => console.log(""), 500);
for await (const line of createInterface({ input: stdin })) {
  const own = JSON.parse(line);
  const ending = await ("task" in own ? runClaimCase(own) : runCase(own)).then(
    (ending) => ({ ending }),
    (error) => ({ fault: String(error?.stack ?? error) }),
  );
  console.log(JSON.stringify(ending));
}
clearInterval(pulse);
