/**
 * A file's contents cannot be read. The message names the file, the line, the token and the cause.
 *
 * @example
 * ```ts
 * import { FormatError, svmParseProblem } from "@svmkit/svm";
 *
 * try {
 *   svmParseProblem("1 2:1 2:5");
 * } catch (error) {
 *   if (error instanceof FormatError) console.log(error.line, error.message);
 * }
 * ```
 */
export class FormatError extends Error {
  /** Always "FormatError". */
  override readonly name: string = "FormatError";
  /** The file's path or URL, or words such as "standard input". */
  readonly file: string;
  /** The line, counted from 1, if the fault lies in one. */
  readonly line: number | undefined;

  /** Puts the place before the reason. */
  constructor(file: string, line: number | undefined, reason: string) {
    super(`${file}${line === undefined ? "" : `, line ${line}`}: ${reason}`);
    this.file = file;
    this.line = line;
  }
}
