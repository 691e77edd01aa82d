// Made-up inputs with scikit-learn's results, from tests/fixtures/scikit_learn/make.py.
import * as svm from "../../mod.ts";
import { ROOT } from "./data.ts";

export const expected = JSON.parse(
  Deno.readTextFileSync(`${ROOT}tests/fixtures/scikit_learn/expected.json`),
);
export const COLUMNS = ["strong", "weak", "noise", "colour"];

export const records = (expected.rows as number[][]).map((
  [strong, weak, noise, colour, target, label],
) => ({
  strong,
  weak,
  noise,
  colour: ["blue", "green", "red"][colour],
  target,
  label: label ? "yes" : "no",
}));

export const tableOf = (label: string) => svm.fromRecords(records, { label, features: COLUMNS });

/** A pipeline like scikit-learn's, and its test rows. */
export async function fitted(label: string, options: svm.PipelineOptions) {
  const [training, test] = svm.trainTestSplit(tableOf(label), { ordered: true, testSize: 103 });
  const pipeline = await svm.Pipeline.train(training, {
    scale: false,
    tolerance: 1e-6,
    ...options,
  });
  return [pipeline, test] as const;
}
