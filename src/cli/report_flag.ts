/** The `--report` of `easy` and `predict`. @module */
import { warn } from "../common/warnings.ts";
import { type ModelReport, reportFormat } from "../report/report.ts";
import type { Arguments } from "./arguments.ts";

/** The flag's file, or "-". A wrong ending is refused before the work. */
export function reportPath(args: Arguments): string | undefined {
  const path = args.text("--report");
  if (path !== undefined && path !== "-") reportFormat(path);
  return path;
}

/** Shows the text form with `show`, if that is given, tells the warnings, and saves any file. */
export async function giveReport(
  report: ModelReport,
  path: string | undefined,
  show: ((text: string) => void) | undefined,
): Promise<void> {
  // The text has the warnings in it.
  if (show) show(report.toString());
  else report.warnings.forEach((warning) => warn(warning));
  if (path !== undefined && path !== "-") await report.save(path);
}
