/**
 * The names of the standard streams and of the null device. Deno opens nothing under /dev without
 * --allow-all, and each system knows only some of the names, so the system is not asked.
 * @module
 */
import type { FileInfo, Handle, Host, OpenFile } from "./system_calls.ts";

/** A standard stream's descriptor, or the null device. */
type Device = 0 | 1 | 2 | "null";

const DEVICES = new Map<string, Device>([
  ["/dev/stdin", 0],
  ["/dev/fd/0", 0],
  ["/dev/stdout", 1],
  ["/dev/fd/1", 1],
  ["/dev/stderr", 2],
  ["/dev/fd/2", 2],
  ["/dev/null", "null"],
  ["NUL", "null"],
]);

const NULL_DEVICE: Handle = {
  read: () => 0,
  write: (bytes) => bytes.length,
  readAsync: () => Promise.resolve(0),
  writeAsync: (bytes) => Promise.resolve(bytes.length),
};

/** The same host, on which these names open. Closing leaves a standard stream open. */
export function withDevices(system: Host): Host {
  return {
    ...system,
    open(path, purpose, mode): OpenFile {
      const device = DEVICES.get(path);
      if (device === undefined) return system.open(path, purpose, mode);
      if (device !== "null" && (device === 0) !== (purpose === "read")) {
        throw new Error(`it is for ${device === 0 ? "input" : "output"} only`);
      }
      const handle = device === "null" ? NULL_DEVICE : system.standard(device);
      return { ...handle, sync(): void {}, syncAsync: () => Promise.resolve(), close(): void {} };
    },
    inspect(path): FileInfo | undefined {
      if (!DEVICES.has(path)) return system.inspect(path);
      return { isFile: false, isDirectory: false, mode: null, size: 0, realPath: path };
    },
  };
}
