/** What is timed, on each side, and how the answers are compared. */
import { svmLoadModel, svmReadProblem, svmSaveModel, svmTrain } from "../mod.ts";
import { outputOf, SVM } from "./measure.ts";

/** Rows of the test file on which two models are compared. */
const CHECKED_ROWS = 1000;

export interface Work {
  name: string;
  options: string;
  /** The command of each side, given the flags for the cache and the threads. */
  ours(flags: string[]): string[];
  theirs(flags: string[]): string[];
  /** Throws if the last two runs disagree. */
  check(ours: string, theirs: string, folder: string): void;
  /** What must be in the folder first. */
  prepare?(folder: string): void;
  /** For a training, the data file and the options that peers get. */
  peerArguments?: string[];
  /**
   * The same work in this process: it reads, and gives a function that computes, which gives one
   * that writes.
   */
  read?(folder: string): Promise<(threads: number) => () => Promise<void>>;
}

function agree(what: string, holds: boolean): void {
  if (!holds) throw new Error(`The results differ from LIBSVM's: ${what}`);
}

/** Allows `flips` other labels, and `tolerance` on probabilities and regression values. */
function compareOutputs(
  folder: string,
  isRegression: boolean,
  flips: number,
  tolerance: number,
): void {
  const [ours, theirs] = ["ours.out", "theirs.out"].map((name) =>
    Deno.readTextFileSync(`${folder}/${name}`).trim().split("\n").filter((line) =>
      !line.startsWith("label")
    ).map((line) => line.split(" ").map(Number))
  );
  agree("the number of predictions", ours.length === theirs.length);
  const first = isRegression ? 0 : 1;
  const differing = isRegression ? 0 : ours.filter((row, k) => row[0] !== theirs[k][0]).length;
  agree(`${differing} labels`, differing <= flips);
  agree(
    "the values",
    ours.every((row, k) =>
      row.every((value, at) => at < first || Math.abs(value - theirs[k][at]) <= tolerance)
    ),
  );
}

function training(data: string, options: string, test: string = `${data}.t`): Work {
  const words = options.split(" ");
  const probability = options.includes("-b 1") ? ["-b", "1"] : [];
  return {
    name: `train ${data}`,
    options,
    peerArguments: [data, ...words],
    async read(folder) {
      const [y, x] = await svmReadProblem(`${folder}/${data}`);
      return (threads) => {
        const model = svmTrain(y, x, `${options} -m 1000 --threads ${threads}`);
        return () => svmSaveModel(`${folder}/ours.model`, model);
      };
    },
    ours: (flags) => [...SVM, "train", ...flags, ...words, data, "ours.model"],
    theirs: (flags) => ["svm-train", ...flags, ...words, data, "theirs.model"],
    check(ours, theirs, folder): void {
      const [own, all] = [ours, theirs].map((log) =>
        [...log.matchAll(/obj = ([^,]+)/g)].map((match) => Number(match[1]))
      );
      // With -b 1, LIBSVM also prints the five folds before each training.
      const expected = all.filter((_, k) => probability.length === 0 || k % 6 === 5);
      agree(
        "the objectives",
        own.length === expected.length &&
          own.every((value, k) =>
            Math.abs(value - expected[k]) <= 1e-3 * Math.max(1, Math.abs(value))
          ),
      );
      Deno.writeTextFileSync(
        `${folder}/sample`,
        outputOf(["head", `-${CHECKED_ROWS}`, test], folder),
      );
      for (const side of ["ours", "theirs"]) {
        outputOf(["svm-predict", ...probability, "sample", `${side}.model`, `${side}.out`], folder);
      }
      compareOutputs(folder, /-s [34]/.test(options), CHECKED_ROWS / 250, 0.01);
      Deno.renameSync(`${folder}/theirs.model`, `${folder}/${data} ${options}.model`);
    },
  };
}

function prediction(data: string, options: string): Work {
  const model = `${data} ${options}.model`;
  return {
    name: `predict ${data}.t`,
    options: "the model from above",
    async read(folder) {
      const loaded = await svmLoadModel(`${folder}/${model}`);
      const [, x] = await svmReadProblem(`${folder}/${data}.t`);
      return (threads) => {
        const labels = loaded.predict(x, { threads });
        return () => Deno.writeTextFile(`${folder}/ours.out`, labels.join("\n"));
      };
    },
    prepare(folder): void {
      if (![...Deno.readDirSync(folder)].some(({ name }) => name === model)) {
        outputOf([...SVM, "train", ...options.split(" "), data, model], folder);
      }
    },
    ours: (flags) => [...SVM, "predict", ...flags.slice(2), `${data}.t`, model, "ours.out"],
    theirs: () => ["svm-predict", `${data}.t`, model, "theirs.out"],
    check: (_ours, _theirs, folder) => compareOutputs(folder, false, 0, 0),
  };
}

function grid(data: string): Work {
  const exponents = (from: number, step: number, count: number): number[] =>
    Array.from({ length: count }, (_, k) => from + k * step);
  const points = exponents(-5, 2, 11).flatMap((c) =>
    exponents(3, -2, 10).map((g) => `${c} ${g} ${2 ** c} ${2 ** g}`)
  );
  const rates = (text: string): Map<string, number> =>
    new Map(
      [...text.matchAll(/^(log2c=\S+ log2g=\S+) .*?= ?([\d.]+)/gm)].map((
        match,
      ) => [match[1], Number(match[2])]),
    );
  return {
    name: `grid ${data}`,
    options: "110 runs of -v 5, two at a time",
    prepare: (folder) => Deno.writeTextFileSync(`${folder}/points`, `${points.join("\n")}\n`),
    ours: (flags) => [...SVM, "grid", ...flags, "-out", "cells", data],
    theirs: (
      flags,
    ) => [
      "xargs",
      "-a",
      "points",
      "-P2",
      "-L1",
      "sh",
      "-c",
      `echo log2c=$0 log2g=$1 $(svm-train -q ${flags.join(" ")} -v 5 -c $2 -g $3 ${data})`,
    ],
    check(_ours, theirs, folder): void {
      const own = rates(Deno.readTextFileSync(`${folder}/cells`));
      const expected = rates(theirs);
      agree(
        "the rates",
        expected.size === points.length &&
          [...expected].every(([point, rate]) => Math.abs(own.get(point)! - rate) <= 0.2),
      );
    },
  };
}

export const WORKS: Work[] = [
  training("a9a", "-c 1 -g 0.05"),
  training("fashion", "-c 10 -g 0.02"),
  training("letter.scale", "-c 16 -g 4"),
  training("cadata.scale", "-s 3 -c 4 -g 2 -p 0.05", "cadata.scale"),
  training("news", "-t 0 -c 1"),
  training("satimage.scale", "-b 1 -c 16 -g 1"),
  training("ijcnn1", "-c 32 -g 2"),
  training("w8a", "-c 10 -g 0.05", "w8a"),
  training("abalone_scale", "-s 3 -c 100 -g 1", "abalone_scale"),
  prediction("a9a", "-c 1 -g 0.05"),
  prediction("fashion", "-c 10 -g 0.02"),
  grid("svmguide1.scale"),
  // The other formulations and kernels.
  training("a9a.t", "-s 1 -n 0.4 -g 0.05", "a9a"),
  training("a9a.t", "-t 1 -g 0.1 -r 1", "a9a"),
  training("letter.scale", "-s 2 -n 0.2 -g 1"),
  training("cadata.scale", "-s 4 -n 0.3 -g 1", "cadata.scale"),
];
