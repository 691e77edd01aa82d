/** Checks a data file, for this package and for LIBSVM's own programs. @module */
import { plural } from "../common/text.ts";
import { DataLines } from "./data_file.ts";
import { FormatError } from "./format_error.ts";
import { CR, LF, textOf } from "./line_parser.ts";

/** Only a line that matches needs `refusedIn`. An exponent from -300 down may be a subnormal. */
const UNUSUAL = /[^\d.eE: \t+-]|[eE]-0*[3-9]\d\d|^[^:]*$/;
const SMALLEST_NORMAL = 2 ** -1022;

/** Reports each fault in a data file and goes on. It keeps no rows. */
export class DataChecker extends DataLines<string[]> {
  readonly #report: (error: FormatError) => void;
  /** What is read here but refused by svm-train: its first line, and how many lines have it. */
  readonly #refused = new Map<string, { line: number; count: number }>();
  #faultyLine = 0;
  /** The previous line, if empty. It counts as blank only once another line follows. */
  #emptyLine: number | undefined;

  constructor(name: string, report: (error: FormatError) => void) {
    super(name);
    this.#report = report;
  }

  override fault(error: FormatError): void {
    this.#faultyLine = this.line;
    this.#report(error);
  }

  protected override parseLine(bytes: Uint8Array, start: number): number {
    const end = super.parseLine(bytes, start);
    if (this.#emptyLine !== undefined) this.#note("a blank line", this.#emptyLine);
    this.#emptyLine = end === start ? this.line : undefined;
    const endsInCr = bytes[end] === CR;
    if (endsInCr && bytes[end + 1] !== LF) this.#note("a line that ends in CR alone", this.line);
    if (end > start && this.#faultyLine !== this.line) {
      for (const what of refusedIn(textOf(bytes, start, end), endsInCr)) {
        this.#note(what, this.line);
      }
    }
    return end;
  }

  #note(what: string, line: number): void {
    const found = this.#refused.get(what);
    if (found) found.count++;
    else this.#refused.set(what, { line, count: 1 });
  }

  protected override endChunk(): void {
    this.reader.forget();
  }

  /** Returns the notes. */
  protected override finish(): string[] {
    this.checkHasRows();
    const reason = "the indices are out of order; this package sorts them, but LIBSVM refuses them";
    for (const line of this.reader.unsortedLines) {
      this.#report(new FormatError(this.name, line, reason));
    }
    if (this.encoding) {
      this.#note(this.encoding === "utf-8" ? "a byte-order mark" : "UTF-16 text", 1);
    }
    return [...this.#refused].sort(([, a], [, b]) => a.line - b.line).map((
      [what, { line, count }],
    ) =>
      `${this.name}, line ${line}: LIBSVM's svm-train refuses ${what}, which this package reads` +
      (count > 1 ? ` (${plural(count, "line")} in all)` : "")
    );
  }
}

/** What svm-train refuses in a line that is read here. It skips any text after the last colon's value. */
function refusedIn(line: string, endsInCr: boolean): string[] {
  if (!UNUSUAL.test(line)) return [];
  const [, row, comment] = /^([^#]*)(.*)$/s.exec(line)!;
  if (row.trim() === "") return [comment ? "a line that starts with #" : "a blank line"];
  const values = row.match(/(?<=:)[^\s:]+e-\d+/gi) ?? [];
  return Object.entries({
    "qid:": row.includes("qid:"),
    "a comment with no space before it": comment !== "" && !/[ \t]$/.test(row),
    "a comment with a colon in it": comment.includes(":"),
    "a character that is not plain ASCII": /[^\t\v\f -~]/.test(row),
    "a label alone before CRLF": endsInCr && /^\s*\S+$/.test(line) && comment === "",
    "a value too near 0 for a normal float64": values.some((text) =>
      Math.abs(Number(text)) < SMALLEST_NORMAL && /^[^e]*[1-9]/i.test(text)
    ),
  }).flatMap(([what, isThere]) => isThere ? [what] : []);
}
