import { warn } from "./warnings.ts";

/** Advice for work that turns out to be long. */
export interface SlowHint {
  /** How long the pace is watched before it is believed. */
  watchedSeconds: number;
  /** Work that will take longer than this in all earns the hint. */
  longSeconds: number;
  text: string;
}

/** Starts a clock. The result takes the share that is done, and warns once if the pace is slow. */
export function watchPace(
  { watchedSeconds, longSeconds, text }: SlowHint,
): (share: number) => void {
  const start = performance.now();
  let hasWarned = false;
  return (share) => {
    const seconds = (performance.now() - start) / 1000;
    if (hasWarned || seconds <= watchedSeconds || seconds <= share * longSeconds) return;
    hasWarned = true;
    warn(text);
  };
}
