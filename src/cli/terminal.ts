import { host, writeAll } from "../io/host.ts";
import { fileError } from "../io/paths.ts";
import { type Contents, piecesOf, saveFile } from "../io/save.ts";

const BAR_WIDTH = 24;
/** Shorter work shows no bar. */
const BAR_DELAY_SECONDS = 0.25;

let isBarShown = false;

function write(descriptor: 1 | 2, contents: Contents): void {
  for (const piece of piecesOf(contents)) {
    try {
      writeAll(host().standard(descriptor), piece);
    } catch (error) {
      throw fileError("write", descriptor === 1 ? "standard output" : "standard error", error);
    }
  }
}

/** Takes the progress bar off the screen. */
export function clearBar(): void {
  if (isBarShown) write(2, "\r\x1b[K");
  isBarShown = false;
}

/** A line on standard output. */
export function print(line: string): void {
  clearBar();
  write(1, `${line}\n`);
}

/** A line on standard error. */
export function notice(line: string): void {
  clearBar();
  write(2, `${line}\n`);
}

/** Saves to `path`, or streams to standard output if there is none or it is "-". */
export function output(path: string | undefined, contents: Contents): void {
  clearBar();
  if (path === undefined || path === "-") write(1, contents);
  else saveFile(path, contents);
}

/** What a bar shows. */
interface BarState {
  fraction: number;
  seconds: number;
}

/** A function that draws a bar on standard error, if that is a terminal. */
export function progressBar(
  title: string,
  quiet: boolean = false,
): ((state: BarState, detail?: string) => void) | undefined {
  if (quiet || !host().isTerminal(2)) return undefined;
  return ({ fraction, seconds }, detail = `${seconds.toFixed(0)} s`) => {
    if (seconds < BAR_DELAY_SECONDS) return;
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, ".");
    const line = `${title} [${bar}] ${(100 * fraction).toFixed(0).padStart(3)}% ${detail}`;
    write(2, `\r${line.slice(0, 79)}\x1b[K`);
    isBarShown = true;
  };
}
