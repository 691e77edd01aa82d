/**
 * Times `explain` for one row of a table, beside shap's `KernelExplainer` on the same model and
 * background, and beside predicting as many coalitions here. It prints how far shap's sampled values
 * lie from the exact ones, and fails if that is over a fifth of the largest. It then times the calls
 * that wide rows make slow. `PYTHON` needs shap and scikit-learn.
 *
 *     deno run -A bench/explain.ts TABLE_FOLDER
 */
import * as svm from "../mod.ts";
import { evenSample, sequence } from "../src/common/arrays.ts";
import { recordOf } from "../src/model/svm_model.ts";
import { columnsOf } from "../src/report/column_terms.ts";
import { embeddings, outputOf, PYTHON, ROOT, startTable, timed } from "./measure.ts";

const TABLES = { telco: "Churn", ames: "SalePrice" };
const BACKGROUND = 100;
/** shap's default. */
const coalitionsFor = (columns: number): number => 2 * columns + 2048;

async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

svm.setWarningHandler(() => {});
const folder = Deno.makeTempDirSync();
const print = startTable(
  "Table",
  "Ours, s",
  "shap, s",
  "Ratio",
  "Coalitions here, s",
  "Ratio",
  "shap's error, %",
);
try {
  for (const [name, label] of Object.entries(TABLES)) {
    const data = await svm.readTable(`${Deno.args[0]}/${name}.train.csv`, { label, auto: true });
    const { pipeline } = await svm.easy(data);
    const background = data.selectRows(evenSample(sequence(data.length), BACKGROUND));
    const row = data.selectRows([1]);
    let effects: number[] = [];
    const ours = await seconds(async () => {
      const [why] = await svm.explain(pipeline, row, { background });
      effects = why.effects.map(({ effect }) => effect);
    });
    const x = pipeline.transform(background);
    const columns = columnsOf(pipeline, x);
    const many = svm.vstack(new Array<svm.CsrMatrix>(coalitionsFor(columns.length)).fill(x));
    const sampled = timed(() => pipeline.model.predictValues(many));

    const { vectors, coefficients, gamma, labels } = recordOf(pipeline.model);
    const sign = labels[0] < labels[1] ? -1 : 1;
    const width = columns.at(-1)!.end - 1;
    const dense = (own: svm.CsrMatrix): number[][] =>
      Array.from(
        svm.DenseMatrix.fromRows([...own], { shape: [own.length, width] }),
        (each) => [...each],
      );
    Deno.writeTextFileSync(
      `${folder}/job.json`,
      JSON.stringify({
        gamma,
        vectors: dense(vectors),
        coefficients: Array.from(coefficients, (each) => sign * each),
        background: dense(x),
        row: dense(pipeline.transform(row))[0],
        owners: columns.flatMap(({ first, end }, k) => new Array(end - first).fill(k)),
      }),
    );
    const [theirs, ...values]: number[] = JSON.parse(
      outputOf([PYTHON, `${ROOT}bench/peers/kernel_explainer.py`], folder),
    );
    const error = Math.max(...values.map((value, k) => Math.abs(value - effects[k]))) /
      Math.max(...effects.map(Math.abs));
    if (!(error < 0.2)) throw new Error(`${name}: shap gives ${values}, not ${effects}`);
    print(name, ours, theirs, theirs / ours, sampled, sampled / ours, 100 * error);
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}

const [values, y] = embeddings(72, 7129, 2);
const wide = new svm.SvmProblem(y, new svm.DenseMatrix(values, [72, 7129]));
const [training, test] = svm.trainTestSplit(wide, { testSize: 24 });
const pipeline = await svm.Pipeline.train(training);
const printWide = startTable("On 72 x 7,129", "Seconds");
for (
  const [name, work] of Object.entries({
    "plotDecisionRegions": () => svm.plotDecisionRegions(pipeline, wide),
    "The same with named features": () =>
      svm.plotDecisionRegions(pipeline, wide, { features: [1, 2] }),
    "permutationImportance of 24 rows": () => svm.permutationImportance(pipeline, test),
    "explain of one row": () => svm.explain(pipeline, test.x.slice(0, 1), { background: training }),
  })
) printWide(name, await seconds(work));
