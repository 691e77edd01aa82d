import { extent } from "../common/arrays.ts";
import { isClassification } from "../options/svm_types.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import type { NamedModel } from "./test_rows.ts";

/** One decision function of a linear model: its value is `offset` plus each feature times its weight. */
export interface LinearWeights {
  /** The class that a positive value favours, and the other. A regression has none. */
  classes?: [positive: string | number, negative: string | number];
  /** What is added to the sum. */
  offset: number;
  /** The weights that are not 0, largest in size first. A pipeline's are those of its scaled features. */
  features: { name: string; weight: number }[];
}

/** The weights of each decision function, or undefined if the kernel is not linear. */
export function weightsOf(
  { model, record, schema, labels: { nameOf } }: NamedModel,
): LinearWeights[] | undefined {
  if (record.kernelType !== "linear") return undefined;
  const { w, b } = model.getHyperplanes();
  const names = schema && featureNamesOf(schema);
  const pairs = isClassification(record.svmType)
    ? record.labels.flatMap((first, k, all) => all.slice(k + 1).map((second) => [first, second]))
    : [record.svmType === "one_class" ? [1, -1] : undefined];
  return pairs.map((pair, k) => {
    // As in predictDetails, a positive value favours the larger label.
    const sign = pair && pair[0] < pair[1] ? -1 : 1;
    const [negative, positive] = extent(pair ?? []);
    const features = Object.entries(w.row(k)).map(([index, weight]) => ({
      name: names?.[Number(index) - 1] ?? `feature ${index}`,
      weight: sign * weight,
    }));
    return {
      ...pair && { classes: [nameOf(positive), nameOf(negative)] as LinearWeights["classes"] },
      offset: sign * b[k],
      features: features.sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight)),
    };
  });
}
