/**
 * A search's results file: appended to as cells finish, and joined with those of other shards.
 * @module
 */
import { checkOptionNames, listed } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import { host, writeAll } from "../io/host.ts";
import { fileError, toPath } from "../io/paths.ts";
import { saveFile } from "../io/save.ts";
import type { Source } from "../io/source.ts";
import { type SearchCell, type SearchScores, warnAboutScores } from "./cells.ts";
import { checkSameSearch, gridHeaderLine, pointText, readGrid } from "./grid_file.ts";
import { Scoreboard } from "./scoreboard.ts";

/** Replaces the file by the scoreboard's cells, in the grid's order. */
export function saveScoreboard(path: string | URL, scoreboard: Scoreboard): void {
  const { header, cells } = scoreboard;
  saveFile(path, gridHeaderLine(header) + cells.map((cell) => scoreboard.lineOf(cell)).join(""));
}

/** Adds a line, so that a crash loses no finished cell. */
export function appendCell(target: string | URL, scoreboard: Scoreboard, cell: SearchCell): void {
  const path = toPath(target);
  try {
    const file = host().open(path, "append");
    try {
      writeAll(file, new TextEncoder().encode(scoreboard.lineOf(cell)));
    } finally {
      file.close();
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/**
 * Joins the results files of a search's shards into the scores of the whole search, and saves them
 * to `out` if it is given. It throws if a cell is missing, and names those that are.
 *
 * @example
 * ```ts
 * import { gridSearch, mergeGridFiles, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * for (const k of [1, 2]) await gridSearch(problem, { shard: [k, 2], out: `part${k}.out` });
 * const { best } = await mergeGridFiles(["part1.out", "part2.out"]);
 * ```
 */
export async function mergeGridFiles(
  sources: readonly Source[],
  options: { out?: string | URL } = {},
): Promise<SearchScores> {
  if (typeof options !== "number") checkOptionNames(options, ["out"]);
  let scoreboard: Scoreboard | undefined;
  let first = "";
  for (const source of sources) {
    const file = await readGrid(source);
    if (!file.header) {
      throw new FormatError(
        file.name,
        1,
        "it lacks the first line that says which search it is from",
      );
    }
    if (file.header.strategy) {
      throw new FormatError(
        file.name,
        1,
        "it is from a halving search, which has no shards. Resume it",
      );
    }
    scoreboard ??= new Scoreboard(file.header);
    checkSameSearch(file, scoreboard.header, first ||= file.name);
    if (JSON.stringify(file.header.axes) !== JSON.stringify(scoreboard.header.axes)) {
      throw new FormatError(file.name, 1, `it was made with other ranges than ${first}`);
    }
    scoreboard.restore(file);
  }
  if (!scoreboard) throw new TypeError("There are no files to merge");
  const { missing, header: { axes } } = scoreboard;
  if (missing.length > 0) {
    throw new RangeError(
      `${missing.length} cells are missing: ${
        listed(missing.map((point) => pointText(axes, point)), 200)
      }`,
    );
  }
  const scores = scoreboard.requireScores();
  if (options.out) saveScoreboard(options.out, scoreboard);
  warnAboutScores(scores);
  return scores;
}
