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
  readCommandLine,
  ROOT,
  startTable,
  succeeds,
  SVM,
  withData,
} from "./measure.ts";
import { type Work, WORKS } from "./works.ts";

const PEER_SECONDS = 120;
/**
 * LIBSVM is not run again once it has taken this long: a long run evens out the drift by itself.
 */
const ENOUGH_SECONDS = 15;
const [LARGE, SMALL] = [["-m", "1000"], ["-m", "100"]];
const PEERS: Record<string, string[]> = {
  "scikit-learn": [
    PYTHON,
    `${ROOT}bench/peers/scikit_learn.py`,
  ],
  "libsvm-js": ["node", `${ROOT}bench/peers/libsvm_js.cjs`],
};

const args = parseArgs(Deno.args, { string: ["runs"], boolean: ["skip-peers"] });
const { isWanted } = readCommandLine();
const runs = Number(args.runs ?? 5);
// With no arguments, a peer's script only loads its library.
const peers = Object.entries(PEERS).filter(([, command]) =>
  !args["skip-peers"] && succeeds(command)
);

/** Runs each side in turn, and checks the first results. */
function runSides(work: Work, folder: string): Record<"ours" | "theirs", Measurement[]> {
  const ours: Measurement[] = [];
  const theirs: Measurement[] = [];
  for (let run = 0, spent = 0; run < runs; run++) {
    if (spent < ENOUGH_SECONDS) {
      theirs.push(measure(work.theirs(LARGE), folder));
      spent += theirs[run].seconds;
    }
    ours.push(measure(work.ours(LARGE), folder));
    if (run === 0) work.check(ours[0].output, theirs[0].output, folder);
  }
  return { ours, theirs };
}

function medianOf(all: Measurement[], what: "seconds" | "peakMb" = "seconds"): number {
  return median(all.map((each) => each[what]));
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
    "Ratio, one thread",
    "Ratio, ours with -m 100",
    "LIBSVM, MB",
    "Ours, MB",
    ...peers.map(([name]) => `Ratio of ${name}`),
  );
  for (const work of WORKS.filter(({ name }) => isWanted(name))) {
    work.prepare?.(folder);
    const { ours, theirs } = runSides(work, folder);
    const seconds = medianOf(theirs);
    const ratioWith = (flags: string[]): number =>
      seconds /
      medianOf(
        Array.from({ length: Math.ceil(runs / 2) }, () => measure(work.ours(flags), folder)),
      );
    print(
      work.name,
      work.options,
      seconds,
      medianOf(ours),
      seconds / medianOf(ours),
      ratioWith([...LARGE, "--threads", "1"]),
      work.name.startsWith("predict") ? "" : ratioWith(SMALL),
      medianOf(theirs, "peakMb"),
      medianOf(ours, "peakMb"),
      ...peers.map(([, command]) => peerRatio(command, work, folder, seconds)),
    );
  }
});
