// Runs one case, and checks what must always hold.
import { assert, assertEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import { loadPredictor } from "../../src/predict.ts";
import { withSteppedClock } from "../support/clock.ts";
import { assertAllClose, uniform } from "../support/data.ts";
import { assertBestInSpan, assertOptimal } from "../support/optimality.ts";
import { type CaseData, dataOf, foldOptions } from "./case_data.ts";
import type { Case } from "./cases.ts";

/** The errors that drawn data may earn. Any other is a fault. */
const REFUSALS = /nu can be at most|nu-SVC finds no margin/;
/** The multiplications that the check of optimality may take. */
const CHECK_WORK = 3e6;
/** The turns of the event loop that may pass between an abort and the end of the call. */
const TURNS_TO_STOP = 3;
const TIME_LIMITS = { none: undefined, ample: 1e4, tiny: 0.01 };

interface Ending {
  pipeline?: svm.Pipeline;
  /** The options of its model that a search chose. */
  best?: Partial<svm.ScoredPoint>;
  /** Whether easy fell back on the AUC, which comes with balanced weights unless others are given. */
  isByRank?: boolean;
  scores?: unknown;
  converged?: boolean;
  refusal?: string;
}

function readingOf({ source }: Case) {
  const texts = source === "ngrams" && { words: ["v"], ngrams: true };
  return { label: "y", ...source === "vectors" && { vectors: ["v"] }, ...texts };
}

async function problemOf(own: Case, { y, weights, text, table }: CaseData) {
  if (table) return new svm.SvmProblem(y, table, { weights, isKernel: true });
  if (own.source !== "libsvm") return await svm.readTable(text!, readingOf(own));
  return new svm.SvmProblem(...await svm.svmReadProblem(text!), { weights });
}

/** The options that only easy has. */
function easyOptions(own: Case, { options }: CaseData): svm.EasyOptions {
  const kernelType = own.kernel === "rbf" ? undefined : own.kernel;
  const preset = own.preset ? { preset: "best" as const, kernelType } : {};
  if (!own.decision) return preset;
  if (own.svmType === "one_class") return { nus: undefined, nu: options.nu };
  if (own.svmType.endsWith("svr") || own.classes === "three") return { ...preset, coverage: 0.5 };
  const label = own.source === "libsvm" ? 1 : "ash";
  const goals = ["best", { label, recall: 0.8 }, { label, missCost: 3 }] as const;
  return { ...preset, threshold: goals[own.seed % 3] };
}

async function call(
  own: Case,
  data: CaseData,
  problem: svm.SvmProblem,
  run: { threads: number; signal?: AbortSignal },
): Promise<Ending> {
  const options = {
    ...data.options,
    ...run,
    scale: own.scale,
    select: own.select ? 3 : undefined,
    multiclass: own.oneVsRest ? "one_vs_rest" as const : undefined,
  };
  if (own.call === "train") {
    const pipeline = await svm.Pipeline.train(problem, options);
    return { pipeline, converged: pipeline.model.converged };
  }
  const folds = foldOptions(own, problem.length);
  if (own.call === "crossValidate") {
    const found = await svm.crossValidate(problem, { ...options, ...folds });
    assert(found.predictions.every(Number.isFinite) && found.decisionValues.every(Number.isFinite));
    return { scores: [found.predictions, found.decisionValues], converged: found.converged };
  }
  const { cost, nu } = options;
  const grid = ["nu_svc", "one_class"].includes(own.svmType)
    ? { nu: undefined, nus: [nu / 2, nu] }
    : { cost: undefined, costs: [cost / 16, cost / 4, cost] };
  const all = { ...options, ...folds, ...grid, timeLimit: TIME_LIMITS[own.timeLimit] };
  const search = own.call !== "easy"
    ? await svm.gridSearch(problem, { ...all, strategy: own.call })
    : own.source !== "libsvm"
    ? (await svm.easy(data.text!, { ...all, ...easyOptions(own, data), ...readingOf(own) })).search
    : (await svm.easy(problem, { ...all, ...easyOptions(own, data) })).search;
  if (search.aborted) throw run.signal!.reason;
  const { pipeline, best, cells } = search;
  const converged = cells.every(({ status }) => status !== "unconverged");
  const isByRank = own.call === "easy" && search.metric.includes("AUC");
  return {
    pipeline,
    best,
    isByRank,
    scores: cells,
    converged: converged && pipeline.model.converged,
  };
}

function refusalOf(error: Error): Ending {
  if (REFUSALS.test(error.message)) return { refusal: error.message };
  throw error;
}

/** The rows with the features and weights that the solver got. */
function rowsSeenBy(pipeline: svm.Pipeline, own: Case, data: CaseData, problem: svm.SvmProblem) {
  const { y } = data;
  const features = !data.table && pipeline.transform(data.records ?? problem);
  const x = !features ? data.x : [...features].map((row) => {
    const dense = new Array<number>(features.shape[1]).fill(0);
    for (const index in row) dense[+index - 1] = row[index];
    return dense;
  });
  const weights = data.weights ?? y.map(() => 1);
  if (own.svmType !== "c_svc" || own.classWeights === "none") return { x, y, weights };
  const sizes = new Map<number, number>();
  y.forEach((label, k) => sizes.set(label, (sizes.get(label) ?? 0) + weights[k]));
  const total = weights.reduce((a, b) => a + b);
  const first = Math.min(...sizes.keys());
  const factorOf = (label: number) =>
    own.classWeights === "balanced"
      ? total / sizes.size / sizes.get(label)!
      : label === first
      ? 3
      : 1;
  return { x, y, weights: weights.map((weight, k) => weight * factorOf(y[k])) };
}

/** Returns whether it could check that the model is optimal. */
async function checkModel(
  { pipeline, best, isByRank }: Ending,
  own: Case,
  data: CaseData,
  problem: svm.SvmProblem,
) {
  if (!pipeline) return false;
  const { model } = pipeline;
  const cycledRows = (length: number) => {
    const ids = Array.from({ length }, (_, k) => k % problem.length);
    return data.records ? ids.map((k) => data.records![k]) : problem.selectRows(ids);
  };
  const rows = cycledRows(Math.min(problem.length, 40));
  const values = pipeline.predictValues(rows);
  const saved = svm.Pipeline.fromJSON(JSON.stringify(pipeline));
  assertEquals(saved.predictDetails(rows), pipeline.predictDetails(rows));
  const fromBytes = svm.Pipeline.fromBytes(pipeline.toBytes());
  assertEquals(fromBytes.predictDetails(rows), pipeline.predictDetails(rows));
  const predictor = await loadPredictor(pipeline.toBytes());
  const asked = { coverage: own.decision && own.svmType !== "one_class" ? 0.5 : undefined };
  assertEquals(predictor.predictDetails(rows, asked), pipeline.predictDetails(rows, asked));
  const fromText = svm.SvmModel.fromString(model.toString());
  assertAllClose(fromText.predictValues(pipeline.transform(rows)).flat(), values.flat(), 0);
  if (!own.svmType.endsWith("svr")) {
    // The labels of many rows come from float32, and the details from float64.
    const many = cycledRows(own.rows === "wide" ? 4000 : 1000);
    assertEquals(pipeline.predict(many), pipeline.predictDetails(many).map(({ label }) => label));
  }

  const options = { ...data.options, ...best, ...data.table && { kernelType: "rbf" as const } };
  const { maxVectors = Infinity, tolerance } = options;
  assert(model.getNrSv() <= maxVectors, `there are ${model.getNrSv()} vectors`);
  const isHard = ({ cost = options.cost }) => !(cost > 0 && cost <= 32);
  assert(model.solves.every((solve) => solve.converged || isHard(solve)), "it did not converge");
  // With a margin narrower than the tolerance, nu-SVC warns that its result is unreliable.
  const hasMargin = model.solves.every(({ cost = 1 }) => cost > 0 && cost * tolerance < 1);
  // Short of time, easy trains on some of the rows.
  if (!model.converged || !hasMargin || (own.call === "easy" && own.timeLimit === "tiny")) {
    return false;
  }
  // A chosen cut has moved rho, and may have come with other weights or another nu.
  if (pipeline.toJSON().threshold) return false;
  const isBalanced = best?.recipe?.includes("+balanced") ||
    (isByRank && own.svmType === "c_svc" && own.classWeights === "none");
  const classWeights = isBalanced ? "balanced" : own.classWeights;
  const seen = rowsSeenBy(pipeline, { ...own, classWeights }, data, problem);
  if (best?.recipe?.includes("log-target")) seen.y = seen.y.map(Math.log);
  if (best?.recipe?.startsWith("laplacian")) options.kernelType = "laplacian";
  const isPrimal = model.isApproximate || (own.kernel === "linear" && maxVectors < Infinity);
  if (isPrimal) assertBestInSpan(model, seen, options);
  else assertOptimal(model, seen, options, CHECK_WORK);
  return true;
}

/**
 * Aborts a call after a few turns of the event loop, by a clock that gives it a turn at nearly every
 * pause. Returns how the call ended, if it was over before that.
 */
async function tryToAbort(seed: number, start: (signal: AbortSignal) => Promise<Ending>) {
  const controller = new AbortController();
  const { signal } = controller;
  const reason = new Error("enough");
  let turnsLeft = 1 + Math.floor(40 * uniform(seed)() ** 3);
  const timer = setInterval(() => --turnsLeft === 0 && controller.abort(reason));
  const ending = await withSteppedClock(() => start(signal))
    .catch((error) => error === reason ? undefined : refusalOf(error))
    .finally(() => clearInterval(timer));
  assert(!(ending && !ending.refusal && signal.aborted), "the abort was ignored");
  assert(-turnsLeft <= TURNS_TO_STOP, `it went on for ${-turnsLeft} turns after the abort`);
  return ending;
}

/** Throws if the case breaks a rule. Returns how it ended. */
export async function runCase(own: Case) {
  const data = dataOf(own);
  const problem = await problemOf(own, data);
  const first = await call(own, data, problem, { threads: 1 }).catch(refusalOf);
  assert(first.refusal || first.converged || data.options.maxIterations, "it did not converge");
  const second =
    await tryToAbort(own.seed, (signal) => call(own, data, problem, { threads: 2, signal })) ??
      await call(own, data, problem, { threads: 2 }).catch(refusalOf);
  const agree = JSON.stringify(first) === JSON.stringify(second);
  assert(agree || own.timeLimit === "tiny", "one and two threads disagree");
  const isOptimal = await checkModel(first, own, data, problem);
  if (first.refusal) return "refused";
  return !first.converged ? "stopped short" : isOptimal ? "optimal" : "converged";
}
