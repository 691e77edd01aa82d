/** Makes a table of a file's rows: finds its header and its width, and checks each row. @module */
import { sequence } from "../../common/arrays.ts";
import { flag, listed, plural, show } from "../../common/text.ts";
import { note, warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import { MAX_ROWS } from "../../matrix/csr_builder.ts";
import { type CellValue, CellView, type GrowingCells, PackedCells } from "../cells/cell_store.ts";
import { looksNumeric } from "../cells/cells.ts";
import type { TableParts } from "../cells/data_table.ts";
import { DecimalEvidence, missingTexts, type Notation } from "../cells/notation.ts";
import { ValueCells } from "../cells/value_cells.ts";
import { areVectors, compacted, parseVector } from "../cells/vectors.ts";
import type { Expectation } from "./expectation.ts";
import type { SplitRows } from "./row_splitter.ts";
import { findStart } from "./table_start.ts";

/** The rows at the top that decide what is a title and what is a header. */
export const SAMPLE_ROWS = 200;
/** A list of numbers that is this long takes far less memory as numbers than as text. */
const LONG_LIST = 200;

/** Receives each error in a row or cell. Reading goes on unless it throws. */
export type FaultHandler = (error: FormatError) => void;

function raise(error: Error): never {
  throw error;
}

/** How a table is read, apart from the file's format. */
export interface ReadOptions {
  expected: Expectation;
  report?: FaultHandler;
  /** Keep the column of row names too. */
  keepsAll?: boolean;
  /** The table starts in the first row. */
  hasNoTitle?: boolean;
}

/** Checks the rows under a header, and collects them. */
export class TableBuilder {
  /** The position of the first row of data in the top batch. */
  readonly first: number;
  /** The number of cells in a row, with any blank columns. A sheet may get wider further down. */
  width: number;
  hasVectors = false;
  readonly #base: Pick<TableParts, "name" | "hasHeader" | "decimal" | "notation" | "sheet">;
  readonly #delimiter: string | undefined;
  readonly #header: string[] | undefined;
  readonly #reading: ReadOptions;
  readonly #topLine: number;
  readonly #emptyAbove: number;
  /** The columns with neither a name nor, so far, a value. Spreadsheets pad rows with such. */
  #blank: number[];
  /** The least number of cells in a row: `width` without the blank columns at the end. */
  #needed = 0;
  /** The rows at the top that cannot be comments, and the columns that are all numbers there. */
  readonly #plain: string[][];
  #numeric?: number[];
  readonly #missing: string[];
  /** The columns that hold long vectors as text. */
  readonly #listColumns: number[];
  readonly #newCells: () => GrowingCells;
  #cells: GrowingCells;
  /** The lines of the titles and comments. */
  readonly #skipped: number[];
  /** The lines that start as a comment does, but are read as rows. */
  readonly #doubtful: number[] = [];
  #position = 0;
  #emptyRows = 0;
  #warnedOfRowNames = false;
  #warnedOfRepeats = false;

  constructor(
    name: string,
    top: SplitRows,
    hasHeader: boolean | undefined,
    notation: Notation,
    reading: ReadOptions,
  ) {
    const { expected } = reading;
    const missing = this.#missing = missingTexts(notation, expected.notation);
    const sample = top.rows.slice(0, SAMPLE_ROWS);
    const { first, header, headerRows = +!!header, warning } = findStart(
      sample,
      top.hashed,
      hasHeader,
      expected,
      missing,
      reading.hasNoTitle,
    );
    if (first >= top.rows.length) throw new FormatError(name, undefined, "it has no rows");
    const topRow = first - headerRows;
    this.#topLine = top.lines[topRow];
    this.#emptyAbove = top.emptyBefore[header && top.values ? first : topRow];
    this.#skipped = top.lines.slice(0, topRow);
    if (headerRows > 1) {
      note(`${name}: lines ${this.#topLine} to ${top.lines[first - 1]} together are the header`);
    }
    if (warning) warn(`${name}: line ${this.#topLine} ${warning}`);

    const decimal = new DecimalEvidence(notation.decimal);
    this.#base = {
      name,
      hasHeader: header !== undefined,
      decimal,
      notation,
      sheet: top.sheet,
    };
    this.#delimiter = top.delimiter;
    this.#header = header;
    this.#reading = reading;
    this.first = first;
    this.width = (header ?? top.rows[first]).length;
    this.#newCells = (): GrowingCells =>
      top.values ? new ValueCells() : new PackedCells(this.width);
    this.#cells = this.#newCells();
    const body = top.rows.slice(first);
    const all = [...sequence(this.width)];
    const plain = sample.slice(first).filter((row) => !top.hashed.has(row));
    this.#plain = plain;
    this.#listColumns = all.filter((k) =>
      plain.slice(0, 10).some((row) => row[k]?.length > LONG_LIST) &&
      expected.mayHoldVectors(header?.[k] ?? `${k + 1}`, k + 1) && areVectors(this.#sampleOf(k))
    );
    this.#blank = all.filter((k) => !header?.[k]);
    this.#noteValues((k) => body.some((row) => row[k]));
    this.#columns();
  }

  /** The rows since the last `take`. */
  get length(): number {
    return this.#cells.length;
  }

  #sampleOf(column: number): string[] {
    return this.#plain.map((row) => row[column] ?? "").filter((cell) =>
      !this.#missing.includes(cell)
    );
  }

  #noteValues(hasValue: (column: number) => unknown): void {
    this.#blank = this.#blank.filter((k) => !hasValue(k));
    const blank = new Set(this.#blank);
    for (this.#needed = this.width; blank.has(this.#needed - 1);) this.#needed--;
  }

  /**
   * Whether a row that starts with "#" cannot be a row of this table. One such as "#12" or "#ff0000"
   * is a row if it has the cells for it. One with a space after the sign must also have its numbers.
   */
  #isComment(row: string[], fits: boolean): boolean {
    if (!fits || !`${row[0]}${this.#delimiter}`.startsWith("# ")) return !fits;
    this.#numeric ??= [...sequence(this.width)].filter((k) => {
      const cells = this.#sampleOf(k);
      return cells.length > 0 && cells.every(looksNumeric);
    });
    const lacksNumber = (k: number): boolean =>
      !looksNumeric(row[k]) && !this.#missing.includes(row[k] ?? "");
    return this.#numeric.some(lacksNumber) ||
      (this.#needed > 2 && row.slice(1).every((cell) => !cell));
  }

  /** Adds row `k` of a batch. */
  add({ rows, lines, emptyBefore, hashed, values }: SplitRows, k: number): void {
    const line = lines[k];
    const isHashed = rows[k][0][0] === "#" && hashed.has(rows[k]);
    // A single column has no delimiter, so its spaces are text.
    const row = isHashed && this.width === 1 && this.#delimiter === " "
      ? [rows[k].join(" ")]
      : rows[k];
    const { name, decimal } = this.#base;
    while (values && this.width < row.length) this.#blank.push(this.width++);
    const needed = this.#needed;
    const fits = row.length >= needed &&
      (row.length <= this.width || row.slice(this.width).every((cell) => cell === ""));
    this.#emptyRows = emptyBefore[k] - this.#emptyAbove;
    if (isHashed && this.#isComment(row, fits)) return void this.#skipped.push(line);
    if (isHashed && row[0].startsWith("# ")) this.#doubtful.push(line);
    this.#position++;
    if (this.length >= MAX_ROWS) {
      throw new FormatError(name, line, `it has more than ${MAX_ROWS} rows, which is the limit`);
    }
    if (!fits) {
      const cause = row.length > needed
        ? ". Is there a decimal comma, or a delimiter in a cell without quotes?"
        : row.length === 1
        ? `. If the table ends above it, set range to ${this.#rangeUpTo(line)}`
        : "";
      return this.#fault(row, line, `has ${plural(row.length, "cell")}, not ${needed}${cause}`);
    }
    if (this.#header?.every((cell, at) => cell === row[at] && !looksNumeric(cell))) {
      return this.#fault(
        row,
        line,
        `repeats the header. If another table starts there, set range to ${this.#rangeUpTo(line)}`,
      );
    }
    if (this.#blank.some((k) => row[k])) this.#noteValues((k) => row[k]);
    const cells: CellValue[] = values?.[k] ?? row;
    decimal.add(cells);
    for (const column of this.#listColumns) {
      const vector = parseVector(row[column] ?? "");
      if (!vector?.every(Number.isFinite)) continue;
      cells[column] = compacted(vector);
      this.hasVectors = true;
    }
    this.#cells.add(cells, line, this.#position - 1);
  }

  #rangeUpTo(line: number): string {
    const range = `${this.#topLine}:${line - 1}`;
    return `"${range}"${flag(`--range ${range}`)}`;
  }

  #fault(row: string[], line: number, reason: string): void {
    const { report = raise } = this.#reading;
    report(new FormatError(this.#base.name, line, `${show(row.join(this.#delimiter))} ${reason}`));
  }

  /** The columns in use, and their names. With no header, only trailing blanks are dropped. */
  #columns(): [kept: number[], names: string[]] {
    const { name } = this.#base;
    const { keepsAll } = this.#reading;
    const header = this.#header;
    const blank = new Set(header ? this.#blank : []);
    const kept = [...sequence(this.#needed)].filter((k) => !blank.has(k));
    if (header?.[kept[0]] === "" && !keepsAll) {
      if (!this.#warnedOfRowNames) {
        warn(`${name}: the first column has no name, so it is taken for row numbers and left out`);
      }
      this.#warnedOfRowNames = true;
      kept.shift();
    }
    const names = kept.map((k) => header?.[k] || (header && keepsAll ? "" : String(k + 1)));
    if (keepsAll) return [kept, names];
    const unique = withSuffixes(names);
    const renamed = unique.filter((column, k) => column !== names[k]);
    if (renamed.length > 0 && !this.#warnedOfRepeats) {
      warn(
        `${name}: the header repeats names, so the later ones become ${listed(renamed.map(show))}`,
      );
    }
    this.#warnedOfRepeats = true;
    return [kept, unique];
  }

  /** The table of the rows since the last call. */
  take(): TableParts {
    const { name, decimal } = this.#base;
    const [kept, columns] = this.#columns();
    const cells = this.#cells.flush();
    this.#cells = this.#newCells();
    decimal.settle(name, this.#delimiter, this.#reading.expected.notation?.decimal);
    return {
      ...this.#base,
      columns,
      numbers: kept.map((k) => k + 1),
      cells: kept.every((k, at) => k === at) ? cells : new CellView(cells, undefined, kept),
      delimiter: this.#delimiter,
      emptyRows: this.#emptyRows,
    };
  }

  /** Says which lines were no rows, and which may be none. */
  tellSkipped(): void {
    if (this.#doubtful.length > 0) {
      warn(
        `${this.#base.name}: these lines start with "# " but fit the table, so they are read as rows: ` +
          `${listed(this.#doubtful, 5)}. Remove a comment, or put such a cell in quotes`,
      );
    }
    const lines = this.#skipped;
    if (lines.length === 0) return;
    const what = plural(lines.length, "line as a title or comment", "lines as titles or comments");
    note(
      `${this.#base.name}: skipped ${what} (${lines.length > 1 ? "lines" : "line"} ${
        listed(lines, 5)
      })`,
    );
  }
}

/** A name that comes again gets _2, then _3, and so on. */
export function withSuffixes(names: readonly string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    if (count === 1) return name;
    taken.add(`${name}_${count}`);
    return `${name}_${count}`;
  });
}
