import { type FileInfo, host, type OpenFile, quietly, writeAll, writeAllAsync } from "./host.ts";
import { fileError, toPath } from "./paths.ts";
import { paced } from "./streams.ts";

/** Text, or bytes in pieces. A piece may be overwritten once the next is asked for. */
export type Contents = string | Iterable<Uint8Array>;

const PIECE_BYTES = 1 << 20;
/** As many links in a row as Linux follows. */
const MAX_LINKS = 40;
/** A temporary file keeps so much of its target's name that it is never over 255 bytes. */
const NAME_START = /([^\\/]{0,50})[^\\/]*$/u;

export function* piecesOf(contents: Contents): Generator<Uint8Array> {
  if (typeof contents !== "string") return yield* contents;
  const encoder = new TextEncoder();
  // A UTF-16 unit takes at most three bytes.
  const buffer = new Uint8Array(Math.min(3 * contents.length, PIECE_BYTES));
  for (let at = 0; at < contents.length;) {
    const { read, written } = encoder.encodeInto(contents.slice(at, at + PIECE_BYTES + 1), buffer);
    at += read;
    yield buffer.subarray(0, written);
  }
}

/** Writes a file atomically: the path holds the old contents or the new, never a part. */
export function saveFile(target: string | URL, contents: Contents): void {
  const draft = new Draft(toPath(target));
  try {
    for (const piece of piecesOf(contents)) draft.attempt((file) => writeAll(file, piece));
    if (!draft.isStream) draft.attempt((file) => file.sync());
    draft.commit();
  } finally {
    draft.discard();
  }
}

/**
 * `saveFile` with the event loop left free, also for pieces that are still to come. An abort, or
 * an error from the pieces, leaves the old file.
 */
export async function saveFileAsync(
  target: string | URL,
  contents: Contents | AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  const draft = new Draft(toPath(target));
  try {
    for await (
      const piece of paced(typeof contents === "string" ? piecesOf(contents) : contents, signal)
    ) {
      await draft.attemptAsync((file) => writeAllAsync(file, piece));
    }
    if (!draft.isStream) await draft.attemptAsync((file) => file.syncAsync());
    signal?.throwIfAborted();
    draft.commit();
  } finally {
    draft.discard();
  }
}

/** Fails early if `path` cannot be saved to, by writing an empty file beside it. */
export function checkWritable(path: string): void {
  if (isStream(path, host().inspect(path))) return;
  const draft = new Draft(path);
  try {
    draft.rehearse();
  } finally {
    draft.discard();
  }
}

/** A save under way: a temporary file beside the one that it will replace, or else a stream. */
class Draft {
  readonly #path: string;
  readonly #file: OpenFile;
  #isOpen = true;
  /** The temporary file, while it exists, and the name that it is to get. */
  #move: { from: string; to: string } | undefined;

  constructor(path: string) {
    this.#path = path;
    const existing = host().inspect(path);
    if (isStream(path, existing)) {
      this.#file = this.#named(() => host().open(path, "append"));
      return;
    }
    const mode = existing?.mode ? existing.mode & 0o777 : undefined;
    if (existing?.isDirectory) throw fileError("write", path, { code: "EISDIR" });
    if (mode !== undefined && (mode & 0o222) === 0) {
      throw fileError("write", path, "the file is read-only");
    }
    const to = existing?.realPath ?? this.#named(() => endOfLinks(path));
    const from = `${to.replace(NAME_START, "$1")}.${Math.random().toString(36).slice(2, 8)}.tmp`;
    this.#file = this.#named(() => host().open(from, "write", mode));
    this.#move = { from, to };
    // Only root may give a file away, and some file systems have neither owners nor modes.
    const owner = existing?.owner;
    if (owner) quietly(() => host().setOwner(from, ...owner));
    // The umask has taken bits from the mode that the file was opened with.
    if (mode !== undefined) quietly(() => host().setMode(from, mode));
  }

  get isStream(): boolean {
    return this.#move === undefined;
  }

  /** Runs `use` on the file, and adds the path to any error. */
  attempt(use: (file: OpenFile) => void): void {
    this.#named(() => use(this.#file));
  }

  attemptAsync(use: (file: OpenFile) => Promise<void>): Promise<void> {
    return use(this.#file).catch((error) => Promise.reject(fileError("write", this.#path, error)));
  }

  commit(): void {
    this.#rename(this.#move?.to);
    this.#move = undefined;
  }

  /** Renames the temporary file to itself, to test for the read permission that Deno needs. */
  rehearse(): void {
    this.#rename(this.#move?.from);
  }

  discard(): void {
    try {
      this.#close();
    } finally {
      if (this.#move) host().remove(this.#move.from);
    }
  }

  #rename(to: string | undefined): void {
    this.#close();
    const from = this.#move?.from;
    if (from && to) this.#named(() => host().rename(from, to));
  }

  #close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.attempt((file) => file.close());
  }

  #named<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw fileError("write", this.#path, error);
    }
  }
}

/** A device or a pipe cannot be replaced. /dev/fd/3 may lead to a file that the shell holds open. */
function isStream(path: string, existing: FileInfo | undefined): boolean {
  return /^\/(dev\/(fd\/|tty|full$|zero$)|proc\/)/.test(path) ||
    (existing !== undefined && !existing.isFile && !existing.isDirectory);
}

/** Where a file that does not exist yet is to be made: at the end of any dangling links. */
function endOfLinks(path: string): string {
  for (let count = 0; count < MAX_LINKS; count++) {
    const next = host().readLink(path);
    if (next === undefined) return path;
    path = /^([\\/]|[a-z]:[\\/])/i.test(next) ? next : path.replace(/[^\\/]*$/, () => next);
  }
  throw new Error("its links go round in a circle");
}
