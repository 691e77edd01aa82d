/**
 * Stands in for `@std/cli`, with the part of its `parseArgs` that the commands use.
 * `deno add jsr:@std/cli` replaces it.
 * @module
 */
import type * as util from "node:util";

export interface ParseOptions {
  string?: readonly string[];
  boolean?: readonly string[];
}

export interface Args {
  _: (string | number)[];
  [name: string]: unknown;
}

export function parseArgs(args: readonly string[], options: ParseOptions = {}): Args {
  // Loaded on use: a static import would slow the start of every command.
  const node = process.getBuiltinModule("node:util") as typeof util;
  const { string: strings = [], boolean: booleans = [] } = options;
  const { values, positionals } = node.parseArgs({
    args: [...args],
    strict: false,
    options: Object.fromEntries(strings.map((name) => [name, { type: "string" as const }])),
  });
  const toggles = booleans.map((
    name,
  ) => [name, values[name] !== undefined && values[name] !== "false"]);
  return { ...values, ...Object.fromEntries(toggles), _: positionals };
}
