import { checkOptionNames, formatG, show } from "../common/text.ts";
import { toCsr } from "../matrix/features.ts";
import type { Row } from "../matrix/rows.ts";

/**
 * One feature of a row. A list of nodes can be given wherever a row can.
 *
 * @example
 * ```ts
 * import { SvmNode } from "@svmkit/svm";
 *
 * console.log(`${new SvmNode(3, 0.5)}`); // 3:0.5
 * ```
 */
export class SvmNode {
  /** The feature index. */
  index: number;
  /** The feature's value. */
  value: number;

  /** The defaults are svmutil's. */
  constructor(index: number = -1, value: number = 0) {
    this.index = index;
    this.value = value;
  }

  /** `index:value`. */
  toString(): string {
    return `${this.index}:${formatG(this.value)}`;
  }
}

/** The options of {@linkcode genSvmNodeArray}. */
export interface NodeOptions {
  /** Features above this index are left out. */
  featureMax?: number;
  /** The row belongs to a precomputed kernel: an array starts at index 0, and zeros are kept. */
  isKernel?: boolean;
}

/**
 * A row's non-zero features as nodes in rising order, with the largest index among them.
 * The list has no end marker.
 *
 * @example
 * ```ts
 * import { genSvmNodeArray } from "@svmkit/svm";
 *
 * const [nodes, maxIndex] = genSvmNodeArray([5, 0, 7]);
 * console.log(nodes.join(" "), maxIndex); // 1:5 3:7 3
 * ```
 */
export function genSvmNodeArray(
  row: Row,
  options: NodeOptions = {},
): [nodes: SvmNode[], maxIndex: number] {
  checkOptionNames(options, ["featureMax", "isKernel"]);
  const { featureMax = 0, isKernel = false } = options;
  if (!Number.isInteger(featureMax) || featureMax < 0) {
    throw new RangeError(`featureMax must be a whole number, not ${show(featureMax)}`);
  }
  const x = toCsr([row], isKernel);
  const all = isKernel
    ? Array.from(x.toDense().data, (value, index) => new SvmNode(index, value))
    : Array.from(x.data, (value, k) => new SvmNode(x.indices[k] + x.firstIndex, value));
  const nodes = all.filter(({ index }) => featureMax === 0 || index <= featureMax);
  return [nodes, nodes.at(-1)?.index ?? 0];
}
