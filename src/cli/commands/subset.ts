import { openSource } from "../../io/source.ts";
import { subsetOfData, subsetOfTable } from "../../svmutil/subset.ts";
import { Arguments, numberArgument, UsageError } from "../arguments.ts";
import { checkOutputs, FEATURE_FLAGS, namesTable, TABLE_FLAGS, tableOptions } from "../inputs.ts";
import { output } from "../terminal.ts";

export const HELP = `Usage: svm subset [options] DATA SIZE [SUBSET [REST]]

Draws SIZE rows, in their order, and writes them to SUBSET or to standard output.

  -s 0|1          0 keeps each class's share, with at least one row (default); 1 draws at random
  --seed N        default 1
  --label COLUMN  DATA is a table, and this column has its classes; the subsets are CSV
  --group COLUMN  draw whole groups of rows with one value here, which only comes near SIZE
  --header yes|no  --delimiter CHAR  --encoding NAME  --sheet NAME   detected if not given`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, { strings: [...TABLE_FLAGS, "seed"], short: { "-s": 1 } });
  const [data, size, subsetPath, restPath] = args.operands([
    "data file",
    "size of the subset",
  ], 2);
  const method = args.number("-s") ?? 0;
  if (method !== 0 && method !== 1) {
    throw new UsageError(`-s must be 0 (stratified) or 1 (random), not ${method}`);
  }
  args.ignore([...FEATURE_FLAGS, "--missing", "--date-order"], "the rows are copied as they are");
  checkOutputs([subsetPath, restPath], [data]);
  const options = {
    size: numberArgument(size, "SIZE"),
    stratify: method === 0,
    seed: args.number("--seed"),
  };
  const [subset, rest] = namesTable(args)
    ? await subsetOfTable(openSource(data), options, tableOptions(args))
    : await subsetOfData(openSource(data), options);
  output(subsetPath, subset);
  if (restPath !== undefined) output(restPath, rest);
}
