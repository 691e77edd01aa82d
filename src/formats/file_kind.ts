import { type Input, peek } from "../io/source.ts";
import { decodeText } from "./encoding.ts";

const HEAD_BYTES = 16384;

/** The kinds of file that people mix up. */
export type FileKind = "data" | "model" | "range" | "json" | "table" | "grid" | "binary" | "page";

const DESCRIPTIONS: Record<FileKind, string> = {
  data: "a data file",
  model: "a model file",
  range: "a range file from scaling",
  json: "a JSON file, such as a pipeline",
  table: "a CSV or TSV table",
  grid: "the results of a grid search",
  binary:
    "a binary file, such as a workbook or a zip, bzip2 or xz archive; unpack it or save it as text",
  page: "a web page",
};

/** What a file looks like, from its first line that is not blank or a comment. */
export function kindOfLine(line: string): FileKind | undefined {
  const text = line.trim();
  if (/^(PK\p{Cc}|BZh\d|.7zXZ|PAR1|%PDF|.NUMPY)|\0/u.test(text)) return "binary";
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
  return kindOfLine(/^[^\S\r\n]*[^\s#].*/m.exec(text)?.[0] ?? "");
}

/** What an input looks like, and the input again from its start. */
export async function sniff({ name, chunks }: Input): Promise<[FileKind | undefined, Input]> {
  const [head, all] = await peek(chunks, HEAD_BYTES);
  return [kindOfText(decodeText(head.subarray(0, HEAD_BYTES))), { name, chunks: all }];
}

/** "it looks like a model file, not a data file". */
export function wrongKind(found: FileKind, wanted: FileKind): string {
  return found === "binary"
    ? `it looks like ${DESCRIPTIONS.binary}`
    : `it looks like ${DESCRIPTIONS[found]}, not ${DESCRIPTIONS[wanted]}`;
}
