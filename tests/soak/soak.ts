// The long run of the test of combinations:
//
//     deno task soak [CASES [SEED]]
//     deno task soak claims [CASES [SEED]]
//     deno task soak 'A CASE, AS PRINTED'
import { drawCases } from "./cases.ts";
import { drawClaimCases } from "./claims/cases.ts";
import { runCases } from "./watchdog.ts";

const SLOW_SECONDS = 10;
/** One case in so many tests the claims of `easy`, which takes a whole search. */
const CLAIM_STEP = 10;

function* drawBoth(count: number, seed: number) {
  const claimCount = Math.floor(count / CLAIM_STEP);
  const [claims, others] = [drawClaimCases(claimCount, seed), drawCases(count - claimCount, seed)];
  for (let k = 1; k <= count; k++) yield (k % CLAIM_STEP === 0 ? claims : others).next().value!;
}

const isClaimsOnly = Deno.args[0] === "claims";
const [first = isClaimsOnly ? "200" : "2000", seed = String(Date.now() % 1e6)] = Deno.args
  .slice(+isClaimsOnly);
const isOneCase = first.startsWith("{");
if (!isOneCase && ![first, seed].every((word) => /^\d+$/.test(word))) {
  console.error(
    "Usage: deno task soak [claims] [CASES [SEED]], or deno task soak 'A CASE, AS PRINTED'",
  );
  Deno.exit(2);
}
if (!isOneCase) console.log(`${first} cases, seed ${seed}`);
const draw = isClaimsOnly ? drawClaimCases : drawBoth;
const cases = isOneCase ? [JSON.parse(first)] : draw(Number(first), Number(seed));
// Only an "optimal" case has a model of all rows, which passed the check in float64.
const counts = {
  optimal: 0,
  converged: 0,
  "stopped short": 0,
  refused: 0,
  "as claimed": 0,
  failed: 0,
};
let done = 0;
const tell = () =>
  console.log(Object.entries(counts).map(([name, n]) => `${n} ${name}`).join(", "));
await runCases(cases, navigator.hardwareConcurrency, (own, { ending, fault }, seconds) => {
  const command = `deno task soak '${JSON.stringify(own)}'`;
  if (fault) console.log(`FAILED: ${command}\n${fault}\n`);
  else if (seconds > SLOW_SECONDS) console.log(`Slow, ${seconds.toFixed(0)} s: ${command}`);
  counts[(ending ?? "failed") as keyof typeof counts]++;
  if (++done % 1000 === 0) tell();
});
if (done % 1000 !== 0) tell();
Deno.exitCode = counts.failed > 0 ? 1 : 0;
