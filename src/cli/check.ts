import { plural } from "../common/text.ts";
import { checkData } from "../data/check.ts";
import { Arguments, operands } from "./arguments.ts";
import { TABLE_HELP } from "./help.ts";
import { namesTable, TABLE_FLAGS, tableOptions } from "./inputs.ts";
import { print } from "./terminal.ts";

export const HELP = `Usage: svm check [options] DATA

Lists every fault in a data file by line. The exit code is 1 if there is any.

${TABLE_HELP}`;

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, { strings: TABLE_FLAGS }),
    [data] = operands(args.rest, ["data file"]);
  const faults = await checkData(data, namesTable(args) ? tableOptions(args) : {});
  for (const { message } of faults) print(message);
  const lines = new Set(faults.map(({ line }) => line)).size;
  print(lines > 0 ? `Found ${plural(lines, "line")} with error.` : "No error.");
  return lines > 0 ? 1 : 0;
}
