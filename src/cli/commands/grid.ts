import { show } from "../../common/text.ts";
import { useBlas } from "../../engine/use_blas.ts";
import { type Axis, coordinate } from "../../search/axes.ts";
import type { SearchProgress, SearchScores } from "../../search/cells.ts";
import { mergeGridFiles } from "../../search/grid_log.ts";
import { plotSearch } from "../../search/plot_search.ts";
import { runSearch } from "../../search/search.ts";
import { planSearch, warnAboutPlan } from "../../search/search_plan.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { TABLE_HELP } from "../help.ts";
import { asksForOneClass, checkOutputs, foldOptions, outputName, readData } from "../inputs.ts";
import {
  bestText,
  filePath,
  plotPaths,
  pythonFloat,
  rateText,
  SEARCH_FLAGS,
  SEARCH_HELP,
  searchOptions,
} from "../search_flags.ts";
import { INTERRUPTED, notice, print, untilInterrupted } from "../terminal.ts";

export const HELP = `Usage: svm grid [options] DATA
       svm grid --merge [-out FILE] [--plot FILE] RESULTS...

Cross-validates every point of a grid. The last line is "best_c best_g rate".
Ctrl-C keeps the finished cells.

  -out FILE              the results, a cell a line; default NAME.out; null for none
  -resume [FILE]         keep the cells in FILE, by default the -out file, and compute the rest
  --shard K/N            compute only share K of N, by default into NAME.K-of-N.out
  --merge                join the shards' files, or name the cells that are missing
  --scale                scale inside each fold
${SEARCH_HELP}

${TABLE_HELP}`;

export async function run(given: string[]): Promise<number> {
  // The name after -resume is optional, and the last word is always the data.
  const words = given.flatMap((word, k) =>
    word === "-resume" && (k + 2 >= given.length || given[k + 1].startsWith("-"))
      ? [word, ""]
      : word
  );
  const args = new Arguments(words, {
    strings: [...SEARCH_FLAGS.strings, "shard"],
    booleans: [...SEARCH_FLAGS.booleans, "merge", "scale"],
    short: { ...SEARCH_FLAGS.short, "-out": 1, "-resume": 1, "-gnuplot": 1, "-svmtrain": 1 },
  });
  args.ignore(["-gnuplot", "-svmtrain"], "no other program is needed");
  const plots = plotPaths(args);
  if (args.has("--blas") && !args.has("--merge")) await useBlas();
  const [scores, code] = await (args.has("--merge") ? merge : search)(args, plots);
  if (!scores) return code;
  print(
    [...scores.axes.map(({ name }) => pythonFloat(scores.best[name]!)), rateText(scores.best.score)]
      .join(" "),
  );
  for (const path of plots) await plotSearch(scores).save(path);
  return code;
}

async function merge(args: Arguments, plots: string[]): Promise<[SearchScores, number]> {
  const files = args.operands(["list of results files"], Infinity);
  const out = filePath(args, "-out");
  const { strings, booleans } = SEARCH_FLAGS;
  const long = [...strings, ...booleans, "shard", "scale"].filter((name) => name !== "plot");
  const others = [...long.map((name) => `--${name}`), "-log2c", "-log2g", "-log2p", "-resume"];
  args.ignore(others, "--merge only joins files");
  checkOutputs([out, ...plots], []);
  return [await mergeGridFiles(files, { out }), 0];
}

async function search(
  args: Arguments,
  plots: string[],
): Promise<[SearchScores | undefined, number]> {
  const training = args.trainingOptions();
  const [data] = args.operands(["data file"]);
  const shard = parseShard(args.text("--shard"));
  const usual = outputName(data, shard ? `.${shard.join("-of-")}.out` : ".out");
  const out = filePath(args, "-out", usual);
  const resume = args.text("-resume") === "" ? out ?? usual : args.text("-resume");
  checkOutputs([out, ...plots], [data, args.text("--splits")]);
  const problem = await readData(data, args, undefined, asksForOneClass(training));
  const shared = { ...searchOptions(args, problem, training.quiet), ...await foldOptions(args) };
  return await untilInterrupted(async (signal) => {
    const plan = await planSearch(problem, {
      ...training,
      ...shared,
      out,
      resume,
      shard,
      signal,
      scale: args.has("--scale") || undefined,
      onProgress(progress): void {
        if (progress.cell && !training.quiet) print(cellLine(plan.axes, progress));
        shared.onProgress?.(progress);
      },
    });
    warnAboutPlan(plan);
    const { scorers: [{ scoreboard }], ending } = await runSearch(plan);
    const aborted = ending === "aborted";
    if (aborted) {
      notice(
        `Interrupted with ${scoreboard.cells.length} cells finished${
          out ? `. Add -resume to go on from ${out}` : ""
        }`,
      );
    }
    return [scoreboard.scores, aborted ? INTERRUPTED : 0];
  });
}

function parseShard(text: string | undefined): [number, number] | undefined {
  if (text === undefined) return undefined;
  const match = /^(\d+)\/(\d+)$/.exec(text);
  if (!match) throw new UsageError(`--shard takes K/N, such as 1/4, not ${show(text)}`);
  return [Number(match[1]), Number(match[2])];
}

/** grid.py's line for a finished cell. */
function cellLine(axes: readonly Axis[], { cell, best }: SearchProgress): string {
  const place = axes.map(({ name }) => coordinate(name, cell![name]!)).join(" ");
  if (cell!.status === "failed" || !best) return `[local] ${place} failed: ${cell!.message}`;

  const note = (cell!.rows ? ` on ${cell!.rows} rows` : "") +
    (cell!.status === "unconverged" ? " not converged" : "");
  return `[local] ${place} ${rateText(cell!.score)}${note} (best ${bestText(axes, best)}, rate=${
    rateText(best.score)
  })`;
}
