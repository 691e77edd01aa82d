/**
 * Reads the data files that commands are given. The code for tables loads only when one is read.
 * @module
 */
import { show } from "../common/text.ts";
import { host } from "../io/host.ts";
import { baseName, fileError } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { svmReadProblem } from "../svmutil/files.ts";
import type { Schema } from "../tables/columns/schema.ts";
import type { CsvOptions } from "../tables/read_csv.ts";
import { type Arguments, UsageError } from "./arguments.ts";

/** The long flags that describe a table. */
export const TABLE_FLAGS: string[] = [
  "label",
  "missing",
  "ignore",
  "text",
  "na",
  "header",
  "delimiter",
  "decimal",
  "encoding",
];

export function tableOptions(args: Arguments): CsvOptions {
  const list = (flag: string): string[] | undefined => args.text(flag)?.split(",");
  const header = args.text("--header");
  const delimiter = args.text("--delimiter");
  if (header !== undefined && header !== "yes" && header !== "no") {
    throw new UsageError(`--header takes yes or no, not ${show(header)}`);
  }
  return {
    label: args.text("--label"),
    missing: args.text("--missing") as CsvOptions["missing"],
    ignore: list("--ignore"),
    text: list("--text"),
    missingValues: list("--na"),
    header: header === undefined ? undefined : header === "yes",
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    decimal: args.text("--decimal") as CsvOptions["decimal"],
    encoding: args.text("--encoding"),
  };
}

/** Whether the command line describes a table. */
export function namesTable(args: Arguments): boolean {
  const stray = TABLE_FLAGS.find((name) => args.text(`--${name}`) !== undefined);
  if (stray === undefined || stray === "label") return stray === "label";
  throw new UsageError(`--${stray} is for a table, which also needs --label`);
}

/** Reads a table if there is a --label or a schema to follow, else a LIBSVM-format file. */
export async function readProblem(
  path: string,
  args: Arguments,
  schema?: Schema,
): Promise<SvmProblem> {
  if (!schema && !namesTable(args)) return new SvmProblem(...await svmReadProblem(path));
  const { readCsv } = await import("../tables/read_csv.ts");
  return await readCsv(path, { ...tableOptions(args), like: schema && { schema } });
}

/** Refuses the flags of a table for a model that has no schema. */
export function checkNamesNoTable(args: Arguments): void {
  if (!namesTable(args)) return;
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
