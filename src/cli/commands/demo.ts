import { serveDemo } from "../../demo/server.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { print } from "../terminal.ts";

export const HELP = `Usage: svm demo [--port N]

Serves a page, on this machine only, on which you draw points and watch an SVM learn them.

  --port N  default: any free port`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, { strings: ["port"] });
  const port = args.number("--port") ?? 0;
  args.operands([]);
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new UsageError(`--port must be from 0 to 65535, not ${port}`);
  }
  print(`The demo is at ${await serveDemo(port)} (Ctrl-C stops it)`);
  await new Promise(() => {});
}
