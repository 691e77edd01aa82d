import { messageOf, show } from "../common/text.ts";

const REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

/** A path as the system takes it, from a path or a `file:` URL. */
export function toPath(path: string | URL): string {
  if (typeof path === "string" && path !== "" && !path.startsWith("file://")) return path;
  if (!String(path).startsWith("file://")) {
    throw new TypeError(
      `Expected a file path, not ${show(path instanceof URL ? path.href : path)}`,
    );
  }
  const { hostname, pathname } = new URL(path);
  return (hostname && `//${hostname}`) + decodeURIComponent(pathname).replace(/^\/(?=[a-z]:)/i, "");
}

/** Whether two resolved paths are the same. On Windows, the slashes and the letters' case may differ. */
export function isSamePath(first: string, second: string): boolean {
  const plain = (path: string): string =>
    /^([a-z]:|[\\/]{2})/i.test(path) ? path.replaceAll("\\", "/").toLowerCase() : path;
  return plain(first) === plain(second);
}

/** The last part of a path or URL, without a query. */
export function baseName(path: string): string {
  const bare = /^https?:/i.test(path) ? path.replace(/[?#].*/, "") : path;
  return bare.split(/[\\/]/).pop() ?? bare;
}

/** The system's code for an error, such as "EPIPE". */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Says which file could not be used, and why. */
export function fileError(action: "read" | "write", name: string, cause: unknown): Error {
  const reason = REASONS[errorCode(cause) ?? ""] ?? messageOf(cause);
  return new Error(`Cannot ${action} ${name}: ${reason}`, { cause });
}
