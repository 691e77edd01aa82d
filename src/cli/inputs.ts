/**
 * Reads the data files that commands are given. The code for tables loads only when one is read.
 * @module
 */
import { DataParser } from "../formats/data_file.ts";
import { sniffTable } from "../formats/file_kind.ts";
import { host } from "../io/host.ts";
import { baseName, fileError } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { openSource } from "../io/source.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { CSV_OPTIONS, FORMAT_OPTIONS } from "../tables/option_names.ts";
import type { CsvOptions } from "../tables/read_csv.ts";
import { type Arguments, UsageError } from "./arguments.ts";

/** A table's flags have the names of its options, except for these. */
const RENAMED: Record<string, string> = { missingValues: "na", dateOrder: "date-order" };
const flagOf = (option: string): string => RENAMED[option] ?? option;

/** The long flags that say how a table is written, and where its labels are. */
export const READING_FLAGS: string[] = ["label", "missing", ...FORMAT_OPTIONS].map(flagOf);

/** The long flags that describe a training table. */
export const TABLE_FLAGS: string[] = CSV_OPTIONS.map(flagOf);

export function tableOptions(args: Arguments): CsvOptions {
  const delimiter = args.text("--delimiter");
  return {
    label: args.text("--label"),
    auto: args.yesOrNo("--auto"),
    missing: args.text("--missing") as CsvOptions["missing"],
    features: args.list("--features"),
    ignore: args.list("--ignore"),
    group: args.text("--group"),
    text: args.list("--text"),
    dates: args.list("--dates"),
    words: args.list("--words"),
    missingValues: args.list("--na"),
    header: args.yesOrNo("--header"),
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    decimal: args.text("--decimal") as CsvOptions["decimal"],
    encoding: args.text("--encoding"),
    quotes: args.yesOrNo("--quotes"),
    dateOrder: args.text("--date-order") as CsvOptions["dateOrder"],
  };
}

/** Whether the command line describes a table. That of a one-class model needs no label. */
export function namesTable(args: Arguments, isOneClass: boolean = false): boolean {
  // "--auto no" suits any file.
  const stray =
    TABLE_FLAGS.find((name) => name !== "auto" && args.text(`--${name}`) !== undefined) ??
      (args.yesOrNo("--auto") ? "auto" : undefined);
  if (stray === undefined || stray === "label" || isOneClass) return stray !== undefined;
  throw new UsageError(`--${stray} is for a table, which also needs --label`);
}

/**
 * Reads a table if there is a --label or a schema to follow, else a LIBSVM-format file. For a
 * one-class model, the file itself shows which it is.
 */
export async function readProblem(
  path: string,
  args: Arguments,
  schema?: Schema,
  isOneClass: boolean = false,
): Promise<SvmProblem> {
  let isTable = schema !== undefined || namesTable(args, isOneClass);
  let input = openSource(path);
  if (!isTable && isOneClass) [isTable, input] = await sniffTable(input);
  if (!isTable) return new SvmProblem(...await new DataParser(input.name).read(input));
  const { readDataset } = await import("../tables/read_csv.ts");
  const { label = null, ...options } = tableOptions(args);
  return await readDataset(input, { ...options, label, like: schema && { schema } });
}

/** Refuses the flags of a table for a model that has no schema. */
export function checkNamesNoTable(args: Arguments): void {
  if (!namesTable(args) && !args.has("--keep")) return;
  throw new UsageError(
    "The model was not trained on a table (--label), so it knows no column names",
  );
}

/** The default name of an output: in the current folder, after the data file. */
export function outputName(data: string, ending: string): string {
  return `${data === "-" ? "stdin" : baseName(data)}${ending}`;
}

/** Refuses, before any long work, an output that cannot be written or that is one of the inputs. */
export function checkOutputs(
  outputs: readonly (string | undefined)[],
  inputs: readonly (string | undefined)[],
): void {
  const identity = (path: string): string => host().inspect(path)?.realPath ?? path;
  const isFile = (path: string | undefined): path is string =>
    path !== undefined && path !== "-" && host().inspect(path)?.isFile !== false;
  const taken = inputs.filter(isFile).map(identity);
  for (const path of outputs) {
    if (path !== undefined && path !== "-") checkWritable(path);
    if (!isFile(path)) continue;
    if (taken.includes(identity(path))) {
      throw fileError("write", path, "the command also reads it, or writes something else to it");
    }
    taken.push(identity(path));
  }
}
