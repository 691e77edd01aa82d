// Sets what `easy` claimed beside what its saved pipeline does on fresh rows.
import type * as svm from "../../../mod.ts";
import type { ClaimCase } from "./cases.ts";
import { type Estimate, lossGap, meanOf, shareGap } from "./margins.ts";
import { GROUP_SIZE, shown } from "./tables.ts";

export interface Evidence {
  own: ClaimCase;
  report: svm.ModelReport;
  warnings: string;
  /** Whether the pipeline has a cut, asked for or not. */
  hasCut: boolean;
  /** For each fresh row, what the reloaded pipeline says and what is true. */
  fresh: (svm.PredictionDetails & { actual: string | number })[];
}

export interface Comparison {
  text: string;
  /** In margins: the claim holds if this is at most 1. */
  miss: number;
}

/** The independent rows among so many held-out ones. */
function unitsOf({ groups }: ClaimCase, rows: number) {
  return groups ? rows / GROUP_SIZE : rows;
}

function scoreOf({ scores }: svm.ModelReport, name: string) {
  const score = scores.find((each) => each.name === name);
  if (!score) throw new Error(`The report has no "${name}", only ${scores.map((s) => s.name)}`);
  return score.value;
}

function describe(what: string, claimed: number, fresh: number) {
  return `${what} is said to be ${claimed.toPrecision(3)}, but is ${fresh.toPrecision(3)}`;
}

function near(what: string, claimed: Estimate, fresh: Estimate): Comparison {
  const text = describe(what, claimed.value, fresh.value);
  return { text, miss: Math.abs(shareGap(claimed, fresh)) };
}

/** The final model learns from more rows than those of the folds, so it may well score better. */
function atLeast(what: string, claimed: Estimate, fresh: Estimate): Comparison {
  return { ...near(what, claimed, fresh), miss: -shareGap(claimed, fresh) };
}

/** The held-out rows of the rarer class, and those that the folds took for it. */
function heldOutCounts({ own, report }: Evidence) {
  const { labels, counts } = report.confusion!;
  const at = labels.indexOf(shown(own, 1));
  return { rare: counts[at][0] + counts[at][1], flagged: counts[0][at] + counts[1][at] };
}

function* checkLabels(evidence: Evidence): Generator<Comparison> {
  const { own, report, hasCut, fresh } = evidence;
  // A cut is placed among the rare rows, and moves all others with it, so only those rows count.
  const count = unitsOf(own, hasCut ? heldOutCounts(evidence).rare : report.rows);
  yield atLeast(
    "the accuracy",
    { value: scoreOf(report, "Accuracy (%)") / 100, count },
    meanOf(fresh.map(({ label, actual }) => label === actual)),
  );
  if (!hasCut) return;
  // A recall's cut is a quantile. Any other is a point on a curve that may be nearly flat, such as
  // its peak, whose place is known only to the cube root of the rows.
  const isQuantile = typeof own.threshold === "object" && "recall" in own.threshold;
  yield near(
    "the share flagged",
    {
      value: heldOutCounts(evidence).flagged / report.rows,
      count: isQuantile ? count : count ** (2 / 3),
    },
    meanOf(fresh.map(({ label }) => label === shown(own, 1))),
  );
}

function* checkGoal(evidence: Evidence): Generator<Comparison> {
  const { own, warnings, fresh } = evidence;
  const { threshold: goal } = own;
  if (typeof goal !== "object" || /No threshold gives/.test(warnings)) return;
  const rare = shown(own, 1);
  const heldOut = heldOutCounts(evidence);
  const isRight = ({ label, actual }: typeof fresh[number]) => label === actual;
  if ("recall" in goal) {
    // It promises to flag as few others as it can, so too high a recall is a fault as well.
    const found = meanOf(fresh.filter(({ actual }) => actual === rare).map(isRight));
    yield near("the recall", { value: goal.recall, count: unitsOf(own, heldOut.rare) }, found);
    return;
  }
  const right = meanOf(fresh.filter(({ label }) => label === rare).map(isRight));
  const claimed = { value: goal.precision, count: unitsOf(own, heldOut.flagged) };
  // With no flagged row there is no precision. The share flagged is checked all the same.
  if (right.count > 0 && claimed.count > 0) yield atLeast("the precision", claimed, right);
}

function* checkProbabilities({ own, report, warnings, fresh }: Evidence): Generator<Comparison> {
  if (!own.probability) return;
  const isWarned = /do not match the classes' shares/.test(warnings);
  for (const name of isWarned ? [] : new Set(fresh.map(({ actual }) => actual))) {
    // A sigmoid is fitted so that its mean is the class's share of the held-out rows.
    const { value } = meanOf(fresh.map(({ probabilities }) => probabilities![name] ?? 0));
    yield near(
      `by the probabilities, the share of ${name}`,
      { value, count: unitsOf(own, report.rows) },
      meanOf(fresh.map(({ actual }) => actual === name)),
    );
  }
  if (own.threshold) return;
  const others = fresh.filter(({ label, probabilities }) =>
    probabilities![`${label}`] < Math.max(...Object.values(probabilities!)) - 1e-12
  );
  yield {
    text: `${others.length} of ${fresh.length} labels are not the most probable class`,
    miss: others.length > 0 ? Infinity : 0,
  };
}

function* checkCandidates({ own, report, fresh }: Evidence): Generator<Comparison> {
  if (own.coverage === undefined) return;
  const held = meanOf(fresh.map(({ candidates, actual }) => candidates!.includes(actual)));
  const claimed = { value: own.coverage, count: unitsOf(own, report.rows) };
  yield atLeast("the candidates' coverage", claimed, held);
}

function* checkRegression({ own, report, fresh }: Evidence): Generator<Comparison> {
  const count = unitsOf(own, report.rows);
  for (
    const [name, power] of [["Mean absolute error", 1], ["Root mean squared error", 2]] as const
  ) {
    const value = scoreOf(report, name);
    const losses = fresh.map(({ label, actual }) => Math.abs(Number(label) - +actual) ** power);
    yield {
      text: describe(`the ${name.toLowerCase()}`, value, meanOf(losses).value ** (1 / power)),
      miss: lossGap({ value: value ** power, count }, losses),
    };
  }
  const held = meanOf(fresh.map(({ low, high, actual }) => low! <= +actual && +actual <= high!));
  yield near("the ranges' coverage", { value: own.coverage!, count }, held);
}

function* checkNovelty({ own, report, warnings, fresh }: Evidence): Generator<Comparison> {
  // A linear or polynomial model of normal rows may be constant, and then says so.
  if (["linear", "polynomial"].includes(own.kernel) && /hardly tells rows/.test(warnings)) return;
  const count = unitsOf(own, report.rows);
  const flagged = meanOf(fresh.map(({ label }) => label === -1));
  const value = scoreOf(report, "Flagged as outliers (%)") / 100;
  yield near("by the report, the share of novel rows", { value, count }, flagged);
  if (/more new rows than/.test(warnings)) return;
  yield near("by nu, the share of novel rows", { value: own.share!, count }, flagged);
}

export function compareClaims(evidence: Evidence): Comparison[] {
  const { task } = evidence.own;
  if (task === "regression") return [...checkRegression(evidence)];
  if (task === "novelty") return [...checkNovelty(evidence)];
  return [
    ...checkLabels(evidence),
    ...checkGoal(evidence),
    ...checkProbabilities(evidence),
    ...checkCandidates(evidence),
  ];
}
