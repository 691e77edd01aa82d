/** How far a training has come. */
export interface TrainProgress {
  /** An estimate from 0 to 1 that never falls. */
  fraction: number;
  /** The seconds since the start. */
  seconds: number;
}

const INTERVAL_MS = 100;

/**
 * Throttles estimates of the share done to one `onProgress` call every INTERVAL_MS, with a fraction
 * that never falls, and is 1 only in the final call.
 */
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
