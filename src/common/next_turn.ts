/** Every so many turns go through a timer. */
const TURNS_A_TIMER = 4;

let turns = 0;

/**
 * Calls back after the event loop has had a turn. A timer leaves the thread idle for about 2 ms,
 * and `setImmediate` does not; but in Deno, an unbroken chain of those keeps signals from arriving.
 */
export function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
  if (setImmediate && ++turns % TURNS_A_TIMER !== 0) setImmediate(callback);
  else setTimeout(callback);
}
