/** Times whole processes. It needs GNU time, for the peak memory. */
import { parseArgs } from "@std/cli";
import { Random } from "../src/common/random.ts";

export const ROOT: string = new URL("../", import.meta.url).pathname;
export const SVM: string[] = [Deno.execPath(), "run", "-A", `${ROOT}cli.ts`];

export const PYTHON: string = Deno.env.get("PYTHON") ?? "/usr/bin/python3";

const FEATURES = 10;
/** Embeddings lie near a space of so many dimensions, as those of sentences do. */
const HIDDEN = 40;

export interface Measurement {
  seconds: number;
  peakMb: number;
  output: string;
}

/** The standard output of a command, which must succeed. */
export function outputOf([command, ...args]: string[], cwd?: string): string {
  const { success, stdout, stderr } = new Deno.Command(command, {
    args,
    cwd,
    env: { NO_COLOR: "1" },
  }).outputSync();
  if (!success) {
    throw new Error(`${command} ${args.join(" ")}\n${new TextDecoder().decode(stderr)}`);
  }
  return new TextDecoder().decode(stdout);
}

export function succeeds(command: string[]): boolean {
  try {
    outputOf(command);
    return true;
  } catch {
    return false;
  }
}

export function measure(command: string[], cwd: string): Measurement {
  const start = performance.now();
  const output = outputOf(["/usr/bin/time", "-f", "%M", "-o", "peak", ...command], cwd);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, output, peakMb: Number(Deno.readTextFileSync(`${cwd}/peak`)) / 1024 };
}

export function accuracyIn(output: string): string {
  return /Accuracy = (\S+)/.exec(output)![1];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** The seconds that a call takes. */
export function timed(call: () => unknown): number {
  const start = performance.now();
  call();
  return (performance.now() - start) / 1000;
}

function printRow(cells: (string | number)[]): void {
  const shown = cells.map((cell) => typeof cell === "number" ? Number(cell.toPrecision(3)) : cell);
  console.log(`| ${shown.join(" | ")} |`);
}

/** Gives a function that prints a Markdown table's rows as they come, the first under the head. */
export function startTable(...header: string[]): (...cells: (string | number)[]) => void {
  let hasHead = false;
  return (...cells) => {
    if (!hasHead) {
      console.log();
      printRow(header);
      printRow(header.map(() => "---"));
    }
    hasHead = true;
    printRow(cells);
  };
}

/** Reads `DATA_FOLDER [--only WORD]`. A measurement is wanted if its name has the word in it. */
export function readCommandLine(): { dataFolder?: string; isWanted: (name: string) => boolean } {
  const args = parseArgs(Deno.args, { string: ["only"] });
  return {
    dataFolder: args._[0] as string | undefined,
    isWanted: (name) => name.includes(String(args.only ?? "")),
  };
}

/** Two classes on either side of a curved boundary, with noise. */
export function generatedRows(count: number): string {
  const random = new Random();
  const uniform = (): number => Math.round(random.next() / 2 ** 30 * 1e4 - 1e4) / 1e4;
  return Array.from({ length: count }, () => {
    const x = Array.from({ length: FEATURES }, uniform);
    const side = Math.sin(3 * x[0]) + 2 * x[1] * x[2] + x[3] ** 2 - 1 / 3 + uniform() / 2;
    return `${side > 0 ? 1 : -1} ${x.map((value, k) => `${k + 1}:${value}`).join(" ")}\n`;
  }).join("");
}

/** Noisy rows of length 1, whose class is a bent function of their hidden values. */
export function embeddings(
  count: number,
  width: number,
  classes: number,
): [Float32Array, Float64Array] {
  const random = new Random(1);
  const uniform = (): number => (random.next() % 1e9 + 0.5) / 1e9;
  const normal = (): number =>
    Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const axes = Array.from({ length: HIDDEN }, () => new Float32Array(width).map(normal));
  const x = new Float32Array(count * width).map(() => 3 * normal());
  const y = new Float64Array(count).map((_, at) => {
    const row = x.subarray(at * width, (at + 1) * width);
    const hidden = axes.map(normal);
    axes.forEach((axis, j) => {
      for (let k = 0; k < width; k++) row[k] += hidden[j] * axis[k];
    });
    const length = Math.hypot(...row);
    row.forEach((value, k) => row[k] = value / length);
    const scores = hidden.slice(0, classes)
      .map((own, k) => own + hidden[classes + k] ** 2 / 2 + 0.3 * normal());
    return scores.indexOf(Math.max(...scores));
  });
  return [x, y];
}

/** Runs `work` in a temporary folder that has every file of `dataFolder`, unpacked. */
export async function withData(
  dataFolder: string | undefined,
  work: (folder: string) => void | Promise<void>,
): Promise<void> {
  if (!dataFolder) {
    throw new Error("Give the folder with the data sets; docs/performance.md lists them");
  }
  const source = Deno.realPathSync(dataFolder);
  const folder = Deno.makeTempDirSync();
  try {
    for (const { name } of Deno.readDirSync(source)) {
      if (name.endsWith(".gz")) {
        Deno.writeTextFileSync(
          `${folder}/${name.slice(0, -3)}`,
          outputOf(["gzip", "-dc", `${source}/${name}`]),
        );
      } else Deno.symlinkSync(`${source}/${name}`, `${folder}/${name}`);
    }
    await work(folder);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
