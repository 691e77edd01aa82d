/** The cells that cannot be read, gathered so that one error names every column at fault. @module */
import { plural, show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import { placeOf, type TableParts } from "../cells/data_table.ts";
import type { Report } from "../reading/table_builder.ts";

/** After so many columns, the others are only named. */
const EXPLAINED_COLUMNS = 30;

/** What is wrong with a cell, and then, from its punctuation on, what would work. */
export type Reason = [fault: string, advice: string];

interface Fault {
  table: TableParts;
  row: number;
  column: number;
  reason: Reason;
  count: number;
}

export class Faults {
  readonly #report?: Report;
  /** The first of each column. */
  readonly #found = new Map<number, Fault>();

  /** With `report`, each cell goes there and nothing is gathered. */
  constructor(report?: Report) {
    this.#report = report;
  }

  add(table: TableParts, row: number, column: number, explain: () => Reason): void {
    const known = this.#found.get(column);
    if (known) known.count++;
    else if (!this.#report) {
      this.#found.set(column, { table, row, column, reason: explain(), count: 1 });
    } else {
      const text = `${placeOf(table, row, column)}: ${explain().join("")}`;
      this.#report(new FormatError(table.name, table.cells.line(row), text));
    }
  }

  /** Throws if there are any. */
  raise(): void {
    if (this.#found.size === 0) return;
    const faults = [...this.#found.values()].sort((a, b) => a.row - b.row);
    const given = new Set<string>();
    const [first, ...others] = faults.slice(0, EXPLAINED_COLUMNS).map((each, k) => {
      const { table, row, column, reason: [fault, advice], count } = each;
      const line = k > 0 && table.cells.line(row);
      const isNew = given.size < given.add(advice).size;
      const tally = k > 0 && count > 1 ? ` (${plural(count, "cell")} at fault)` : "";
      const place = `${line ? `line ${line}: ` : ""}${placeOf(table, row, column)}${tally}`;
      return `${place}: ${fault}${isNew ? advice : ""}`;
    });
    const { table, row } = faults[0];
    const rest = faults.slice(EXPLAINED_COLUMNS).map(({ column }) => show(table.columns[column]));
    if (rest.length > 0) others.push(`and the columns ${rest.join(", ")}`);
    const heading = `\n${
      plural(faults.length - 1, "other column is", "other columns are")
    } at fault:`;
    const list = others.length > 0 ? [heading, ...others].join("\n  ") : "";
    throw new FormatError(table.name, table.cells.line(row), first + list);
  }
}
