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

if (import.meta.main) host().exit(await main(host().args()));
