/** The interface of a column's encoder, and the collectors of its errors and warnings. @module */
import { listed, plural, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellReader } from "../cells/cells.ts";
import { placeOf, type TableParts } from "../cells/data_table.ts";
import type { FaultHandler } from "../reading/table_builder.ts";

/** Adds a stored value to the current row, at a position among one column's features. */
export type Put = (at: number, value: number) => void;

/** How one kind of column becomes features. */
export interface ColumnEncoder {
  /** The most values that `write` puts for a row. */
  count(row: number): number;
  /** Puts the values of a cell that is not missing, in rising order. */
  write(row: number, put: Put): void;
}

/** The column being encoded, and the collectors for its bad cells. */
export interface ColumnContext {
  reader: CellReader;
  position: number;
  warnings: CellWarnings;
  faults: Faults;
}

/** An error explains this many bad columns, and only names the rest. */
const EXPLAINED_COLUMNS = 30;

/** What is wrong with a cell, and the advice to append, which starts with ". " or ": ". */
export type Reason = [fault: string, advice: string];

interface Fault {
  table: TableParts;
  row: number;
  column: number;
  reason: Reason;
  count: number;
}

/** Collects the cells that cannot be encoded, so that one error names every bad column. */
export class Faults {
  readonly #report?: FaultHandler;
  /** The first bad cell of each column, by the column's position. */
  readonly #found = new Map<number, Fault>();

  /** With `report`, each cell goes there and nothing is gathered. */
  constructor(report?: FaultHandler) {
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
      const total = k > 0 && count > 1 ? ` (${plural(count, "cell")} at fault)` : "";
      const place = `${line ? `line ${line}: ` : ""}${placeOf(table, row, column)}${total}`;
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

/** No more items of a kind are kept, so that a file of any size takes bounded memory. */
const MOST_ITEMS = 1000;
const LISTED_ITEMS = 8;

/** Each kind's message as [warning, error]. One entry serves as both. The items follow it. */
const KINDS = {
  byPosition: ["the training data had no header, so columns are matched by position, not by name"],
  absent: [
    "these keys are absent, and count as missing cells",
    "these keys are absent",
  ],
  unseen: [
    "these values were not in the training data, and are left out",
    "these values were not in the training data",
  ],
  pooled: [
    "these values were not in the training data, and count as rare ones",
    "these values were not in the training data",
  ],
  novel: ["these values were not in the training data"],
  unknownText: ["these texts have no word that was in the training data"],
  blankText: ["some rows have nothing to predict from, since these texts are empty"],
  respelled: [
    "these values are spelled otherwise in the training data, and are read as there",
    "these values are spelled otherwise in the training data",
  ],
  percent: [
    'the training data had percentages, so these numbers with no "%" count as percent, not as shares of 1',
    'the training data had percentages, and these numbers with no "%" may be shares of 1',
  ],
  zone: [
    "these time zones are not known, so their times are read as they stand. An offset such as +05:30 is exact",
    "these time zones are not known. Write an offset such as +05:30",
  ],
  newZone: [
    "the pipeline was trained without these time zones, so their times are read as they stand. An offset such as -05:00 is exact",
    "the pipeline was trained without these time zones. Write an offset such as -05:00",
  ],
  unseenLabel: ["these labels were not in the training data"],
};

/** Collects warnings about cells, so that each kind is reported once. */
export class CellWarnings {
  readonly #found = new Map<keyof typeof KINDS, Set<string>>();

  /** `item` is already formatted for the message. */
  add(kind: keyof typeof KINDS, item?: string): void {
    const items = this.#found.get(kind) ?? new Set();
    if (item !== undefined && items.size < MOST_ITEMS) items.add(item);
    this.#found.set(kind, items);
  }

  forget(...kinds: (keyof typeof KINDS)[]): void {
    for (const kind of kinds) this.#found.delete(kind);
  }

  /** Warns of each kind; with `strict`, throws the first. */
  tell(name: string, strict: boolean = false): void {
    for (const [kind, items] of this.#found) {
      const list = items.size < MOST_ITEMS
        ? listed([...items], LISTED_ITEMS)
        : `${[...items].slice(0, LISTED_ITEMS).join(", ")} and many more`;
      const reason = `${KINDS[kind].at(strict ? -1 : 0)}${list && `: ${list}`}`;
      if (strict) throw new FormatError(name, undefined, reason);
      warn(`${name}: ${reason}`);
    }
  }
}
