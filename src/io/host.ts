/**
 * File and process calls behind one interface, `Host`, for Deno and for Node. Deno could use Node's
 * modules too, but loading them would double the start-up time.
 * @module
 */
import { errorCode } from "./paths.ts";

export interface Handle {
  /** Returns the number of bytes read; 0 at the end. */
  read(buffer: Uint8Array): number;
  /** May write only some of the bytes, and returns how many. */
  write(bytes: Uint8Array): number;
  /** The same two, without holding the event loop while they wait. */
  readAsync(buffer: Uint8Array): Promise<number>;
  writeAsync(bytes: Uint8Array): Promise<number>;
}

export interface OpenFile extends Handle {
  sync(): void;
  syncAsync(): Promise<void>;
  close(): void;
}

export interface FileInfo {
  isFile: boolean;
  isDirectory: boolean;
  mode: number | null;
  /** The user and the group that own it, on a system that has them. */
  owner?: [user: number, group: number];
  /** In bytes. */
  size: number;
  /** The path with links resolved. */
  realPath: string;
}

export interface Host {
  open(path: string, purpose: "read" | "write" | "append", mode?: number): OpenFile;
  /** Undefined if there is no such file, or no permission to look. */
  inspect(path: string): FileInfo | undefined;
  /** What a link holds. Undefined if the path is no link, or there is no permission to look. */
  readLink(path: string): string | undefined;
  setMode(path: string, mode: number): void;
  setOwner(path: string, user: number, group: number): void;
  rename(from: string, to: string): void;
  remove(path: string): void;
  /** 0, 1 and 2 are standard input, output and error. */
  standard(descriptor: 0 | 1 | 2): Handle;
  isTerminal(descriptor: 1 | 2): boolean;
  args(): string[];
  exit(code: number): never;
  /** Calls `listener` on Ctrl-C in place of exiting, until the returned function is called. */
  onInterrupt(listener: () => void): () => void;
}

let current: Host | undefined;

function findHost(): Host | undefined {
  if (typeof Deno === "object") return withDevices(denoHost());
  const node = (globalThis as { process?: unknown }).process as NodeProcess | undefined;
  return node?.getBuiltinModule ? withDevices(nodeHost(node)) : undefined;
}

/** Whether there is a system to call. A browser has none. */
export function hasHost(): boolean {
  return (current ??= findHost()) !== undefined;
}

/** The system that the program runs on. */
export function host(): Host {
  if (hasHost()) return current!;
  throw new Error("There is no file system here. Use a URL, a Blob, bytes or text");
}

export function writeAll(handle: Handle, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) at += handle.write(bytes.subarray(at));
}

/** Writes all of `bytes`, and leaves the event loop free meanwhile. */
export async function writeAllAsync(handle: Handle, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await handle.writeAsync(bytes.subarray(at));
}

/** Undefined where `look` throws. */
export function quietly<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

function denoHandle(
  from: Pick<Deno.FsFile, "read" | "readSync">,
  to: Pick<Deno.FsFile, "write" | "writeSync">,
): Handle {
  return {
    read: (buffer) => from.readSync(buffer) ?? 0,
    write: (bytes) => to.writeSync(bytes),
    readAsync: async (buffer) => await from.read(buffer) ?? 0,
    writeAsync: (bytes) => to.write(bytes),
  };
}

function denoHost(): Host {
  // Asking first keeps Deno from prompting.
  const look = <T>(path: string, call: () => T): T | undefined =>
    quietly(() =>
      Deno.permissions.querySync({ name: "read", path }).state === "granted" ? call() : undefined
    );
  const streams = [Deno.stdin, Deno.stdout, Deno.stderr] as const;
  return {
    open(path, purpose, mode): OpenFile {
      const append = purpose === "append";
      const file = purpose === "read"
        ? Deno.openSync(path)
        : Deno.openSync(path, { write: true, create: true, append, truncate: !append, mode });
      return {
        ...denoHandle(file, file),
        sync: () => file.syncDataSync(),
        syncAsync: () => file.syncData(),
        close: () => file.close(),
      };
    },
    inspect: (path) =>
      look(path, () => {
        const { isFile, isDirectory, mode, uid, gid, size } = Deno.statSync(path);
        return {
          isFile,
          isDirectory,
          mode,
          owner: uid === null || gid === null ? undefined : [uid, gid],
          size,
          realPath: isFile ? Deno.realPathSync(path) : path,
        };
      }),
    readLink: (path) => look(path, () => Deno.readLinkSync(path)),
    setMode: (path, mode) => Deno.chmodSync(path, mode),
    setOwner: (path, user, group) => Deno.chownSync(path, user, group),
    rename: (from, to) => Deno.renameSync(from, to),
    remove: (path) => Deno.removeSync(path),
    standard: (descriptor) => denoHandle(Deno.stdin, descriptor === 1 ? Deno.stdout : Deno.stderr),
    isTerminal: (descriptor) => streams[descriptor].isTerminal(),
    args: () => Deno.args,
    exit: (code) => Deno.exit(code),
    onInterrupt(listener): () => void {
      Deno.addSignalListener("SIGINT", listener);
      return () => Deno.removeSignalListener("SIGINT", listener);
    },
  };
}

interface NodeProcess {
  getBuiltinModule(name: "node:fs"): NodeFs;
  getBuiltinModule(name: "node:tty"): { isatty(descriptor: number): boolean };
  argv: string[];
  exit(code: number): never;
  on(signal: "SIGINT", listener: () => void): void;
  off(signal: "SIGINT", listener: () => void): void;
}

type Callback<T> = (error: Error | null, result: T) => void;

interface NodeFs {
  openSync(path: string, flags: string, mode?: number): number;
  readSync(descriptor: number, buffer: Uint8Array): number;
  writeSync(descriptor: number, bytes: Uint8Array): number;
  read(descriptor: number, buffer: Uint8Array, done: Callback<number>): void;
  write(descriptor: number, bytes: Uint8Array, done: Callback<number>): void;
  fdatasyncSync(descriptor: number): void;
  fdatasync(descriptor: number, done: Callback<void>): void;
  closeSync(descriptor: number): void;
  statSync(
    path: string,
  ):
    & { isFile(): boolean; isDirectory(): boolean }
    & Record<"mode" | "uid" | "gid" | "size", number>;
  realpathSync(path: string): string;
  readlinkSync(path: string): string;
  chmodSync(path: string, mode: number): void;
  chownSync(path: string, user: number, group: number): void;
  renameSync(from: string, to: string): void;
  unlinkSync(path: string): void;
}

/** Node's pipes and terminals may be non-blocking. */
function whenReady(call: () => number): number {
  for (;;) {
    try {
      return call();
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

function whenReadyAsync<T>(call: (done: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const done: Callback<T> = (error, result) => {
      if (!error) resolve(result);
      else if (errorCode(error) === "EAGAIN") setTimeout(() => call(done), 1);
      else reject(error);
    };
    call(done);
  });
}

function nodeHost(node: NodeProcess): Host {
  const fs = node.getBuiltinModule("node:fs");
  const standard = (descriptor: number): Handle => ({
    read: (buffer) => whenReady(() => fs.readSync(descriptor, buffer)),
    write: (bytes) => whenReady(() => fs.writeSync(descriptor, bytes)),
    readAsync: (buffer) => whenReadyAsync((done) => fs.read(descriptor, buffer, done)),
    writeAsync: (bytes) => whenReadyAsync((done) => fs.write(descriptor, bytes, done)),
  });
  return {
    open(path, purpose, mode): OpenFile {
      const descriptor = fs.openSync(path, purpose[0], mode);
      return {
        ...standard(descriptor),
        sync: () => fs.fdatasyncSync(descriptor),
        syncAsync: () => whenReadyAsync((done) => fs.fdatasync(descriptor, done)),
        close: () => fs.closeSync(descriptor),
      };
    },
    inspect: (path) =>
      quietly(() => {
        const info = fs.statSync(path);
        const isFile = info.isFile();
        const realPath = isFile ? fs.realpathSync(path) : path;
        return {
          isFile,
          isDirectory: info.isDirectory(),
          mode: info.mode,
          owner: [info.uid, info.gid],
          size: info.size,
          realPath,
        };
      }),
    readLink: (path) => quietly(() => fs.readlinkSync(path)),
    setMode: fs.chmodSync,
    setOwner: fs.chownSync,
    rename: fs.renameSync,
    remove: fs.unlinkSync,
    standard,
    isTerminal: (descriptor) => node.getBuiltinModule("node:tty").isatty(descriptor),
    args: () => node.argv.slice(2),
    exit: (code) => node.exit(code),
    onInterrupt(listener): () => void {
      node.on("SIGINT", listener);
      return () => node.off("SIGINT", listener);
    },
  };
}

/** A standard stream's descriptor, or the null device. */
type Device = 0 | 1 | 2 | "null";

/**
 * These paths are handled here and not by the system, because Deno opens nothing under /dev without
 * --allow-all, and each system knows only some of them.
 */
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

/** Wraps a host so that it opens the paths in DEVICES. Closing leaves a standard stream open. */
function withDevices(system: Host): Host {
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
