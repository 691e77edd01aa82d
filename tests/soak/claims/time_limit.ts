// Checks that a time limit stops the work, by a clock that does not depend on the machine's speed.
import * as svm from "../../../mod.ts";
import { stepClock } from "../../support/clock.ts";
import type { ClaimCase } from "./cases.ts";
import type { Comparison } from "./checks.ts";
import { optionsOf } from "./options.ts";
import { inputOf, tablesOf } from "./tables.ts";

/** The work looks at the clock at each pause, and pauses about this often. */
const STEP_MS = 1;
/** A call may take half as long again as its limit. */
const ALLOWANCE = 1.5;

/** Runs `easy` for up to `patience` seconds, since the rest of an overrun may take minutes. */
async function timeEasy(data: svm.SvmProblem, options: svm.EasyOptions, patience: number) {
  const controller = new AbortController();
  const { signal } = controller;
  let seconds = 0;
  let warnedAt = Infinity;
  const previous = svm.setWarningHandler((message) => {
    if (/time limit/.test(message) && /too short/.test(message)) {
      warnedAt = Math.min(warnedAt, seconds);
    }
  });
  const restore = stepClock(STEP_MS, (elapsedMs) => {
    seconds = elapsedMs / 1000;
    if (seconds > patience) controller.abort();
  });
  try {
    await svm.easy(data, { ...options, signal });
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  } finally {
    restore();
    svm.setWarningHandler(previous);
  }
  return { seconds, warnedAt };
}

/** The call must end in time, or say truly, before its limit is up, that the limit is too short. */
export async function compareTime(own: ClaimCase): Promise<Comparison> {
  const { training } = tablesOf(own);
  const { label, ...options } = optionsOf(own, training);
  const input = inputOf(own, training);
  // Reading does not count toward the limit.
  const data = Array.isArray(input) ? svm.fromRecords(input, { label, auto: true }) : input;
  const limit = own.timeLimit!;
  const { seconds, warnedAt } = await timeEasy(data, options, ALLOWANCE * limit);
  const text = `with a limit of ${limit} s it was at work for at least ${seconds} s`;
  const miss = seconds / (ALLOWANCE * limit);
  if (miss <= 1 || warnedAt === Infinity) return { text, miss };
  if (warnedAt > limit) return { text: `${text}, and warned only after ${warnedAt} s`, miss };
  // A warning excuses nothing if the least work, which a limit near 0 gets, would have fitted.
  const least = await timeEasy(data, { ...options, timeLimit: 1e-6 }, limit);
  return {
    text: `${text}, and called that limit too short, but the least work takes ${least.seconds} s`,
    miss: limit / least.seconds,
  };
}
