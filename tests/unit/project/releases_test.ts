// Today's code does what each release did, and opens the files that it wrote.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { readGrid } from "../../../src/search/grid_file.ts";
import { ROOT } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { filesIn, namedIn, type Recording, RELEASES, runIn } from "../../support/releases.ts";

const FIRST = "2abf2a7";
const SECOND = "0d2f486";
const THIRD = "e7aa962";

/** A fraction that a solver computes may differ by this much, times its size if that is above 1. */
const TOLERANCE = 1e-5;
/** A solver's count of its iterations or its work may be so many times more, or fewer. */
const EFFORT_FACTOR = 2;
/** Lines on which the solver takes shortcuts that the releases lack, so its count is lower. */
const QUICKER = { "-out rings.out": "the folds of a search take fewer iterations" };
/** The fields that JSON files have gained, which a reader of the others can pass over. */
const ADDED_FIELDS = ["width", "stopReason", "matchesSpellings", "seen", "deficits"];

/** Parts of the lines on which the releases differ, each with the reason why the second holds. */
const CHOSEN = {
  "--evaluator macro-f1": "the evaluator's line comes last",
  "-b 1 three three.t": "the predictions have a header and probabilities",
  "--label age": "ages are quantities, so this is a regression",
  "-out rings.out": "above 4,000 rows the search is by halving",
  "-out fruit.out": "a table is scaled by its columns' kinds",
};
/** The same, where the first release was wrong, so that `--auto no` does not bring it back. */
const CORRECTED = {
  "zeros zeros.t": "a one-class model scored 0% unless its only label was 1",
  "--label code": "the label 007 was written as 7",
};
/** The second release's lines that do as the first's. */
const RESTORED = {
  "-s 2 --nus 0.05,0.2": "a one-class model with no inlier gets a warning, not an error",
  "--auto no --costs 1,8 --gammas 0.5,2 --model null --evaluator": "--auto no is the first's easy",
  "--auto no -e 0.0000001 --costs 1,8 --gammas 0.5,2 --model null -b 1": "the same",
};
/** Lines whose model both releases chose wrongly. They still write the same files. */
const RECHOSEN = {
  "--output - --model null curve curve.t": "the best cost lay on the grid's edge, so it grows",
  "--model orders.json": "a few weeks of dates have no month features",
};
/** Lines whose pipeline the third release fitted wrongly. All else that they print and write is the same. */
const REFITTED = {
  "--model cut.json": "the folds' cut was not put on the final model's scale",
  "--model novel.json": "a category that training never saw could pass as normal",
};

const isIn = (table: Record<string, string>, line: string) =>
  Object.keys(table).some((part) => line.includes(part));

function recordingsOf(release: string): Record<string, Recording> {
  return JSON.parse(Deno.readTextFileSync(`${RELEASES}/${release}.json`));
}

const first = recordingsOf(FIRST);
const second = recordingsOf(SECOND);

/** Words, spaces and whole numbers must be equal. */
function isAlike(then: string, now: string, isQuicker = false) {
  const number = /((?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w.]))/;
  const [a, b] = [then.split(number), now.split(number)];
  return a.length === b.length && a.every((piece, k) => {
    if (piece === b[k]) return true;
    const [x, y] = [Number(piece), Number(b[k])];
    // The odd pieces are numbers. Equal ones are spelled differently here, as 7 and 007.
    if (k % 2 === 0 || Object.is(x, y)) return false;
    if (/(#iter = |"iterations":|work=)$/.test(a[k - 1])) {
      const fewer = isQuicker ? [1, 2 * EFFORT_FACTOR] : [1 / EFFORT_FACTOR, EFFORT_FACTOR];
      return x / y >= fewer[0] && x / y <= fewer[1];
    }
    const areWhole = Number.isInteger(x) && Number.isInteger(y);
    return areWhole ? x === y : Math.abs(x - y) <= TOLERANCE * Math.max(1, Math.abs(x));
  });
}

/** Today's JSON without the fields that it has gained since `then`. */
function withoutAdded(now: unknown, then: unknown): unknown {
  if (!(now instanceof Object && then instanceof Object)) return now;
  const earlier = new Map(Object.entries(then));
  const entries = Object.entries(now)
    .filter(([key]) => earlier.has(key) || !ADDED_FIELDS.includes(key))
    .map(([key, value]) => [key, withoutAdded(value, earlier.get(key))]);
  return Array.isArray(now) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

/** A JSON file's text, with the line breaks of the model in it. */
const unfolded = (json: unknown) => JSON.stringify(json).replaceAll("\\n", "\n");

function assertDoesAs(now: Recording, then: Recording, line: string) {
  assertEquals([now.code, Object.keys(now.files)], [then.code, Object.keys(then.files)], line);
  if (isIn(RECHOSEN, line) && !line.includes("--auto no")) {
    const shapeOf = ({ out }: Recording) => out.replace(/-?\d[\d.]*/g, "0");
    return assertEquals(shapeOf(now), shapeOf(then), line);
  }
  const check = (name: string, recorded: string, text: string) => {
    const isSolved = !/^(scale|subset|check) /.test(line);
    if (!isSolved || !isAlike(recorded, text, isIn(QUICKER, line))) {
      assertEquals(text, recorded, `${line}: ${name}`);
    }
  };
  check("standard output", then.out, now.out);
  for (const [name, text] of Object.entries(then.files)) {
    if (name.endsWith(".json")) {
      if (isIn(REFITTED, line)) continue;
      const json = JSON.parse(text);
      check(name, unfolded(json), unfolded(withoutAdded(JSON.parse(now.files[name]), json)));
    } else check(name, text, now.files[name]);
  }
}

const runs = new Map<string, ReturnType<typeof runIn>>();

/** Runs a line on the files that a release wrote, once for each set of them. */
function replay(line: string, release: string) {
  const files = filesIn(`${RELEASES}/${release}`);
  const read = /^predict|^scale -r | -resume /.test(line) ? namedIn(line, files) : {};
  const key = JSON.stringify([line, read]);
  if (!runs.has(key)) runs.set(key, runIn(ROOT, line, read));
  return runs.get(key)!;
}

/** Replays two lines at a time, and fails with all that differ. */
async function replayAll(release: string, cases: [line: string, expected: Recording][]) {
  const faults: string[] = [];
  const queue = cases.values();
  await Promise.all([1, 2].map(async () => {
    for (const [line, expected] of queue) {
      const now = await replay(line, release);
      try {
        assertDoesAs(now, expected, line);
      } catch (error) {
        faults.push(`${(error as Error).message}\n${now.err}`);
      }
    }
  }));
  assert(faults.length === 0, faults.join("\n"));
}

Deno.test(`commands do what they did in ${THIRD}`, () =>
  replayAll(THIRD, Object.entries(recordingsOf(THIRD))));

Deno.test(`commands do what they did in ${SECOND}`, () =>
  replayAll(
    SECOND,
    Object.entries(second).map(([line, own]) => [
      line,
      isIn(RESTORED, line) ? first[line.replace(" --auto no", "")] : own,
    ]),
  ));

Deno.test(`commands do what they did in ${FIRST}, unless ${SECOND} differs`, () =>
  replayAll(
    FIRST,
    // A results file that only "--auto no" takes has a test of its own.
    Object.entries(first).filter(([line]) => !line.includes("-resume fruit.out")).map((
      [line, own],
    ) => [
      line,
      isIn({ ...CHOSEN, ...CORRECTED }, line) ? second[line] : own,
    ]),
  ));

Deno.test(`easy --auto no does what easy did in ${FIRST}`, () =>
  replayAll(
    FIRST,
    Object.entries(first).filter(([line]) => line.startsWith("easy")).map(([line, own]) => {
      const expected = structuredClone(isIn(CORRECTED, line) ? second[line] : own);
      const { files } = expected;
      // Corrected too: a results file named the evaluator's class by its place in the alphabet.
      files["fruit.out"] &&= files["fruit.out"].replace("F1 of class 1", "F1 of class pear");
      return [line.replace("easy", "easy --auto no"), expected];
    }),
  ));

Deno.test(`easy names --auto no when it refuses a table's results of ${FIRST}`, async () => {
  const line = Object.keys(first).find((line) => line.includes("-resume fruit.out"))!;
  const { code, err } = await replay(line, FIRST);
  assertEquals(code, 1);
  assertStringIncludes(err, "--auto no");
  const other = await replay(line.replace("easy", "easy --auto no").replace("pear", "plum"), FIRST);
  assertStringIncludes(other.err, "other scores (F1 of class pear)");
  assert(!other.err.includes("--auto no"));
});

Deno.test("a replay tells a solver's last digits from a change", () => {
  const then = "#iter = 30\nobj = -2.435636, c=2.0, label 7\n";
  assert(isAlike(then, "#iter = 41\nobj = -2.435641, c=2.0, label 7\n"));
  const changes = [["30", "61"], ["5636", "57"], ["2.0", "2"], ["7", "007"], ["7", "8"], [
    "obj",
    "o",
  ]];
  for (const [from, to] of changes) assert(!isAlike(then, then.replace(from, to)), to);
  assert(!isAlike(then, then.trimEnd()));
});

// The replays predict with these files and resume from them.
for (const release of [FIRST, SECOND, THIRD]) {
  testInFolder(`the models, pipelines and results of ${release} open whole`, async (folder) => {
    for (const [name, text] of Object.entries(filesIn(`${RELEASES}/${release}`))) {
      const path = `${RELEASES}/${release}/${name}`;
      if (name.endsWith(".model")) {
        await svm.svmSaveModel(folder.at(name), await svm.svmLoadModel(path));
        assertEquals(folder.read(name), text, name);
      } else if (name.endsWith(".json")) {
        const json = JSON.parse(text);
        const opened = await (json.model ? svm.Pipeline.load(path) : svm.svmLoadModel(path));
        assertEquals(withoutAdded(JSON.parse(JSON.stringify(opened)), json), json, name);
      } else if (name.endsWith(".out")) {
        const rates = [...text.matchAll(/rate=(\S+)/g)].map(([, rate]) => Number(rate));
        assertEquals((await readGrid(path)).cells.map(({ score }) => score), rates, name);
      }
    }
  });
}
