/** Tells classes from quantities, by the labels and by the name of their column. @module */
import { extent, sequence } from "../common/arrays.ts";
import { classSizes, groupClasses, looksContinuous } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { hasGaps, MANY_CLASSES } from "../training/warnings.ts";
import { wordsOfName } from "./columns/identifiers.ts";
import { schemaOf } from "./dataset.ts";

/** Names of a label's column that say what it holds, as `wordsOfName` gives them. */
const CLASS_NAME = /\b(class|label|category|type|kind|group|code|id|digit|letter|cluster)$/;
const QUANTITY_NAME =
  /\b(counts?|cnt|price|cost|amount|total|sales|revenue|salary|quantity|qty|age|visits)$|^(n|num|number)\b/;
/** Up to so many values are classes, whatever their name. */
const FEW_CLASSES = 5;

/**
 * Whether labels are targets and not classes. With `byLooks`, whole numbers that repeat may be counts
 * or prices too; many classes tend to be of a size.
 */
export function areQuantities(problem: SvmProblem, byLooks: boolean): boolean {
  if (problem.labels.names) return false;
  if (looksContinuous(problem.y)) return true;
  if (!byLooks) return false;
  const schema = schemaOf(problem);
  if (schema?.label.style?.sign) return true;
  const name = wordsOfName(schema?.label.name ?? "");
  if (schema?.labelCodes || CLASS_NAME.test(name)) return false;
  const sizes = classSizes(groupClasses(problem.y, sequence(problem.length)), undefined);
  const areMostlySingle = schema && 2 * sizes.filter((size) => size === 1).length >= sizes.length;
  if (sizes.length > FEW_CLASSES && (QUANTITY_NAME.test(name) || areMostlySingle)) return true;
  const [smallest, largest] = extent(sizes);
  if (sizes.length <= MANY_CLASSES || smallest >= largest / 2) return false;
  // The classes of a LIBSVM-format file are often many, uneven, and numbered with a few gaps.
  return schema !== undefined || (sizes.length > 100 && hasGaps(problem.y));
}
