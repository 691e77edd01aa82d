// Runs one claim case: trains with `easy`, saves, loads again and predicts fresh rows.
import { isDeepStrictEqual } from "node:util";
import * as svm from "../../../mod.ts";
import { withWarnings } from "../../support/data.ts";
import type { ClaimCase } from "./cases.ts";
import { compareClaims, type Comparison } from "./checks.ts";
import { optionsOf } from "./options.ts";
import { inputOf, type Row, shown, tablesOf, withWeightless } from "./tables.ts";
import { compareTime } from "./time_limit.ts";

async function trainAndPredict(own: ClaimCase, training: Row[], fresh: Row[]) {
  const [{ pipeline, report }, warnings] = await withWarnings(() =>
    svm.easy(inputOf(own, training), optionsOf(own, training))
  );
  const saved = own.rows % 2
    ? svm.Pipeline.fromBytes(pipeline.toBytes())
    : svm.Pipeline.fromJSON(JSON.stringify(pipeline));
  const details = saved.predictDetails(inputOf(own, fresh), { coverage: own.coverage, threads: 1 });
  return { report: report!, warnings, hasCut: saved.threshold !== undefined, details };
}

export async function comparisonsOf(own: ClaimCase): Promise<Comparison[]> {
  if (own.timeLimit) return [await compareTime(own)];
  const { training, fresh } = tablesOf(own);
  const { details, ...claims } = await trainAndPredict(own, training, fresh);
  const judged = details.map((row, k) => ({ ...row, actual: shown(own, fresh[k].y) }));
  const comparisons = compareClaims({ own, ...claims, fresh: judged });
  if (!own.weightless) return comparisons;
  const other = await trainAndPredict(own, withWeightless(own, training), fresh);
  const changed = other.details.filter((row, k) => !isDeepStrictEqual(row, details[k])).length;
  const text = `rows of weight 0 change the details of ${changed} of ${fresh.length} rows`;
  return [...comparisons, { text, miss: changed > 0 ? Infinity : 0 }];
}

/** Throws if a claim does not hold, and names every one that does not. */
export async function runClaimCase(own: ClaimCase) {
  // A miss of NaN is a fault too.
  const broken = (await comparisonsOf(own)).filter(({ miss }) => !(miss <= 1));
  if (broken.length > 0) throw new Error(broken.map(({ text }) => text).join("; "));
  return "as claimed";
}
