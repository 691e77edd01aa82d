/** The few system calls that the package makes. `host.ts` provides them. @module */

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
