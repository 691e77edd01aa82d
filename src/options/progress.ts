import type { TrainProgress } from "./options.ts";

const INTERVAL_MS = 100;

/** Turns frequent, rough guesses of the share done into calls of `onProgress` that never go back. */
export function progressReporter(
  onProgress: ((progress: TrainProgress) => void) | undefined,
): (share: number, isFinal?: boolean) => void {
  if (!onProgress) return () => {};
  const start = performance.now();
  let fraction = 0;
  let lastCall = -Infinity;
  return (share, isFinal = false) => {
    const now = performance.now();
    fraction = isFinal ? 1 : Math.max(fraction, Math.min(share, 0.99));
    if (!isFinal && now - lastCall < INTERVAL_MS) return;
    lastCall = now;
    onProgress({ fraction, seconds: (now - start) / 1000 });
  };
}
