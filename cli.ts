/**
 * The `svm` command: train, predict, scale, grid, easy, subset, check and demo.
 *
 * ```sh
 * deno run -RW cli.ts train -c 4 examples/data/wine.scale
 * ```
 * @module
 */
import { main } from "./src/cli/main.ts";
import { host } from "./src/io/host.ts";
import { isSamePath, toPath } from "./src/io/paths.ts";

// Node has import.meta.main only from version 22.18.
const isMain: boolean = import.meta.main ??
  isSamePath(host().inspect(process.argv[1] ?? "")?.realPath ?? "", toPath(import.meta.url));

if (isMain) host().exit(await main(host().args()));
