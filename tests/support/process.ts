// Temporary folders and child processes.
import { assert } from "@std/assert";

const ROOT = new URL("../../", import.meta.url).pathname;
/** With the permissions that the docs give. */
export const CLI = ["run", "--no-prompt", "-RWN", `${ROOT}cli.ts`];

export interface RunOptions {
  cwd?: string;
  input?: string | Uint8Array;
  env?: Record<string, string>;
}

export function start(command: string, args: string[], { cwd, input, env }: RunOptions = {}) {
  const child = new Deno.Command(command, {
    args,
    cwd,
    env: { NO_COLOR: "1", ...env },
    stdin: input === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  if (input !== undefined) {
    new Blob([input as BlobPart]).stream().pipeTo(child.stdin).catch(() => {});
  }
  return child;
}

export async function finish(child: Deno.ChildProcess) {
  const { code, stdout, stderr } = await child.output();
  const decoder = new TextDecoder();
  return { code, out: decoder.decode(stdout), err: decoder.decode(stderr) };
}

export function run(command: string, args: string[], options?: RunOptions) {
  return finish(start(command, args, options));
}

/** The standard output of a command that must succeed. */
export async function succeed(command: string, args: string[], options?: RunOptions) {
  const { code, out, err } = await run(command, args, options);
  assert(code === 0, `${command} ${args.join(" ")} exited with ${code}:\n${err}${out}`);
  return out;
}

export class Folder {
  constructor(readonly path: string) {}

  at = (name: string) => `${this.path}/${name}`;
  read = (name: string) => Deno.readTextFileSync(this.at(name));
  list = () => [...Deno.readDirSync(this.path)].map(({ name }) => name).sort();

  write(name: string, contents: string | Uint8Array) {
    Deno.writeFileSync(
      this.at(name),
      typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
    );
    return this.at(name);
  }

  /** Runs the command line here. */
  svm(line: string, input?: string | Uint8Array) {
    return run(Deno.execPath(), [...CLI, ...line.split(" ")], { cwd: this.path, input });
  }

  /** The same, for a line that must succeed. */
  ok(line: string, input?: string | Uint8Array) {
    return succeed(Deno.execPath(), [...CLI, ...line.split(" ")], { cwd: this.path, input });
  }
}

/** A test that gets an empty folder. */
export function testInFolder(
  name: string,
  test: (folder: Folder) => void | Promise<void>,
  options: { ignore?: boolean } = {},
) {
  Deno.test(name, options, async () => {
    const path = Deno.makeTempDirSync({ prefix: "svmkit-" });
    try {
      await test(new Folder(path));
    } finally {
      Deno.removeSync(path, { recursive: true });
    }
  });
}

/** Polls until the condition holds, for at most a minute. */
export async function until(condition: () => unknown) {
  for (const deadline = Date.now() + 60_000; !(await condition());) {
    assert(Date.now() < deadline, `Timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

/** The first match of a pattern in a stream, which is then let go. */
export async function firstMatch(stream: ReadableStream<Uint8Array>, pattern: RegExp) {
  let text = "";
  for await (const chunk of stream.values({ preventCancel: true })) {
    const match = pattern.exec(text += new TextDecoder().decode(chunk));
    if (match) return match[0];
  }
  throw new Error(`No ${pattern} in: ${text}`);
}
