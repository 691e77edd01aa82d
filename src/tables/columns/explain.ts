/** Tells people what became of each column. @module */
import type { Table } from "../../common/summary.ts";
import { flag, formatG, listed, optionOr, plural, show } from "../../common/text.ts";
import { note, warn } from "../../common/warnings.ts";
import type { Ranges } from "../../scaling/ranges.ts";
import { CellReader } from "../cells/cells.ts";
import { findColumn, type TableParts } from "../cells/data_table.ts";
import type { ChosenColumns } from "./choose_columns.ts";
import { widthOf } from "./features.ts";
import { groupColumn, matchColumns } from "./match_columns.ts";
import type { ColumnOptions, ColumnSchema, LeftOutColumn, Schema } from "./schema.ts";

const SHOWN_COLUMNS = 100;
const NOT_SELECTED = "not selected";
const GROUP_TREATMENT = "keeps its rows together in folds";

const STYLES = { compact: "K, M and B multiplied out", duration: "durations in seconds" };
const LEFT_OUT: Record<LeftOutColumn["reason"], string> = {
  id: "an id",
  empty: "empty",
  constant: "constant",
  nested: "a list or object",
};

export function whyUnreadable(
  { looksLike, cell }: NonNullable<LeftOutColumn["unreadable"]>,
): string {
  return `looks like ${looksLike}, but has cells such as ${show(cell)} that cannot be read`;
}

/** The words that follow a column's name. */
export function whyLeftOut({ reason, unreadable }: LeftOutColumn): string {
  return unreadable ? whyUnreadable(unreadable) : `is ${LEFT_OUT[reason]}`;
}

function kindOfLeftOut({ reason, unreadable }: LeftOutColumn): string {
  return unreadable ? `unreadable ${unreadable.looksLike}` : reason;
}

/** Says in a few lines what was decided without being asked for, and which option changes it. */
export function tellChoices(
  table: TableParts,
  { auto, label, columns, leftOut = [] }: Schema,
  { kinds }: ChosenColumns,
  filled: ReadonlySet<string>,
  options: ColumnOptions,
): void {
  const lines: string[] = [];
  const add = (what: string, items: string[], change?: string): void => {
    if (items.length > 0) lines.push(`${what}: ${listed(items, 6)}${change ? `. ${change}` : ""}`);
  };
  const names = (some: { name: string }[]): string[] => some.map(({ name }) => show(name));
  const guessed = auto ? columns.filter(({ position }) => !kinds.has(position)) : [];
  const reader = new CellReader(table);
  const holdsNumbers = ({ position, categories, pooled }: ColumnSchema): boolean =>
    !!categories && categories.length + (pooled?.length ?? 0) > 1 &&
    [0, table.cells.length - 1].every((row) => !Number.isNaN(reader.number(row, position)));

  for (const column of leftOut.filter(({ unreadable }) => unreadable)) {
    warn(
      `${table.name}: ${show(column.name)} ${whyLeftOut(column)}, so it is left out. Write such ` +
        `cells plainly, or list them under missingValues${flag("--na")}`,
    );
  }
  const ids = leftOut.filter(({ reason, unreadable }) => reason === "id" && !unreadable);
  const others = leftOut.filter(({ reason }) => reason !== "id");
  add(
    "left out as ids",
    names(ids),
    `To keep one, list it ${optionOr("under features", "under --features")}`,
  );
  add("left out", others.map(({ name, reason }) => `${show(name)} (${LEFT_OUT[reason]})`));
  add(
    "dates",
    guessed.flatMap(({ name, dates }) => dates ? `${show(name)} (${dates.parts.join(", ")})` : []),
    `${optionOr("The option text makes", "--text makes")} categories instead`,
  );
  add(
    "free text",
    guessed.flatMap(({ name, words }) => words ? `${show(name)} (${termCount(words)})` : []),
    `${optionOr("The option text makes", "--text makes")} categories instead`,
  );
  add(
    "vectors",
    guessed.flatMap(({ name, isVector, means }) =>
      isVector ? `${show(name)} (${means.length} numbers)` : []
    ),
  );
  add(
    "amounts, read as plain numbers",
    [label, ...guessed].flatMap(({ name, style }) => {
      if (style?.kind) return `${show(name)} (${STYLES[style.kind]})`;
      return style ? `${show(name)} (decimal ${style.decimal === "." ? "point" : "comma"})` : [];
    }),
    `See ${optionOr("the options decimal and text", "--decimal and --text")}`,
  );
  add(
    "categories, though they hold numbers",
    names(guessed.filter(holdsNumbers)),
    optionOr("See the option ignore", "See --ignore"),
  );
  add(
    "rare categories pooled",
    names(guessed.filter(({ pooled }) => pooled)),
    `${optionOr("The option text keeps", "--text keeps")} all`,
  );
  const marked = columns.filter(({ hasMissingCategory }) => hasMissingCategory);
  add(
    "missing is a category",
    names(marked),
    `See ${optionOr("the options missing and missingValues", "--missing and --na")}`,
  );
  if (options.missing === undefined) {
    const means = columns.filter((each) => !each.hasMissingCategory && !each.words);
    add(
      "missing cells get the mean",
      names(means.filter(({ name }) => filled.has(name))),
      `${optionOr('missing: "drop" drops', "--missing drop drops")} their rows`,
    );
  }
  if (lines.length === 0) return;
  if (!auto) return warn(`${table.name}: ${lines.join("; ")}`);
  note(
    [
      `${table.name}: the columns were read by auto (${
        optionOr("auto: false turns", "--auto no turns")
      } it off)`,
      ...lines,
    ].join(
      "\n  ",
    ),
  );
}

/** A column's kind, and what is done with it. */
function treatmentOf(column: ColumnSchema): [kind: string, done: string[]] {
  const { categories, pooled, dates, words, style } = column;
  if (dates) return ["date", dates.parts];
  if (words) return ["words", [`TF-IDF of ${termCount(words)}`]];
  if (column.isVector) return ["vector", [`${column.means.length} numbers, scaled as a whole`]];
  if (style?.kind) return ["number", [STYLES[style.kind]]];
  if (!categories) {
    return [
      "number",
      style ? [style.sign ? `${show(style.sign)} dropped` : "read as amounts"] : [],
    ];
  }
  const count = plural(categories.length, "category", "categories");
  return ["text", pooled ? [count, `${pooled.length} rare ones pooled`] : [count]];
}

/** What a pipeline's steps do to its features. */
type Treatment = { scaling?: Ranges; weights?: ReadonlyMap<number, number> };

/** For each column, what a scaling does to it, if it is one number. */
function scalingOf(
  { columns }: Schema,
  { scaling: ranges, weights }: Treatment,
): Map<ColumnSchema, string[]> {
  const places = new Map(ranges?.features.map((feature, at) => [feature, at]));
  let feature = 1;
  return new Map(columns.map((column) => {
    const at = places.get((feature += widthOf(column)) - widthOf(column));
    if (at === undefined || treatmentOf(column)[0] !== "number") return [column, []];
    const { lower, upper, min, max, seen, logOffsets } = ranges!;
    if (seen ? seen[0][at] === seen[1][at] : min[at] === max[at]) return [column, ["constant"]];
    // Standardising takes the mean to 0, where a range starts at the least value.
    const isCentred = Math.abs(min[at] - column.means[0]) < 1e-9 * Math.abs(max[at]);
    const isStandard = seen ? min[at] !== seen[0][at] : isCentred;
    return [column, [
      ...logOffsets && logOffsets[at] > 0 ? ["logarithm"] : [],
      isStandard ? "standardised" : `scaled to [${lower}, ${upper}]`,
      ...weights ? [`weight ${formatG(weights.get(ranges!.features[at]) ?? 0, 2)}`] : [],
    ]];
  }));
}

/** A row for each of a table's columns: its kind, its share of missing cells, and what was done. */
export function columnTable(table: TableParts, schema: Schema, steps: Treatment = {}): Table {
  const { cells } = table;
  const scalings = scalingOf(schema, steps);
  const reader = new CellReader(table, schema.notation);
  const [label, positions] = matchColumns(table, schema);
  const group = groupColumn(table, schema);
  const used = new Map(positions.map((position, k) => [position, schema.columns[k]]));
  const leftOut = new Map(
    schema.leftOut?.map((column) => [findColumn(table, column.name), kindOfLeftOut(column)]),
  );
  const unselected = new Set(schema.unselected?.map(({ name }) => findColumn(table, name)));
  const rows = table.columns.slice(0, SHOWN_COLUMNS).map((name, position) => {
    if (table.unread?.has(position)) return [name, "", "", "left out"];
    let missing = 0;
    for (let row = 0; row < cells.length; row++) if (reader.isMissing(row, position)) missing++;
    const percent = 100 * missing / cells.length;
    const share = missing === 0 ? "" : percent < 0.1 ? "<0.1%" : `${percent.toFixed(1)}%`;
    const column = used.get(position);
    if (position === label) {
      return [name, schema.label.classes ? "text" : "number", share, "the label"];
    }
    if (position === group) return [name, "group", share, GROUP_TREATMENT];
    if (unselected.has(position)) return [name, "", share, NOT_SELECTED];
    if (!column) return [name, leftOut.get(position) ?? "", share, "left out"];
    const [kind, done] = treatmentOf(column);
    const filling = column.hasMissingCategory ? "missing is a category" : "missing gets the mean";
    const notes = [
      ...done,
      ...scalings.get(column)!,
      ...missing > 0 && !column.words ? [filling] : [],
      ...column.kept ? [`${plural(column.kept.length, "feature")} kept`] : [],
    ];
    return [name, kind, share, notes.join(", ") || "used as it is"];
  });
  const more = table.columns.length - SHOWN_COLUMNS;
  if (more > 0) rows.push([`and ${more} more`, "", "", ""]);
  return { header: ["column", "kind", "missing", "what was done"], rows, holdsText: true };
}

/** As much of `columnTable` as a schema knows without its table. */
export function schemaTable(schema: Schema, steps: Treatment = {}): Table {
  const { label, columns, group, leftOut = [], unselected = [] } = schema;
  const scalings = scalingOf(schema, steps);
  const described = [
    ...columns.map((column) => {
      const [kind, done] = treatmentOf(column);
      return {
        ...column,
        kind,
        done: [...done, ...scalings.get(column)!].join(", ") || "used as it is",
      };
    }),
    ...leftOut.map((column) => ({ ...column, kind: kindOfLeftOut(column), done: "left out" })),
    ...unselected.map((column) => ({ ...column, kind: "", done: NOT_SELECTED })),
    ...group ? [{ ...group, kind: "group", done: GROUP_TREATMENT }] : [],
    ...label.name ? [{ ...label, kind: label.classes ? "text" : "number", done: "the label" }] : [],
  ].sort((a, b) => a.position - b.position);
  const rows = described.slice(0, SHOWN_COLUMNS).map(({ name, kind, done }) => [name, kind, done]);
  const more = described.length - SHOWN_COLUMNS;
  if (more > 0) rows.push([`and ${more} more`, "", ""]);
  return { header: ["column", "kind", "what was done"], rows, holdsText: true };
}

function termCount({ vocabulary: { length }, runs }: NonNullable<ColumnSchema["words"]>): string {
  return runs === undefined ? plural(length, "word") : `${length} words and n-grams`;
}
