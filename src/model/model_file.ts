/** LIBSVM's model format: header lines, the line `SV`, then a support vector a line. @module */
import { sum } from "../common/arrays.ts";
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { ByteWriter } from "../formats/byte_writer.ts";
import { DecimalScanner } from "../formats/decimal.ts";
import { kindOfLine, wrongKind } from "../formats/file_kind.ts";
import { FormatError } from "../formats/format_error.ts";
import { lineEnd, LineParser, textOf, wordsOf } from "../formats/line_parser.ts";
import { RowReader, unsortedWarning } from "../formats/row_reader.ts";
import { type Input, peekInput } from "../io/streams.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import {
  isClassification,
  isRegression,
  KERNEL_TYPES,
  kernelParameters,
  MAX_CLASSES,
  SVM_TYPES,
} from "../options/svm_types.ts";
import {
  classCount,
  coefficientCount,
  DENSITY_MARKS,
  extensionsOf,
  type ModelRecord,
} from "./model_record.ts";

const SPACE = 32;

const KEYS = (
  "svm_type kernel_type degree gamma coef0 nr_class total_sv rho label probA probB " +
  "prob_density_marks nr_sv not_for_libsvm"
).split(" ");
/** The lines with a number for each class pair: up to half a million. */
const PAIR_KEYS = ["rho", "probA", "probB"];

interface HeaderLine {
  line: number;
  /** What follows the key: numbers if they are known to be such, else words. */
  values: string[] | number[];
}

type Header = Omit<ModelRecord, "coefficients" | "vectors">;

/** What follows the line `SV`. */
export type ModelBody = [coefficients: Float64Array, vectors: CsrMatrix];

/** Reads a model file. It never allocates by a count in the header, which could be corrupt. */
export class ModelParser extends LineParser<ModelRecord> {
  readonly #lines = new Map<string, HeaderLine>();
  #body?: { header: Header; total: number; reader: RowReader };
  readonly #bodyFrom?: (vectors: number, coefficientsEach: number) => ModelBody;

  /** With `bodyFrom`, the text is only the header. */
  constructor(name: string, bodyFrom?: (vectors: number, coefficientsEach: number) => ModelBody) {
    super(name);
    this.#bodyFrom = bodyFrom;
  }

  override async read(input: Input): Promise<ModelRecord> {
    const [head, again] = await peekInput(input, 1);
    this.expect(head, again.size ?? 0);
    return await super.read(again);
  }

  protected override parseLine(bytes: Uint8Array, start: number): number {
    if (this.#body) {
      const { reader, total } = this.#body;
      const end = reader.read(bytes, start);
      if (reader.rows > total) throw this.error(`there are more vectors than "total_sv ${total}"`);
      return end;
    }
    const end = lineEnd(bytes, start);
    const opening = textOf(bytes, start, Math.min(end, start + 200));
    const pairKey = PAIR_KEYS.find((key) => opening.startsWith(`${key} `));
    const numbers = pairKey && plainNumbers(bytes, start + pairKey.length, end);
    if (numbers) this.#addHeaderLine(pairKey, numbers, opening);
    else {
      const [key, ...words] = wordsOf(textOf(bytes, start, end));
      if (key === "SV") this.#startBody(words);
      else if (key !== undefined) this.#addHeaderLine(key, words, opening);
    }
    return end;
  }

  #addHeaderLine(key: string, values: HeaderLine["values"], opening: string): void {
    if (this.#lines.has(key)) throw this.error(`${show(key)} is repeated`);
    if (KEYS.includes(key)) return void this.#lines.set(key, { line: this.line, values });
    if (key === "solver_type") {
      throw this.error(`${show(key)} shows a model of LIBLINEAR, not LIBSVM`);
    }
    const kind = kindOfLine(opening);
    if (this.#lines.size === 0 && kind) {
      throw this.error(`${show(key)} does not start a model: ${wrongKind(kind, "model")}`);
    }
    if (!/^[a-z_]/i.test(key)) throw this.error(`${show(key)} comes before the line "SV"`);
    warn(`${this.name}, line ${this.line}: the unknown header line ${show(key)} is ignored`);
  }

  #startBody(rest: string[]): void {
    if (rest.length > 0) throw this.error(`${show(rest[0])} follows "SV" on its line`);
    const line = this.line;
    const svmType = this.#name("svm_type", SVM_TYPES);
    const kernelType = this.#name("kernel_type", KERNEL_TYPES);
    const header: Header = {
      svmType,
      kernelType,
      degree: 3,
      gamma: 0,
      coef0: 0,
      labels: [],
      svCounts: [],
      rho: [],
    };
    for (const key of kernelParameters(kernelType)) {
      [header[key]] = key === "degree" ? this.#counts(key, 1) : this.#numbers(key, 1);
      if (key === "gamma" && header.gamma < 0) throw this.error('"gamma" is negative');
    }
    const extensions = this.#lines.get("not_for_libsvm")?.values as string[] | undefined ?? [];
    if (extensions.includes("log_target")) header.logTarget = true;
    if (extensions.includes("one_vs_rest") && isClassification(svmType)) header.isOneVsRest = true;
    const unknown = extensions.find((word) => !extensionsOf(header).includes(word));
    if (unknown) {
      throw this.error(`it needs ${show(unknown)}, which this release lacks. Upgrade the package`);
    }
    const [total] = this.#counts("total_sv", 1);
    const [classes] = isClassification(svmType) ? this.#counts("nr_class", 1) : [2];
    if (classes < 1 || classes > MAX_CLASSES) {
      throw this.error(`"nr_class ${classes}" is outside the limits of 1 to ${MAX_CLASSES}`);
    }
    const pairs = header.isOneVsRest ? classes : classes * (classes - 1) / 2;
    const optional = (key: string, count: number): number[] | undefined =>
      this.#lines.has(key) ? this.#numbers(key, count) : undefined;
    if (pairs > 0) header.rho = this.#numbers("rho", pairs);
    if (isClassification(svmType)) {
      header.labels = this.#numbers("label", classes);
      if (new Set(header.labels).size < classes) throw this.error('a "label" is repeated');
      header.svCounts = this.#counts("nr_sv", classes);
      if (sum(header.svCounts) !== total) {
        throw this.error(`"nr_sv" adds up to ${sum(header.svCounts)}, but total_sv is ${total}`);
      }
      header.probA = optional("probA", pairs);
      header.probB = header.probA && this.#numbers("probB", pairs);
    } else if (isRegression(svmType)) header.probA = optional("probA", 1);
    else header.densityMarks = optional("prob_density_marks", DENSITY_MARKS);
    this.line = line;
    this.#body = {
      header,
      total,
      reader: new RowReader(this, "coefficient", Math.max(1, coefficientCount(header))),
    };
  }

  /** A header line's values. Errors that follow are placed at that line. */
  #values(key: string, count: number): HeaderLine["values"] {
    const found = this.#lines.get(key);
    if (!found) throw new FormatError(this.name, undefined, `the header has no "${key}" line`);
    this.line = found.line;
    if (found.values.length === count) return found.values;
    throw this.error(`"${key}" needs ${plural(count, "value")}, but has ${found.values.length}`);
  }

  #name<Name extends string>(key: string, names: readonly Name[]): Name {
    const word = String(this.#values(key, 1)[0]);
    const name = names.find((each) => each === word.toLowerCase());
    if (!name) throw this.error(`the ${key} ${show(word)} is not one of ${names.join(", ")}`);
    return name;
  }

  #numbers(key: string, count: number): number[] {
    const values = this.#values(key, count);
    if (typeof values[0] === "number") return values as number[];
    return (values as string[]).map((word) => this.number(word, `the ${key}`));
  }

  #counts(key: string, count: number): number[] {
    const values = this.#numbers(key, count);
    const bad = values.find((value) => !Number.isInteger(value) || value < 0 || value > 2 ** 31);
    if (bad !== undefined) throw this.error(`the ${key} "${bad}" is not a count up to 2^31`);
    return values;
  }

  protected override finish(): ModelRecord {
    if (!this.#body) {
      const reason = this.#lines.size > 0
        ? 'it is cut off before the line "SV"'
        : "it holds no model";
      throw new FormatError(this.name, undefined, reason);
    }
    const { header, total, reader } = this.#body;
    if (reader.rows < total && !this.#bodyFrom) {
      const reason = `it is cut off: "total_sv ${total}", but ${plural(reader.rows, "vector")}`;
      throw new FormatError(this.name, this.#lines.get("total_sv")!.line, reason);
    }
    if (reader.unsortedLines.length > 0) warn(unsortedWarning(this.name, reader.unsortedLines));
    const [coefficients, vectors] =
      this.#bodyFrom?.(total, Math.max(1, coefficientCount(header))) ??
        reader.take();
    for (let row = 0; row < total && header.kernelType === "precomputed"; row++) {
      const serial = vectors.firstIndex === 0 ? vectors.get(row, 0) : 0;
      if (Number.isInteger(serial) && serial > 0) continue;
      throw new FormatError(this.name, undefined, `vector ${row + 1} lacks its 0:serial number`);
    }
    return { ...header, coefficients, vectors };
  }
}

/** The numbers from `at` up to `end`, read without strings. Undefined for any other text. */
function plainNumbers(bytes: Uint8Array, at: number, end: number): number[] | undefined {
  const scanner = new DecimalScanner();
  const numbers: number[] = [];
  for (;; at = scanner.end) {
    if (at < end && bytes[at] !== SPACE) return undefined;
    while (bytes[at] === SPACE) at++;
    if (at === end) return numbers;
    const value = scanner.scan(bytes, at);
    if (Number.isNaN(value)) return undefined;
    numbers.push(value);
  }
}

/** A model file's bytes up to the line `SV`, in pieces. */
export function* headerPieces(model: ModelRecord): Generator<Uint8Array> {
  const { vectors } = model;
  const writer = new ByteWriter();
  const classes = classCount(model);
  const isClassifier = isClassification(model.svmType);
  const extensions = extensionsOf(model);
  const lines: [string, (number | string)[] | undefined][] = [
    ["svm_type", [model.svmType]],
    // LIBSVM stops here, and quotes the word.
    ["not_for_libsvm", extensions.length > 0 ? extensions : undefined],
    ["kernel_type", [model.kernelType]],
    ...kernelParameters(model.kernelType).map((key): [string, number[]] => [key, [model[key]]]),
    ["nr_class", [classes]],
    ["total_sv", [vectors.length]],
    ["rho", model.rho],
    ["label", isClassifier ? model.labels : undefined],
    ["probA", model.probA],
    ["probB", model.probB],
    ["prob_density_marks", model.densityMarks],
    ["nr_sv", isClassifier ? model.svCounts : undefined],
    ["SV", []],
  ];
  for (const [key, values] of lines) {
    if (!values) continue;
    writer.text(key);
    for (const value of values) {
      if (typeof value === "string") writer.text(` ${value}`);
      else writer.text(" ").number(value);
      if (writer.isFull) yield writer.take();
    }
    writer.text("\n");
  }
  yield writer.take();
}

/** A model file's bytes, in pieces. */
export function* modelPieces(model: ModelRecord): Generator<Uint8Array> {
  yield* headerPieces(model);
  const { vectors, coefficients } = model;
  const writer = new ByteWriter();
  const width = Math.max(1, coefficientCount(model));
  for (let row = 0; row < vectors.length; row++) {
    writer.number(coefficients[row * width]);
    for (let k = 1; k < width; k++) writer.text(" ").number(coefficients[row * width + k]);
    writer.row(vectors, row);
    if (writer.isFull) yield writer.take();
  }
  yield writer.take();
}
