/** The flags that say how rows are divided into folds. `--group` is among those of a table. @module */
import { messageOf } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import { openSource, readWhole } from "../io/source.ts";
import type { FoldOptions } from "../validation/fold_options.ts";
import type { Arguments } from "./arguments.ts";

export const FOLD_FLAGS = { strings: ["splits"], booleans: ["ordered"] };

export const FOLD_HELP =
  `  --ordered              the rows are in order of time: train on the past, test on what follows
  --splits FILE          the folds as JSON: [{ "train": [0, 1], "test": [2] }], with rows from 0`;

export async function foldOptions(args: Arguments): Promise<FoldOptions> {
  const path = args.text("--splits");
  const ordered = args.has("--ordered");
  if (path === undefined) return { ordered };
  const input = openSource(path);
  const text = new TextDecoder().decode(await readWhole(input));
  try {
    return { ordered, splits: JSON.parse(text) };
  } catch (error) {
    throw new FormatError(input.name, undefined, `it is not JSON: ${messageOf(error)}`);
  }
}
