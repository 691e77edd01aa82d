import { host, writeAll } from "../io/host.ts";
import { fileError } from "../io/paths.ts";
import { type Contents, piecesOf, saveFile, saveFileAsync } from "../io/save.ts";
import { peek } from "../io/streams.ts";

/** The exit code of a program that Ctrl-C stopped. */
export const INTERRUPTED = 130;

/** Output that is still being computed is held back up to this size, so that an error writes none. */
const HELD_BYTES = 4 << 20;
const BAR_WIDTH = 24;
/** Shorter work shows no bar. */
const BAR_DELAY_SECONDS = 0.25;

let isBarShown = false;

function send(descriptor: 1 | 2, contents: Contents): void {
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
  if (isBarShown) send(2, "\r\x1b[K");
  isBarShown = false;
}

/** Writes to standard output (1) or standard error (2). */
export function write(descriptor: 1 | 2, contents: Contents): void {
  clearBar();
  send(descriptor, contents);
}

/** A line on standard output. */
export function print(line: string): void {
  write(1, `${line}\n`);
}

/** A line on standard error. */
export function notice(line: string): void {
  write(2, `${line}\n`);
}

/** Saves to `path`, or streams to standard output if there is none or it is "-". */
export function output(path: string | undefined, contents: Contents): void {
  clearBar();
  if (path === undefined || path === "-") write(1, contents);
  else saveFile(path, contents);
}

/** `output` for pieces that are still to come. It resolves to false if Ctrl-C stopped the save. */
export async function outputAsync(
  path: string,
  pieces: AsyncIterable<Uint8Array>,
): Promise<boolean> {
  const [head, all] = await peek(pieces, HELD_BYTES);
  if (head.length < HELD_BYTES) output(path, [head]);
  else if (path === "-") { for await (const piece of all) write(1, [piece]); }
  else {
    // Ctrl-C would else leave the temporary file behind.
    return await untilInterrupted((signal) =>
      saveFileAsync(path, all, signal).then(
        () => true,
        (error) => signal.aborted ? false : Promise.reject(error),
      )
    );
  }
  return true;
}

/** Runs `work` with a signal that Ctrl-C aborts. A second Ctrl-C ends the program at once. */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stop = host().onInterrupt(() => {
    if (controller.signal.aborted) host().exit(INTERRUPTED);
    controller.abort(new Error("Interrupted"));
  });
  try {
    return await work(controller.signal);
  } finally {
    stop();
  }
}

/** What a bar shows. */
interface BarState {
  /** Undefined where the size of the work is not known. */
  fraction: number | undefined;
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
    const line = `${title} ${fraction === undefined ? "" : barOf(fraction)}${detail}`;
    send(2, `\r${line.slice(0, 79)}\x1b[K`);
    isBarShown = true;
  };
}

function barOf(fraction: number): string {
  const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, ".");
  return `[${bar}] ${(100 * fraction).toFixed(0).padStart(3)}% `;
}
