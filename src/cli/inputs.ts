/**
 * The files that commands are given: data, tables, folds and outputs.
 * @module
 */
import { messageOf } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import { host } from "../io/host.ts";
import { baseName, fileError } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { openSource, readWhole } from "../io/source.ts";
import type { TrainOptions } from "../options/options.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { PipelineOptions } from "../steps/plan_training.ts";
import { readProblem } from "../svmutil/files.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { CSV_OPTIONS, FORMAT_OPTIONS } from "../tables/option_names.ts";
import type { CsvOptions } from "../tables/read_table.ts";
import type { FoldOptions } from "../validation/fold_options.ts";
import { type Arguments, UsageError } from "./arguments.ts";

/** A table's flags have the names of its options, except for these. */
const RENAMED: Record<string, string> = { missingValues: "na", dateOrder: "date-order" };
const flagOf = (option: string): string => RENAMED[option] ?? option;

/** The long flags that say how a table is written, and where its labels are. */
export const READING_FLAGS: string[] = ["label", "missing", ...FORMAT_OPTIONS].map(flagOf);

/** The long flags that describe a training table. */
export const TABLE_FLAGS: string[] = CSV_OPTIONS.map(flagOf);

/** Those that only say how columns become features. */
export const FEATURE_FLAGS: string[] = [
  "auto",
  "features",
  "ignore",
  "text",
  "dates",
  "words",
  "ngrams",
  "vectors",
].map(
  (name) => `--${name}`,
);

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
    ngrams: args.yesOrNo("--ngrams"),
    vectors: args.list("--vectors"),
    sheet: args.text("--sheet"),
    range: args.text("--range"),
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

/** Whether the flags ask for a one-class model. */
export function asksForOneClass({ svmType }: TrainOptions): boolean {
  return svmType === 2 || svmType === "one_class";
}

/** Reads a table as the flags describe it or as a schema does, else a LIBSVM-format file. */
export function readData(
  path: string,
  args: Arguments,
  schema?: Schema,
  isOneClass: boolean = false,
): Promise<SvmProblem> {
  if (!schema && !namesTable(args, isOneClass)) return readProblem(path, {}, isOneClass);
  const { label = null, ...options } = tableOptions(args);
  return readProblem(path, { ...options, label, like: schema && { schema } });
}

/** The flags that say how rows are divided into folds. `--group` is among those of a table. */
export const FOLD_FLAGS = { strings: ["splits"], booleans: ["ordered"] };

export const FOLD_HELP =
  `  --ordered              the rows are in order of time: train on the past, test on what follows
  --splits FILE          the folds as JSON: [{ "train": [0, 1], "test": [2] }], with rows from 0`;

export async function foldOptions(args: Arguments): Promise<FoldOptions> {
  const path = args.text("--splits");
  const ordered = args.has("--ordered");
  if (path === undefined) return { ordered };
  const input = openSource(path);
  const text = new TextDecoder().decode(await readWhole(input));
  try {
    return { ordered, splits: JSON.parse(text) };
  } catch (error) {
    throw new FormatError(input.name, undefined, `it is not JSON: ${messageOf(error)}`);
  }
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

export const STEP_FLAGS = ["select", "multiclass", "recipe", "inlier"];

export function stepOptions(
  args: Arguments,
): Pick<PipelineOptions, "select" | "multiclass" | "recipe" | "inlier"> {
  return {
    select: args.number("--select"),
    multiclass: args.text("--multiclass") as PipelineOptions["multiclass"],
    recipe: args.text("--recipe"),
    inlier: args.text("--inlier"),
  };
}
