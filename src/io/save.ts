import { host, type OpenFile, writeAll } from "./host.ts";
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
  // A device or a pipe cannot be replaced. /dev/stdout may lead to a file that the shell holds open.
  if (/^\/(dev\/(null|std|fd\/|tty)|proc\/)/.test(path) || (existing && !existing.isFile)) {
    return write(attempt(() => system.open(path, "append")), false);
  }
  checkWritable(path);
  const final = existing?.realPath ?? path;
  const temporary = `${final}.${Math.random().toString(36).slice(2, 8)}.tmp`;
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

/** Throws now for a path that is a folder or a read-only file. */
export function checkWritable(path: string): void {
  const existing = host().inspect(path);
  if (existing?.isDirectory) throw fileError("write", path, { code: "EISDIR" });
  if (existing?.mode && (existing.mode & 0o222) === 0) {
    throw fileError("write", path, "the file is read-only");
  }
}
