import { type FileInfo, host, type OpenFile, writeAll } from "./host.ts";
import { fileError, toPath } from "./paths.ts";

/** Text, or bytes in pieces. A piece may be overwritten once the next is asked for. */
export type Contents = string | Iterable<Uint8Array>;

/** The contents as pieces of bytes. */
export function piecesOf(contents: Contents): Iterable<Uint8Array> {
  return typeof contents === "string" ? [new TextEncoder().encode(contents)] : contents;
}

/** Writes a file atomically: the path holds the old contents or the new, never a part. */
export function saveFile(target: string | URL, contents: Contents): void {
  const path = toPath(target), system = host(), existing = system.inspect(path);
  const attempt = <T>(call: () => T): T => {
    try {
      return call();
    } catch (error) {
      throw fileError("write", path, error);
    }
  };
  const write = (file: OpenFile, syncs: boolean): void => {
    try {
      for (const piece of piecesOf(contents)) attempt(() => writeAll(file, piece));
      if (syncs) attempt(() => file.sync());
    } finally {
      attempt(() => file.close());
    }
  };

  if (isStream(path, existing)) {
    return write(attempt(() => system.open(path, "append")), false);
  }
  checkReplaceable(path, existing);
  const final = existing?.realPath ?? path, temporary = temporaryBeside(final);
  const mode = existing?.mode ? existing.mode & 0o777 : undefined;
  const file = attempt(() => system.open(temporary, "write", mode));
  try {
    write(file, true);
    attempt(() => system.rename(temporary, final));
  } catch (error) {
    system.remove(temporary);
    throw error;
  }
}

/**
 * A device or a pipe cannot be replaced. /dev/stdout may lead to a file that the shell holds open.
 */
function isStream(path: string, existing: FileInfo | undefined): boolean {
  return /^\/(dev\/(null|std|fd\/|tty)|proc\/)/.test(path) ||
    (existing !== undefined && !existing.isFile && !existing.isDirectory);
}

function temporaryBeside(path: string): string {
  return `${path}.${Math.random().toString(36).slice(2, 8)}.tmp`;
}

function checkReplaceable(path: string, existing: FileInfo | undefined): void {
  if (existing?.isDirectory) throw fileError("write", path, { code: "EISDIR" });
  if (existing?.mode && (existing.mode & 0o222) === 0) {
    throw fileError("write", path, "the file is read-only");
  }
}

/**
 * Throws now what saving to `path` would throw after long work, by saving an empty file beside it.
 */
export function checkWritable(path: string): void {
  const system = host(), existing = system.inspect(path);
  if (isStream(path, existing)) return;
  checkReplaceable(path, existing);
  const probe = temporaryBeside(existing?.realPath ?? path);
  try {
    system.open(probe, "write").close();
    try {
      // In Deno, renaming needs the permission to read.
      system.rename(probe, probe);
    } finally {
      system.remove(probe);
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
}
