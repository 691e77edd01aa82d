import { flag, optionOr } from "../common/text.ts";
import { type Input, peekInput } from "../io/streams.ts";
import { decodeText } from "./encoding.ts";

/** How much of a file is looked at to tell its kind. */
export const HEAD_BYTES = 16384;

/** The kinds of file that people mix up. */
export type FileKind =
  | "data"
  | "model"
  | "safetensors"
  | "range"
  | "json"
  | "table"
  | "grid"
  | "xlsx"
  | "parquet"
  | "numpy"
  | "binary"
  | "page"
  | ForeignKind;

/** The files of other learning software, none of which is read here. */
type ForeignKind = "opencv" | "svmlight" | "arff";

const DESCRIPTIONS: Record<FileKind, string> = {
  data: "a data file",
  model: "a model file",
  safetensors: "a binary model or pipeline, which is to be loaded from its bytes",
  range: "a range file from scaling",
  json: `a JSON file, such as a pipeline, or records that need their label named${flag("--label")}`,
  table: "a CSV or TSV table",
  grid: "the results of a grid search",
  binary:
    "a binary file, such as a workbook or a zip, bzip2 or xz archive; unpack it or save it as text",
  xlsx: `an .xlsx table, which needs its label named${flag("--label")}`,
  parquet: `a Parquet table, which needs its label named${flag("--label")}`,
  numpy: "a binary file of NumPy or SciPy, which readMatrix reads in a program",
  page: "a web page",
  opencv:
    "a model file of OpenCV, whose format is not LIBSVM's; train the model again from its data",
  svmlight:
    "a model file of SVMlight, whose format is not LIBSVM's; train the model again from its data",
  arff: `an ARFF file, as from Weka or OpenML; save it as CSV, and name the column to predict ${
    optionOr("as label", "with --label")
  }`,
};

/** Which other software's file this is, from the start of its text. */
export function foreignKindOf(text: string): ForeignKind | undefined {
  const start = text.trimStart();
  if (/^(%YAML|<)[^]*opencv[-_](ml|storage)|^\{\s*"opencv_ml/.test(start)) return "opencv";
  if (/^SVM-(light|multiclass|struct|perf|rank) Version/.test(start)) return "svmlight";
  const firstLine = /^[^\S\r\n]*[^\s%].*/m.exec(start)?.[0];
  // The comments before @relation may be longer than the text that is looked at.
  const isArff = firstLine === undefined
    ? /^%.*\s+%/.test(start)
    : /^\s*@relation\s/i.test(firstLine);
  return isArff ? "arff" : undefined;
}

/** What a file looks like, from its first line that is not blank or a comment. */
export function kindOfLine(line: string): FileKind | undefined {
  const text = line.trim();
  if (text.includes('\0{"__metadata__":{"format":"svmkit')) return "safetensors";
  if (/^PAR1\p{Cc}/u.test(text)) return "parquet";
  if (/^PK\p{Cc}.*(\[Content_Types|xl\/|docProps\/|_rels\/)/su.test(text)) return "xlsx";
  if (/^(.NUMPY|PK\p{Cc}.{26,200}\.npy)/su.test(text)) return "numpy";
  if (/^(ARROW1|PK\p{Cc}|BZh\d|.7zXZ|%PDF)|\0/u.test(text)) return "binary";
  if (/^(svm_type|solver_type)\s/.test(text)) return "model";
  if (/^[xy]\s*(#.*)?$/.test(text)) return "range";
  if (/^[{[]/.test(text)) return "json";
  if (/^<(!doctype|html|\?xml)/i.test(text)) return "page";
  if (/^log2[cg]=/.test(text)) return "grid";
  if (/^[-+.\d][^\s;]*\s+(qid|\d+):/.test(text) || /^[-+]?[.\d]+$/.test(text)) return "data";
  return /[,;\t]/.test(text) ? "table" : undefined;
}

/** What a file looks like, from the start of its text. */
export function kindOfText(text: string): FileKind | undefined {
  return foreignKindOf(text.slice(0, HEAD_BYTES)) ??
    kindOfLine(/^[^\S\r\n]*[^\s#].*/m.exec(text)?.[0] ?? "");
}

/** What an input looks like, and the input again from its start. */
export async function sniff(input: Input): Promise<[FileKind | undefined, Input]> {
  const [head, again] = await peekInput(input, HEAD_BYTES);
  return [kindOfText(decodeText(head.subarray(0, HEAD_BYTES))), again];
}

/** The formats of tables. */
export type TableFormat = "csv" | "json" | "parquet" | "xlsx";

function formatOf(text: string): TableFormat {
  if (/^PAR1\p{Cc}/u.test(text) && !/^PAR1\s/.test(text)) return "parquet";
  if (text.startsWith("PK\x03\x04")) return "xlsx";
  const isOther = foreignKindOf(text) || /^\s*\{\s*"format"\s*:\s*"svmkit-/.test(text);
  return /^\s*((\[\s*)?\{\s*["}]|\[\s*(\]\s*$|\[))/.test(text) && !isOther ? "json" : "csv";
}

/** A table's format by its content, and the input again. What is no other counts as CSV. */
export async function sniffFormat(input: Input): Promise<[TableFormat, Input]> {
  const [head, again] = await peekInput(input, HEAD_BYTES);
  return [formatOf(decodeText(head.subarray(0, HEAD_BYTES))), again];
}

/**
 * Whether an input is a table, and the input again. Text of no known kind and with no colon counts
 * as a table of one column.
 */
export async function sniffTable(input: Input): Promise<[boolean, Input]> {
  const [head, again] = await peekInput(input, HEAD_BYTES);
  const text = decodeText(head.subarray(0, HEAD_BYTES));
  const kind = kindOfText(text);
  const isColumn = kind === undefined && /^\s*[^\s#][^:]*$/.test(text);
  return [kind === "table" || isColumn || formatOf(text) !== "csv", again];
}

/** Whether no reader of text or tables takes such a file. */
export function isNeverRead(kind: FileKind | undefined): boolean {
  return ["binary", "numpy", "opencv", "svmlight", "arff"].includes(kind!);
}

/** "it looks like a model file, not a data file". */
export function wrongKind(found: FileKind, wanted: FileKind): string {
  return isNeverRead(found)
    ? `it looks like ${DESCRIPTIONS[found]}`
    : `it looks like ${DESCRIPTIONS[found]}, not ${DESCRIPTIONS[wanted]}`;
}
