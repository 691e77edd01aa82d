/**
 * The results file of grid.py: `log2c=1 log2g=-1 rate=96.5`, a cell a line. A first line, which
 * grid.py skips, says what was searched, so that results of different searches are never mixed.
 * @module
 */
import { flag, parseDecimal, show } from "../common/text.ts";
import { decodeText } from "../formats/encoding.ts";
import { kindOfLine, wrongKind } from "../formats/file_kind.ts";
import { FormatError } from "../formats/format_error.ts";
import { isNumber, isObject, isString, JsonFields, listOf } from "../formats/json_file.ts";
import { openSource, readWhole, type Source } from "../io/source.ts";
import { type Axis, AXIS_NAMES, type AxisName, coordinate, isLogarithmic } from "./axes.ts";
import type { Evidence, SearchCell } from "./cells.ts";

const FORMAT = "svmkit-grid";

/** What the scores depend on, besides the point. Each is text, to be compared and shown. */
export type Identity = Record<"data" | "folds" | "evaluator" | "options", string> & {
  /** A table's class names, which are not written. An older file gives an evaluator's by number. */
  classes?: readonly string[];
};

/** A results file has the scores of other data, folds or options. */
export class OtherSearchError extends FormatError {}

export interface GridHeader {
  identity: Identity;
  axes: readonly Axis[];
  /** The cost and gamma of cells that have no such axis. */
  fixed: { cost: number; gamma: number };
  lowerIsBetter: boolean;
  /** Only a halving search has one, and with it format version 2. */
  strategy?: "halving";
}

export interface GridFile {
  name: string;
  /** Missing in a file that grid.py wrote. */
  header?: GridHeader;
  /** Each has the parameters that its line names. */
  cells: (Partial<SearchCell> & Pick<SearchCell, "score" | "status"> & { evidence?: Evidence })[];
}

function fieldName(name: AxisName): string {
  return isLogarithmic(name) ? `log2${name[0]}` : name;
}

/** `log2c=1 log2g=-1`. */
export function pointText(axes: readonly Axis[], point: Partial<SearchCell>): string {
  return axes.map(({ name }) => `${fieldName(name)}=${coordinate(name, point[name]!)}`).join(" ");
}

export function cellLine(axes: readonly Axis[], cell: SearchCell, evidence?: Evidence): string {
  const sample = cell.rows === undefined ? "" : ` rows=${cell.rows} tested=${cell.testRows}`;
  const facts = evidence ? ` work=${evidence.work} parts=${evidence.partialScores}` : "";
  const result = cell.status === "failed"
    ? `failed=${JSON.stringify(cell.message)}`
    : `rate=${cell.score}`;
  return `${pointText(axes, cell)}${sample}${facts} ${result}${
    cell.status === "unconverged" ? " converged=no" : ""
  }\n`;
}

export function gridHeaderLine(header: GridHeader): string {
  const written = { ...header, identity: { ...header.identity, classes: undefined } };
  const version = header.axes.some(({ name }) => name === "select") ? 3 : header.strategy ? 2 : 1;
  return `# ${JSON.stringify({ format: FORMAT, version, ...written })}\n`;
}

/** A last line with no line break was cut off by a crash, and is left out. */
export async function readGrid(source: Source): Promise<GridFile> {
  const input = openSource(source);
  const file: GridFile = { name: input.name, cells: [] };
  decodeText(await readWhole(input)).split(/\r\n?|\n/).slice(0, -1).forEach((raw, k) => {
    const line = raw.trim();
    if (line.startsWith(`# {"format":"${FORMAT}"`)) {
      const header = parseHeader(new JsonFields(line.slice(2), file.name));
      if (file.header) checkSameSearch({ ...file, header }, file.header, "its first part");
      file.header ??= header;
    } else if (line !== "" && !line.startsWith("#")) {
      file.cells.push(parseCell(line, file.name, k + 1));
    }
  });
  return file;
}

function parseHeader(fields: JsonFields): GridHeader {
  const isAxis = (axis: unknown): axis is Axis =>
    isObject(axis) && AXIS_NAMES.includes(axis.name as AxisName) && listOf(isNumber)(axis.values);
  fields.expect(FORMAT, 3);
  return {
    identity: fields.get(
      "identity",
      (value): value is Identity => isObject(value) && Object.values(value).every(isString),
    ),
    axes: fields.get("axes", listOf(isAxis)),
    fixed: fields.get(
      "fixed",
      (value): value is GridHeader["fixed"] =>
        isObject(value) && isNumber(value.cost) && isNumber(value.gamma),
    ),
    lowerIsBetter: fields.get("lowerIsBetter", (value) => typeof value === "boolean"),
    strategy: fields.optional("strategy", (value): value is "halving" => value === "halving"),
  };
}

function parseCell(line: string, name: string, number: number): GridFile["cells"][number] {
  const [, place, rate, note, message] =
    /^(.+?)\s+(?:rate=(\S+)(\s+converged=no)?|failed=(".*"))$/.exec(line) ?? [];
  const fail = (): never => {
    const kind = kindOfLine(line);
    const hint = kind && kind !== "grid" ? `: ${wrongKind(kind, "grid")}` : "";
    throw new FormatError(
      name,
      number,
      `${show(line)} is not a line such as "log2c=1 log2g=-1 rate=96.5"${hint}`,
    );
  };
  const score = parseDecimal(rate ?? "");
  if (!place || (rate && Number.isNaN(score) && !/^(NaN|-?Infinity)$/.test(rate))) fail();
  const cell: GridFile["cells"][number] = message
    ? {
      score,
      status: "failed",
      message: new JsonFields(`{"text":${message}}`, name).get("text", isString),
    }
    : { score: Number(rate), status: note ? "unconverged" : "ok" };
  for (const word of place.split(/\s+/)) {
    const [field, text = ""] = word.split("=");
    const value = parseDecimal(text);
    const axis = AXIS_NAMES.find((each) => fieldName(each) === field);
    if (field === "parts" && cell.evidence) {
      cell.evidence.partialScores = text.split(",").map(Number);
    } else if (Number.isNaN(value)) fail();
    else if (axis) cell[axis] = isLogarithmic(axis) ? 2 ** value : value;
    else if (field === "rows") cell.rows = value;
    else if (field === "tested") cell.testRows = value;
    else if (field === "work") cell.evidence = { work: value, partialScores: [] };
    else fail();
  }
  return cell;
}

/** Refuses a file whose scores do not belong with those of the search that `header` describes. */
export function checkSameSearch(
  file: GridFile,
  { identity: { classes = [], ...identity }, axes, strategy }: GridHeader,
  other: string,
): void {
  const refuse = (what: string, theirs: string, own: string): never => {
    throw new OtherSearchError(
      file.name,
      undefined,
      `it was made with other ${what} (${theirs || "none"}) than ${other} (${own || "none"})`,
    );
  };
  const nameOf = (label: string): string =>
    classes.includes(label) ? label : classes[+label] ?? label;
  for (const [key, own] of Object.entries(identity)) {
    const written = file.header?.identity[key as keyof typeof identity] ?? own;
    const theirs = written.replace(/(?<= of class )\d+$/, nameOf);
    if (written !== own && theirs !== own) {
      refuse(key === "evaluator" ? "scores" : key, theirs, own);
    }
  }
  if (file.header?.strategy !== strategy && (file.header || file.cells.length > 0)) {
    const theirs = file.header?.strategy ?? "full";
    throw new FormatError(
      file.name,
      undefined,
      `it was made with another strategy (${theirs}) than ${other} (${strategy ?? "full"}). ` +
        `To resume it, give that strategy${flag(`--strategy ${theirs}`)}`,
    );
  }
  // grid.py knows only accuracy.
  if (!file.header && file.cells.length > 0 && identity.evaluator !== "Accuracy (%)") {
    refuse("scores", "grid.py's accuracy", identity.evaluator);
  }
  const names = axes.map(({ name }) => name).join(", ");
  for (const cell of file.cells) {
    const theirs = AXIS_NAMES.filter((name) => name in cell).join(", ");
    if (theirs !== names) refuse("axes", theirs, names);
  }
}
