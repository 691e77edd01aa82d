// Runs the command line of any checkout on the inputs of tests/fixtures/releases.
import { Folder, run } from "./process.ts";

const ROOT = new URL("../../", import.meta.url).pathname;
export const RELEASES = `${ROOT}tests/fixtures/releases`;

export type Files = Record<string, string>;

/** What a command did. Standard error is for people, and is not promised. */
export interface Recording {
  code: number;
  out: string;
  /** Those that it made or changed. */
  files: Files;
}

export function filesIn(path: string): Files {
  const folder = new Folder(path);
  return Object.fromEntries(folder.list().map((name) => [name, folder.read(name)]));
}

/** 4,200 rows on two rings, which is enough for `easy` to search by halving. */
const rings = Array.from({ length: 4200 }, (_, k) => {
  const label = k % 3 === 0 ? 2 : 1;
  const radius = 2 * label - 1 + k % 7 / 20;
  const [x, y] = [Math.cos(k), Math.sin(k)].map((part) => (radius * part).toFixed(2));
  return `${label} 1:${x} 2:${y}\n`;
}).join("");

const INPUTS: Files = {
  ...filesIn(`${RELEASES}/inputs`),
  "wine.scale": Deno.readTextFileSync(`${ROOT}examples/data/wine.scale`),
  "penguins.csv": Deno.readTextFileSync(`${ROOT}examples/data/penguins.csv`),
  rings,
};

/** The files that a command line names. */
export function namedIn(line: string, files: Files): Files {
  const words = line.split(" ");
  return Object.fromEntries(Object.entries(files).filter(([name]) => words.includes(name)));
}

/** Runs a line in a new folder, with the inputs and the files of `earlier` that it names. */
export async function runIn(checkout: string, line: string, earlier: Files) {
  const folder = new Folder(Deno.makeTempDirSync({ prefix: "svmkit-" }));
  try {
    const given = namedIn(line, { ...INPUTS, ...earlier });
    for (const [name, text] of Object.entries(given)) folder.write(name, text);
    const args = ["run", "--no-prompt", "-RW", `${checkout}/cli.ts`, ...line.split(" ")];
    const result = await run(Deno.execPath(), args, { cwd: folder.path });
    const written = Object.entries(filesIn(folder.path))
      .filter(([name, text]) => text !== given[name]);
    return { ...result, files: Object.fromEntries(written) };
  } finally {
    Deno.removeSync(folder.path, { recursive: true });
  }
}
