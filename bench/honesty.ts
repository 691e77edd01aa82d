/**
 * How often a report without test rows flatters: `easy` on tables of pure noise, and on tables with a
 * real signal. Usage: deno run -A bench/honesty.ts [TABLES] [best]
 */
import { easy, type EasyOptions, setWarningHandler } from "../mod.ts";
import { Random } from "../src/common/random.ts";

interface Kind {
  rows: number;
  columns: number;
  /** Rows of one group share their label and most of their values. */
  groupSize?: number;
  /** The accuracy of the best rule; 0.5 for noise. */
  truth: number;
}

const KINDS: Kind[] = [
  { rows: 200, columns: 5, truth: 0.5 },
  { rows: 40, columns: 5, truth: 0.5 },
  { rows: 100, columns: 300, truth: 0.5 },
  { rows: 200, columns: 5, groupSize: 5, truth: 0.5 },
  { rows: 200, columns: 5, truth: 0.7 },
];

function tableOf({ rows, columns, groupSize = 1, truth }: Kind, seed: number): object[] {
  const random = new Random(seed);
  const uniform = (): number => random.next() % 1e6 / 5e5 - 1;
  return Array.from({ length: rows / groupSize }, (_, group) => {
    const centre = Array.from({ length: columns }, uniform);
    const y = group % 2;
    // The first column has the label's sign in the share `truth` of the rows.
    centre[0] = (Math.abs(centre[0]) + +(truth > 0.5)) * ((uniform() + 1) / 2 < truth ? 1 : -1) *
      (2 * y - 1);
    return Array.from({ length: groupSize }, () => ({
      ...Object.fromEntries(centre.map((value, k) => [`c${k}`, value + 0.2 * uniform()])),
      ...groupSize > 1 && { group },
      y,
    }));
  }).flat();
}

setWarningHandler(() => {});
const count = Number(Deno.args[0] ?? 400);
const preset = Deno.args[1] && { preset: Deno.args[1] };
console.log("rows columns group truth | interval above 50% | called better");
for (const kind of KINDS) {
  let [above, better] = [0, 0];
  for (let seed = 1; seed <= count; seed++) {
    const options = { label: "y", ...preset, group: kind.groupSize && "group" } as EasyOptions;
    const { scores: [{ interval }], warnings } = (await easy(tableOf(kind, seed), options)).report!;
    if (interval![0] > 50) above++;
    if (!warnings.some((warning) => warning.includes("than always predicting"))) better++;
  }
  const shares = [above, better].map((own) => `${(100 * own / count).toFixed(1)}%`);
  console.log(kind.rows, kind.columns, kind.groupSize ?? "-", kind.truth, "|", shares.join(" | "));
}
