/** A table to predict, whose labels may be absent. @module */
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { formatCells } from "../formats/csv_file.ts";
import type { Input } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { isMissing } from "./cells.ts";
import { readTable } from "./csv_table.ts";

import { checkMissingPolicy } from "./dataset.ts";
import { dropIncomplete, encodeFeatures, encodeLabels, matchColumns } from "./encode.ts";

import { type CsvOptions, expectationOf } from "./read_csv.ts";
import type { Schema } from "./schema.ts";

/** Rows to predict, not yet scaled. */
export interface TestData {
  x: CsrMatrix;
  /** The true labels, if every row has one. */
  y?: Float64Array;
  /** Makes the lines of an output file, where those of LIBSVM will not do. */
  format?(model: SvmModel, labels: number[], probabilities?: string[][]): string[];
}

/**
 * Reads a table with the schema of the training data. Its output is CSV, with a line for every row.
 */
export async function readTestTable(
  input: Input,
  schema: Schema,
  options: CsvOptions,
): Promise<TestData> {
  const missing = checkMissingPolicy(options, schema);
  const whole = await readTable(input, options, {
    expected: expectationOf({ ...options, like: { schema } }),
  });
  if (whole.emptyRows) {
    warn(
      `${whole.name}: ${
        plural(whole.emptyRows, "empty row")
      } between the others will have no line in the output`,
    );
  }
  const [label, features] = matchColumns(whole, schema, options.label);
  const table = missing === "drop" ? dropIncomplete(whole, features) : whole;
  const unlabelled = label < 0
    ? table.rows.length
    : table.rows.filter((row) => isMissing(row[label], table)).length;
  if (unlabelled > 0 && unlabelled < table.rows.length) {
    warn(
      `${table.name}: ${unlabelled} rows have no ${
        show(table.columns[label])
      }, so the predictions are not scored`,
    );
  }

  return {
    x: encodeFeatures(table, schema, missing === "mean"),
    y: unlabelled === 0 ? encodeLabels(table, label, schema.label.classes).y : undefined,
    format(model, labels, probabilities): string[] {
      const known = model.getLabels(), names = known.length > 0 ? schema.label.classes : undefined;
      const lines = whole.rows.map(() => "");
      labels.forEach((label, row) => {
        lines[table.positions[row]] = formatCells([
          names?.[label] ?? label,
          ...probabilities?.[row] ?? [],
        ]);
      });
      const classes = known.map((each) => names?.[each] ?? each);
      return probabilities
        ? [
          formatCells(["label", ...classes.length > 0 ? classes : ["normal", "outlier"]]),
          ...lines,
        ]
        : lines;
    },
  };
}
