/**
 * Measures what the second core adds to warm work, and what a first call costs beyond a later one.
 * Each figure is the best of a few runs, taken in turn.
 *
 *     deno run -A bench/cores.ts DATA_FOLDER [--only WORD]
 */
import { setWarningHandler } from "../mod.ts";
import { measure, readCommandLine, startTable, withData } from "./measure.ts";
import { WORKS } from "./works.ts";

const RUNS = 4;

const { dataFolder, isWanted } = readCommandLine();
setWarningHandler(() => {});
await withData(dataFolder, async (folder) => {
  const print = startTable(
    "Work",
    "One thread, s",
    "Two, s",
    "Speed-up",
    "Serial share",
    "Warm with files, s",
    "Process, s",
    "Empty script, s",
  );
  Deno.writeTextFileSync(`${folder}/empty.ts`, "");
  for (const { name, options, prepare, read, ours } of WORKS) {
    if (!read || !isWanted(name)) continue;
    prepare?.(folder);
    const best = new Array<number>(5).fill(Infinity);
    for (let run = 0; run < RUNS; run++) {
      const marks = [performance.now()];
      const compute = await read(folder);
      marks.push(performance.now());
      const write = compute(2);
      marks.push(performance.now());
      await write();
      marks.push(performance.now());
      compute(1);
      const seconds = [
        (performance.now() - marks[3]) / 1000,
        (marks[2] - marks[1]) / 1000,
        (marks[3] - marks[0]) / 1000,
        measure(ours(["-m", "1000"]), folder).seconds,
        measure([Deno.execPath(), "run", "-A", "empty.ts"], folder).seconds,
      ];
      seconds.forEach((each, k) => best[k] = Math.min(best[k], each));
    }
    const [one, two, ...rest] = best;
    // By Amdahl's law.
    const serial = Math.min(1, Math.max(0, 2 * two / one - 1));
    const share = `${Math.round(100 * serial)}%`;
    const title = name.startsWith("train") ? `${name} ${options}` : name;
    print(title, one, two, one / two, share, ...rest);
  }
});
