import { messageOf, show, speakFlags } from "../common/text.ts";
import { setWarningHandler } from "../common/warnings.ts";
import { promiseToExit } from "../engine/threads/spawn.ts";
import { errorCode } from "../io/paths.ts";
import { UnknownFlagError } from "../options/flags.ts";
import { UsageError } from "./arguments.ts";
import { clearBar, notice, print } from "./terminal.ts";

/** What each command's file exports. `run` resolves to the exit code, by default 0. */
interface Command {
  HELP: string;
  run(words: string[]): Promise<number | void>;
}

const COMMANDS: Record<string, [summary: string, load: () => Promise<Command>]> = {
  train: ["train a model or cross-validate, as svm-train", () => import("./commands/train.ts")],
  predict: [
    "predict with a model or pipeline, as svm-predict",
    () => import("./commands/predict.ts"),
  ],
  scale: ["scale features to a range, as svm-scale", () => import("./commands/scale.ts")],
  grid: ["search for the best parameters, as grid.py", () => import("./commands/grid.ts")],
  easy: ["scale, search, train and predict in one go", () => import("./commands/easy.ts")],
  subset: ["draw rows from a file, as subset.py", () => import("./commands/subset.ts")],
  check: ["list every fault in a data file, as checkdata.py", () => import("./commands/check.ts")],
  demo: ["draw points on a page and watch an SVM learn them", () => import("./commands/demo.ts")],
};

const HELP = `Usage: svm COMMAND [options] files

${Object.entries(COMMANDS).map(([name, [summary]]) => `  ${name.padEnd(9)}${summary}`).join("\n")}

"svm COMMAND --help" lists a command's options.`;

/** Runs a command line and returns its exit code. The caller must then exit. */
export async function main([name, ...words]: string[]): Promise<number> {
  promiseToExit();
  speakFlags();
  setWarningHandler((message, kind) =>
    notice(`${kind === "note" ? "Note" : "Warning"}: ${message}`)
  );
  const isKnown = Object.hasOwn(COMMANDS, name);
  try {
    if (["--help", "-h", "help"].includes(name)) print(HELP);
    else if (!isKnown) {
      throw new UsageError(
        `${name ? `Unknown command ${show(name)}` : "The command is missing"}\n${HELP}`,
      );
    } else {
      const command = await COMMANDS[name][1]();
      if (!words.includes("--help")) return await command.run(words) ?? 0;
      print(command.HELP);
    }
    return 0;
  } catch (error) {
    // The reader of a pipe has what it wanted, as with `| head`.
    if (errorCode((error as Error)?.cause) === "EPIPE") return 0;
    notice(`Error: ${messageOf(error)}`);
    const isMisuse = error instanceof UsageError || error instanceof UnknownFlagError;
    if (isKnown && isMisuse) notice(`"svm ${name} --help" lists the options.`);
    return 1;
  } finally {
    clearBar();
  }
}
