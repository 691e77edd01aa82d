/**
 * What the numbers in a problem's `y` mean. Training sees only numbers. Whatever takes a label from
 * the user, or shows one, goes through the problem's or the pipeline's `Labels`.
 * @module
 */
import { flag, listed, parseDecimal, show } from "../common/text.ts";
import type { SvmTypeName } from "../options/svm_types.ts";

/** A label as the user writes it. */
export type LabelName = string | number;

/** Some rows' labels, with their meaning. */
export interface Labelled {
  y: Float64Array;
  labels: Labels;
}

/** With none of these, the labels are just numbers. */
export interface LabelFacts {
  /** Class k has the name `names[k]`. */
  names?: readonly string[];
  /** The position of a name among `names`, allowing for other spellings. */
  find?(name: LabelName): number | undefined;
  /** How some numbers are written, as 7 is by "007". */
  spellings?: ReadonlyMap<number, string>;
  /** The type that records gave the labels, if not the one that they are written in. */
  type?: "string" | "number" | "boolean" | "bigint";
  /** The label of a one-class model's normal rows. In `y` it is 1, and every other is -1. */
  inlier?: LabelName;
  /** They are a table's, whose reader applies the inlier, and which are always given by name. */
  isOfTable?: boolean;
  /** The table has no label column, so every row counts as normal. */
  isAbsent?: boolean;
}

export class Labels {
  constructor(readonly facts: Readonly<LabelFacts> = {}) {}

  /** The name of each number in `y`, if those stand for names. */
  get names(): readonly string[] | undefined {
    return this.facts.inlier === undefined ? this.facts.names : undefined;
  }

  /** A number in `y`, as the user's data wrote it. */
  readonly nameOf = (label: number): LabelName => {
    const { spellings, inlier } = this.facts;
    if (!spellings || inlier !== undefined) return this.names?.[label] ?? label;
    return spellings.get(label) ?? String(label);
  };

  /** The same in a message. */
  readonly show = (label: number): string => show(this.nameOf(label));

  /** The same in the type that the training records had. */
  typed(label: number): string | number | boolean | bigint {
    const { type } = this.facts;
    const name = this.nameOf(label);
    if (type === "boolean" && /^(true|false)$/.test(`${name}`)) return name === "true";
    if (type === "bigint" && /^-?\d+$/.test(`${name}`)) return BigInt(name);
    if (type === "number" && !Number.isNaN(Number(name))) return Number(name);
    return type === "string" ? String(name) : name;
  }

  /** The number in `y` of a label that is given as text. */
  labelOf(name: string): number {
    const { names, inlier, isOfTable } = this.facts;
    const label = this.#find(name);
    if (Number.isNaN(label)) {
      const known = names ? listed(names.map(show)) : "numbers";
      throw new RangeError(`There is no label ${show(name)}. The labels are ${known}`);
    }
    const stays = inlier === undefined || (!isOfTable && Math.abs(label) === 1);
    return stays ? label : this.toSigns(Float64Array.of(label))[0];
  }

  /** A name's number before any inlier is applied, or NaN. */
  #find(name: LabelName): number {
    return this.facts.find ? this.facts.find(name) ?? NaN : parseDecimal(`${name}`);
  }

  /**
   * The inlier for a one-class model of the rows `y`: the one that is `named`, else their only label,
   * else 1 if they have 1 and -1.
   */
  chooseInlier(y: Float64Array, named: LabelName | undefined): LabelName | undefined {
    if (named === undefined && !(y.length > 0 && y.every((label) => label === y[0]))) {
      return this.#areSigns(y) ? 1 : undefined;
    }
    const label = named === undefined ? y[0] : this.#find(named);
    if (y.includes(label)) return this.facts.names?.[label] ?? label;
    throw new RangeError(`No row has the inlier ${show(named)}. The labels are ${this.#list(y)}`);
  }

  /** 1 for the inlier's number, and -1 for every other. */
  toSigns(numbers: Float64Array): Float64Array {
    const inlier = this.#find(this.facts.inlier!);
    return numbers.map((label) => label === inlier ? 1 : -1);
  }

  /**
   * The `y` of test rows whose labels were read as `numbers`. Those that are 1 and -1 stay so, since
   * LIBSVM's users give the training rows any label and the test rows these two.
   */
  encode(numbers: Float64Array): Float64Array {
    const { inlier } = this.facts;
    const stay = inlier === undefined ||
      (inlier !== -1 && numbers.includes(-1) && areSigns(numbers));
    return stay ? numbers : this.toSigns(numbers);
  }

  /**
   * What a model that was trained with these labels should predict for some rows. Undefined if it is
   * a one-class model, and nothing says which rows are normal.
   */
  expected(svmType: SvmTypeName, { y, labels }: Labelled): Float64Array | undefined {
    if (svmType !== "one_class" || labels.facts.inlier !== undefined) return y;
    const { inlier, isOfTable } = this.facts;
    if (inlier !== undefined && !isOfTable) return this.encode(y);
    return labels.#areSigns(y) ? y : undefined;
  }

  /** Whether `expected` can take this label for that of normal rows. */
  mayBeNormal(label: number): boolean {
    return Math.abs(label) === 1 || label === this.facts.inlier;
  }

  /** Says why `expected` has no answer for these rows. */
  inlierFault(y: Float64Array): string {
    return `A one-class model predicts 1 or -1, but the labels are ${this.#list(y)}. ` +
      "Label the rows 1 and -1, or give a pipeline or crossValidate the label of the normal " +
      `rows as inlier${flag("--inlier")}`;
  }

  #areSigns(y: Float64Array): boolean {
    return !this.names && areSigns(y);
  }

  #list(y: Float64Array): string {
    return listed([...new Set(y)].map(this.show));
  }
}

/** Labels that are just numbers. */
export const NUMBERS: Labels = new Labels();

/** What a one-class model predicts, by the names that people are shown. */
export const NORMAL_OR_OUTLIER: Labels = new Labels({
  spellings: new Map([[1, "normal"], [-1, "outlier"]]),
});

function areSigns(y: Float64Array): boolean {
  return y.every((label) => label === 1 || label === -1);
}
