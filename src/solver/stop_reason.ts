/** Why a solver stopped: at the optimum, or short of it. */
export const STOP_REASONS = ["optimal", "iteration-limit", "precision"] as const;

/** Why the training of a decision function ended. */
export type StopReason = "optimal" | "iteration-limit" | "precision";

/** Of two reasons to stop, the one that says more is wrong. */
export function worseReason(a: StopReason, b: StopReason): StopReason {
  return STOP_REASONS.indexOf(a) < STOP_REASONS.indexOf(b) ? b : a;
}
