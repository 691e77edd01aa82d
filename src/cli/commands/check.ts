import { plural } from "../../common/text.ts";
import { checkData } from "../../svmutil/check.ts";
import { Arguments } from "../arguments.ts";
import { TABLE_HELP } from "../help.ts";
import { namesTable, TABLE_FLAGS, tableOptions } from "../inputs.ts";
import { print } from "../terminal.ts";

export const HELP = `Usage: svm check [options] DATA

Lists every fault in a data file by line. The exit code is 1 if there is any.
Notes name what is read here but refused by LIBSVM's svm-train; they leave the exit code alone.

${TABLE_HELP}`;

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, { strings: TABLE_FLAGS });
  const [data] = args.operands(["data file"]);
  const notes: string[] = [];
  const options = namesTable(args) ? tableOptions(args) : {};
  const faults = await checkData(data, options, (note) => notes.push(note));
  for (const { message } of faults) print(message);
  for (const note of notes) print(`Note: ${note}`);
  const lines = new Set(faults.map(({ line }) => line)).size;
  print(lines > 0 ? `Found ${plural(lines, "line")} with error.` : "No error.");
  return lines > 0 ? 1 : 0;
}
