/**
 * The range files of `svm-scale`: an optional `y` section, then `x`, the bounds, and `index min
 * max` lines.
 * @module
 */
import { show } from "../common/text.ts";
import { kindOfLine, wrongKind } from "../formats/file_kind.ts";
import { FormatError } from "../formats/format_error.ts";
import { lineEnd, LineParser, textOf, wordsOf } from "../formats/line_parser.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import type { Ranges } from "./ranges.ts";

/** A last line that `svm-scale` skips. It holds, as JSON, how a table's columns became features. */
const COLUMNS_MARK = "# svmkit-columns ";
/**
 * Precedes the columns line if that needs version 2 or later. A version 1 reader refuses the file
 * and quotes this line, which tells the user to upgrade.
 */
const VERSION_LINE = /^format version (\d+): /;
const LATEST_VERSION = 4;

export interface RangeFile {
  x: Ranges;
  y?: { lower: number; upper: number; min: number; max: number };
  columns?: string;
  /** The format version that the columns need. Default: 1. */
  version?: number;
}

export class RangeParser extends LineParser<RangeFile> {
  readonly #sections = new Map<string, number[][]>();
  readonly #seen = new Set<number>();
  #section?: string;
  #columns?: string;

  protected override parseLine(bytes: Uint8Array, start: number): number {
    const end = lineEnd(bytes, start);
    const text = textOf(bytes, start, end);
    const words = wordsOf(text);
    if (text.startsWith(COLUMNS_MARK)) this.#columns = text.slice(COLUMNS_MARK.length);
    else if (VERSION_LINE.test(text)) {
      const version = Number(VERSION_LINE.exec(text)![1]);
      if (version > LATEST_VERSION) {
        throw this.error(
          `it has format version ${version}, and this release reads up to ${LATEST_VERSION}. Upgrade the package`,
        );
      }
    } else if (words.length === 1 && /^[xy]$/.test(words[0])) {
      if (this.#sections.has(words[0])) throw this.error(`${show(words[0])} is repeated`);
      this.#sections.set(this.#section = words[0], []);
    } else if (words.length > 0) this.#addNumbers(words, text);
    return end;
  }

  #addNumbers(words: string[], text: string): void {
    const lines = this.#sections.get(this.#section ?? "");
    if (!lines) {
      const kind = kindOfLine(text.slice(0, 200));
      throw this.error(
        `a range file starts with "x" or "y", not ${show(words[0])}${
          kind ? `: ${wrongKind(kind, "range")}` : ""
        }`,
      );
    }
    const isFeature = this.#section === "x" && lines.length > 0;
    const count = isFeature ? 3 : 2;
    if (words.length !== count || (this.#section === "y" && lines.length === 2)) {
      throw this.error(
        `${show(words.join(" "))} is not ${
          isFeature ? '"index min max"' : "the expected pair of bounds"
        }; is the file cut off?`,
      );
    }
    const numbers = words.map((word) => this.number(word, "the value"));
    const [low, high] = numbers.slice(-2);
    if (low > high || (low === high && lines.length === 0)) {
      throw this.error(`the bounds ${show(words.slice(-2).join(" "))} do not rise`);
    }
    if (isFeature) {
      const [index] = numbers;
      if (!Number.isInteger(index) || index < 0 || index > MAX_INDEX) {
        throw this.error(
          `the index ${show(words[0])} is not a whole number up to the limit of ${MAX_INDEX}`,
        );
      }
      if (this.#seen.has(index)) throw this.error(`index ${index} is repeated`);
      this.#seen.add(index);
    }
    lines.push(numbers);
  }

  protected override finish(): RangeFile {
    const [bounds, ...rows] = this.#sections.get("x") ?? [];
    const y = this.#sections.get("y");
    if (!bounds || (y && y.length < 2)) {
      throw new FormatError(
        this.name,
        undefined,
        `it is empty or cut off: the bounds of "${bounds ? "y" : "x"}" are missing`,
      );
    }
    rows.sort((a, b) => a[0] - b[0]);
    const [features, min, max] = [0, 1, 2].map((k) => rows.map((row) => row[k]));
    return {
      x: { lower: bounds[0], upper: bounds[1], features, min, max },
      y: y && { lower: y[0][0], upper: y[0][1], min: y[1][0], max: y[1][1] },
      columns: this.#columns,
    };
  }
}

/** A constant feature has a line too, so that a test set can tell it from one that was never seen. */
export function formatRanges({ x, y, columns, version = 1 }: RangeFile): string {
  return [
    ...y ? ["y", `${y.lower} ${y.upper}`, `${y.min} ${y.max}`] : [],
    "x",
    `${x.lower} ${x.upper}`,
    ...x.features.map((feature, k) => `${feature} ${x.min[k]} ${x.max[k]}`),
    ...version > 1 ? [`format version ${version}: needs a newer svmkit`] : [],
    ...columns ? [COLUMNS_MARK + columns] : [],
    "",
  ].join("\n");
}
