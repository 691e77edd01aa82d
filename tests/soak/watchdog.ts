// Runs cases in other processes, and ends one that hangs.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Case } from "./cases.ts";
import type { ClaimCase } from "./claims/cases.ts";

/** Both are many times what a case needs on a slow machine. They catch hangs, and judge no speed. */
const LONGEST_SILENCE = 30;
const LONGEST_CASE = 300;

export type AnyCase = Case | ClaimCase;

export interface Verdict {
  ending?: string;
  fault?: string;
}

function startChild() {
  const script = new URL("child.ts", import.meta.url).pathname;
  const child = spawn(Deno.execPath(), ["run", "-A", script], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const closed = new Promise((resolve) => child.on("close", resolve));
  return { child, lines, closed };
}

async function watch(
  { child, lines }: ReturnType<typeof startChild>,
  own: AnyCase,
): Promise<Verdict> {
  let fault = "the process died";
  const killAfter = (seconds: number, cause: string) =>
    setTimeout(() => {
      fault = `${cause} for ${seconds} s`;
      child.kill("SIGKILL");
    }, 1000 * seconds);
  const whole = killAfter(LONGEST_CASE, "it ran");
  child.stdin.write(`${JSON.stringify(own)}\n`);
  for (;;) {
    const silence = killAfter(LONGEST_SILENCE, "it reached no pause");
    const { done, value } = await lines.next();
    clearTimeout(silence);
    if (value === "") continue;
    clearTimeout(whole);
    return done ? { fault } : JSON.parse(value);
  }
}

/** `onVerdict` hears of each case as it ends. */
export async function runCases(
  cases: Iterable<AnyCase>,
  processes: number,
  onVerdict: (own: AnyCase, verdict: Verdict, seconds: number) => void,
) {
  const queue = cases[Symbol.iterator]();
  await Promise.all(Array.from({ length: processes }, async () => {
    let running: ReturnType<typeof startChild> | undefined;
    const stop = async () => {
      running?.child.kill("SIGKILL");
      await running?.closed;
      running = undefined;
    };
    for (let next; !(next = queue.next()).done;) {
      const start = performance.now();
      const verdict = await watch(running ??= startChild(), next.value);
      onVerdict(next.value, verdict, (performance.now() - start) / 1000);
      // A fault may have left the process in any state.
      if (verdict.fault) await stop();
    }
    await stop();
  }));
}
