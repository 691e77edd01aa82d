import { notebook } from "./summary.ts";

/**
 * Receives the text of each warning and note. A handler whose `length` is 2 also hears
 * which it is: a note says what was chosen for you, and a warning what may be wrong.
 */
export type WarningHandler = (message: string, kind?: "warning" | "note") => void;

let handler: WarningHandler | undefined;

/**
 * Sends the library's warnings and notes to `next`, or back to the console when called with nothing.
 * Returns the handler that was set before.
 *
 * @example
 * ```ts
 * import { setWarningHandler, svmTrain } from "@svmkit/svm";
 *
 * const warnings: string[] = [];
 * const previous = setWarningHandler((message) => warnings.push(message));
 * svmTrain([1, 1], [[0], [1]]); // warns that the data has one class
 * setWarningHandler(previous);
 * ```
 */
export function setWarningHandler(next?: WarningHandler): WarningHandler | undefined {
  const previous = handler;
  handler = next;
  return previous;
}

/** Runs work that would only repeat its warnings. It must not be asynchronous. */
export function silently<T>(work: () => T): T {
  const previous = setWarningHandler(() => {});
  try {
    return work();
  } finally {
    setWarningHandler(previous);
  }
}

let repeating = 0;
const told = new Set<string>();

/** Runs work that trains many times. Meanwhile, a message that differs from an earlier one only in its numbers is dropped. */
export async function tellingOnce<T>(work: () => Promise<T>): Promise<T> {
  repeating++;
  try {
    return await work();
  } finally {
    if (--repeating === 0) told.clear();
  }
}

function isRepeat(message: string): boolean {
  return repeating > 0 && told.size === told.add(message.replace(/[\d.,e+-]+/g, "")).size;
}

/** Tells the user of something that may be wrong, but did not stop the work. */
export function warn(message: string): void {
  if (isRepeat(message)) return;
  if (handler) tell(handler, message, "warning");
  else console.warn(`Warning: ${message}`);
}

/** Tells the user what was chosen for them. */
export function note(message: string): void {
  if (isRepeat(message)) return;
  if (handler) tell(handler, message, "note");
  // A notebook shows standard error in red. In a script, standard output is the program's own.
  else console[notebook() ? "info" : "warn"](`Note: ${message}`);
}

function tell(to: WarningHandler, message: string, kind: "warning" | "note"): void {
  // A handler such as console.log would print any further argument.
  if (to.length > 1) to(message, kind);
  else to(message);
}

/** Advice for work that turns out to be long. */
export interface SlowHint {
  /** No hint is given before this many seconds, since early estimates are unreliable. */
  watchedSeconds: number;
  /** The hint is given if elapsed seconds / share done exceeds this. */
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
