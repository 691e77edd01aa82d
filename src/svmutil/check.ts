import { checkOptionNames } from "../common/text.ts";
import { DataChecker } from "../formats/data_checker.ts";
import { FormatError } from "../formats/format_error.ts";
import { openSource, type Source } from "../io/source.ts";
import { toDataset } from "../tables/dataset.ts";
import { CSV_OPTIONS } from "../tables/option_names.ts";
import { expectationOf } from "../tables/expectation_of.ts";
import { type CsvOptions, warnOfUnused } from "../tables/read_table.ts";
import { readWholeTable } from "../tables/reading/table_file.ts";

/**
 * Lists every fault in a data file, by line. With `label` it checks a table. Indices out of order
 * count as a fault, since LIBSVM refuses them. `onNote` gets a note on each kind of thing that is
 * read here but that LIBSVM's `svm-train` refuses, such as blank lines.
 *
 * @example
 * ```ts
 * import { checkData } from "@svmkit/svm";
 *
 * for (const fault of await checkData("1 1:nan\n1 2:1 2:5\n")) console.log(fault.message);
 * ```
 */
export async function checkData(
  source: Source,
  options: Omit<CsvOptions, "like"> = {},
  onNote?: (note: string) => void,
): Promise<FormatError[]> {
  checkOptionNames(options, [...CSV_OPTIONS, "signal"]);
  const input = openSource(source, options.signal);
  const faults: FormatError[] = [];
  const report = (fault: FormatError): void => void faults.push(fault);
  try {
    if (options.label === undefined) {
      warnOfUnused(options, CSV_OPTIONS, "without label the file is read in LIBSVM's format");
      for (const note of await new DataChecker(input.name, report).read(input)) onNote?.(note);
    } else {
      const table = await readWholeTable(input, options, {
        expected: expectationOf(options),
        report,
      });
      toDataset(table, options, undefined, report);
    }
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    report(error);
  }
  return faults.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}
