/**
 * Runs this package and LIBSVM in turn, as whole processes, and fails if their answers differ.
 *
 *     deno task bench DATA_FOLDER [--runs N] [--only WORD] [--skip-peers]
 */
import { parseArgs } from "@std/cli";
import {
  measure,
  type Measurement,
  median,
  PYTHON,
  ROOT,
  startTable,
  succeeds,
  SVM,
  withData,
} from "./measure.ts";
import { type Work, WORKS } from "./works.ts";

const PEER_SECONDS = 60;
const [LARGE, SMALL] = [["-m", "1000"], ["-m", "100"]];
const PEERS: Record<string, string[]> = {
  "scikit-learn": [
    PYTHON,
    `${ROOT}bench/peers/scikit_learn.py`,
  ],
  "libsvm-js": ["node", `${ROOT}bench/peers/libsvm_js.cjs`],
};

const args = parseArgs(Deno.args, { string: ["runs", "only"], boolean: ["skip-peers"] });
const runs = Number(args.runs ?? 3);
// With no arguments, a peer's script only loads its library.
const peers = Object.entries(PEERS).filter(([, command]) =>
  !args["skip-peers"] && succeeds(command)
);

interface Pair {
  ours: Measurement;
  theirs: Measurement;
}

function runPair(work: Work, folder: string, flags: string[]): Pair {
  const theirs = measure(work.theirs(flags), folder);
  const ours = measure(work.ours(flags), folder);
  work.check(ours.output, theirs.output, folder);
  return { ours, theirs };
}

function peerRatio(
  command: string[],
  work: Work,
  folder: string,
  seconds: number,
): number | string {
  if (!work.peerArguments) return "";
  try {
    return seconds /
      measure(["timeout", String(PEER_SECONDS), ...command, ...work.peerArguments], folder).seconds;
  } catch {
    return `none in ${PEER_SECONDS} s`;
  }
}

await withData(args._[0] as string | undefined, (folder) => {
  // Fills Deno's code cache, as any earlier use would have.
  for (const command of ["train", "predict", "grid"]) measure([...SVM, command, "--help"], folder);
  const print = startTable(
    "Work",
    "Options",
    "LIBSVM, s",
    "Ours, s",
    "Ratio",
    "One thread",
    "Both -m 100",
    "LIBSVM, MB",
    "Ours, MB",
    ...peers.map(([name]) => name),
  );
  for (const work of WORKS.filter(({ name }) => name.includes(String(args.only ?? "")))) {
    work.prepare?.(folder);
    const pairs = Array.from({ length: runs }, () => runPair(work, folder, LARGE));
    const of = (pick: (pair: Pair) => number): number => median(pairs.map(pick));
    const seconds = of(({ theirs }) => theirs.seconds);
    const single = median(
      pairs.map(() => measure(work.ours([...LARGE, "--threads", "1"]), folder).seconds),
    );
    const small = work.name.startsWith("predict") ? undefined : runPair(work, folder, SMALL);
    print(
      work.name,
      work.options,
      seconds,
      of(({ ours }) => ours.seconds),
      of(({ ours, theirs }) => theirs.seconds / ours.seconds),
      seconds / single,
      small ? small.theirs.seconds / small.ours.seconds : "",
      of(({ theirs }) => theirs.peakMb),
      of(({ ours }) => ours.peakMb),
      ...peers.map(([, command]) => peerRatio(command, work, folder, seconds)),
    );
  }
});
