// A clock that goes by how often it is read, so that no test depends on the machine's speed.

/** With this step, a slice of work is over after two or three pauses, however short they are. */
const LEAP_MS = 10;

/**
 * Makes each look at `performance.now` move it on by a step. The result undoes that. `onStep` hears
 * the time that has passed, which a test cannot read without moving it.
 */
export function stepClock(stepMs = LEAP_MS, onStep?: (elapsedMs: number) => void) {
  const real = performance.now;
  const start = performance.now();
  let elapsedMs = 0;
  performance.now = () => {
    elapsedMs += stepMs;
    onStep?.(elapsedMs);
    return start + elapsedMs;
  };
  return () => void (performance.now = real);
}

/** Runs `work` by such a clock. Timers keep the real time. */
export async function withSteppedClock<T>(work: () => T | Promise<T>, stepMs?: number) {
  const restore = stepClock(stepMs);
  try {
    return await work();
  } finally {
    restore();
  }
}
