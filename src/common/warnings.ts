/** Receives the text of each warning. */
export type WarningHandler = (message: string) => void;

let handler: WarningHandler | undefined;

/**
 * Sends the library's warnings to `next`, or back to `console.warn` when called with nothing.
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

/** Tells the user of something doubtful that did not stop the work. */
export function warn(message: string): void {
  if (handler) handler(message);
  else console.warn(`Warning: ${message}`);
}
