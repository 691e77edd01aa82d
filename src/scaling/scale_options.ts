import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { isRegression } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { featureKindsOf } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { schemaOf } from "../tables/dataset.ts";
import { type ScaleOptions, suitableScaling } from "./ranges.ts";

/** Resolves the `scale` option, and checks that the problem suits the settings. */
export function scaleOptionsFor(
  problem: SvmProblem,
  { kernelType, svmType }: Settings,
  scale: boolean | ScaleOptions,
): ScaleOptions | undefined {
  const label = schemaOf(problem)?.label;
  if (label?.classes && isRegression(svmType)) {
    throw new TypeError(
      `Regression needs numbers to predict, but the column "${label.name}" holds text, such as "${
        label.classes[0]
      }"`,
    );
  }
  if (scale === false) return undefined;
  if (kernelType === "precomputed") throw new TypeError("A precomputed kernel cannot be scaled");
  const schema = schemaOf(problem);
  if (scale === true && schema?.auto) return scalingByKind(problem.x, schema);
  return sparingWords(scale === true ? suitableScaling(problem.x) : scale, schema);
}

/** The indices of the features whose kind passes a test. */
function indicesOf(schema: Schema, test: (kind: string) => boolean): number[] {
  return featureKindsOf(schema).flatMap((kind, at) => test(kind) ? [at + 1] : []);
}

/** A text's words were scaled together, to length 1, so each on its own is left as it is. */
export function sparingWords(options: ScaleOptions, schema: Schema | undefined): ScaleOptions {
  if (!schema?.columns.some(({ words }) => words)) return options;
  return { ...options, unscaled: indicesOf(schema, (kind) => kind === "word") };
}

/**
 * Quantities are standardised, so that a few extreme values do not squeeze the others together.
 * Those that are mostly zeros, such as pixels, go to [0, 1] and stay sparse. Marks stay 0 and 1.
 */
export function scalingByKind({ indices, length }: CsrMatrix, schema: Schema): ScaleOptions {
  const kinds = featureKindsOf(schema);
  const unscaled = indicesOf(schema, (kind) => kind !== "quantity");
  let stored = 0;
  for (const column of indices) if (kinds[column] === "quantity") stored++;
  const isSparse = stored < length * (kinds.length - unscaled.length) / 2;
  return isSparse ? { lower: 0, unscaled } : { standardize: true, unscaled };
}
