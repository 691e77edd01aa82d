import { JsonFields } from "../../formats/json_file.ts";
import { openSource } from "../../io/source.ts";
import { formatRanges, type RangeFile, RangeParser } from "../../scaling/range_file.ts";
import { findRangeFile, scaledPieces } from "../../svmutil/scale.ts";
import { isSchema } from "../../tables/columns/check_schema.ts";
import type { Schema } from "../../tables/columns/schema.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { TABLE_HELP } from "../help.ts";
import { checkOutputs, FEATURE_FLAGS, readData, TABLE_FLAGS } from "../inputs.ts";
import { notice, output } from "../terminal.ts";

export const HELP = `Usage: svm scale [options] DATA

Scales each feature to a range, and writes the rows in LIBSVM's format to standard output.

  -l LOWER        default -1; 0 keeps sparse data sparse
  -u UPPER        default 1
  -y LOWER UPPER  scale the labels too
  -s FILE         save the ranges
  -r FILE         use saved ranges, as for a test set; they include the bounds
  --standardize   give each feature mean 0 and variance 1
  --output FILE   write there in place of standard output

${TABLE_HELP}`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, {
    strings: [...TABLE_FLAGS, "output"],
    booleans: ["standardize"],
    short: { "-l": 1, "-u": 1, "-y": 2, "-s": 1, "-r": 1 },
  });
  const [data] = args.operands(["data file"]);
  const save = args.text("-s");
  const restore = args.text("-r");
  const path = args.text("--output");
  if (save !== undefined && restore !== undefined) {
    throw new UsageError("Give either -s or -r, not both");
  }
  if (restore !== undefined) {
    args.ignore(
      ["--standardize", "--group", ...FEATURE_FLAGS],
      "-r gives the columns and their ranges",
    );
  }
  checkOutputs([path, save], [data, restore]);
  const options = {
    lower: args.number("-l"),
    upper: args.number("-u"),
    standardize: args.has("--standardize"),
  };
  const labelBounds = args.has("-y")
    ? [args.number("-y")!, args.number("-y", 1)!] as [number, number]
    : undefined;

  const [saved, schema] = restore === undefined ? [] : await readRanges(restore);
  const problem = await readData(data, args, schema);
  const ranges = findRangeFile(problem, options, labelBounds, saved);
  if (
    saved && (options.lower ?? ranges.x.lower) !== ranges.x.lower ||
    (options.upper ?? ranges.x.upper) !== ranges.x.upper
  ) {
    notice(`Warning: the bounds in ${restore} are used, not those of -l and -u`);
  }
  if (save !== undefined) output(save, formatRanges(ranges));
  output(path, scaledPieces(problem, ranges));
}

async function readRanges(path: string): Promise<[RangeFile, Schema | undefined]> {
  const input = openSource(path);
  const ranges = await new RangeParser(input.name).read(input);
  if (ranges.columns === undefined) return [ranges, undefined];
  return [
    ranges,
    new JsonFields(`{"columns":${ranges.columns}}`, input.name).get("columns", isSchema),
  ];
}
