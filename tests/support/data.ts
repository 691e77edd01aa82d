// Data for tests, and float64 calculations that share no code with the package.
import { assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import type { Backend } from "../../src/engine/backend.ts";
import { Engine } from "../../src/engine/engine.ts";
import { swapEngine } from "../../src/engine/shared_engine.ts";
import { WORKER_SOURCE } from "../../src/engine/threads/worker.generated.ts";

export const ROOT = new URL("../../", import.meta.url).pathname;
export const WINE = `${ROOT}examples/data/wine.scale`;
export const PENGUINS = `${ROOT}examples/data/penguins.csv`;
export const wine = new svm.SvmProblem(...await svm.svmReadProblem(WINE));

/** Feature 1 of the wines, to be predicted from the others. */
export const wineRegression = new svm.SvmProblem(
  [...wine.x].map((row) => row[1] ?? 0),
  [...wine.x].map((row) => ({ ...row, 1: 0 })),
);

/** Numbers from 0 to 1, by Lehmer's generator. */
export function uniform(seed: number) {
  let state = (Math.abs(seed) * 7919 + 12345) % 2147483646 + 1;
  return () => (state = state * 48271 % 2147483647) / 2147483647;
}

/** Noisy classes 1, 2, ... and a noisy target, which both depend on the features. */
export function synthetic(
  { seed = 1, rows = 60, features = 4, classes = 2, density = 1, binary = false } = {},
) {
  const random = uniform(seed);
  const weights = Array.from({ length: features }, () => 2 * random() - 1);
  const x = Array.from(
    { length: rows },
    () => weights.map(() => random() >= density ? 0 : binary ? 1 : 2 * random() - 1),
  );
  x[0][features - 1] = 1;
  const targets = x.map((row) =>
    Math.sin(2 * dot(row, weights) / Math.sqrt(features * density / 3)) + 0.6 * (random() - 0.5)
  );
  const sorted = targets.toSorted((a, b) => a - b);
  const rank = new Map(sorted.map((value, k) => [value, k]));
  return {
    x,
    targets,
    labels: targets.map((value) => 1 + Math.floor(classes * rank.get(value)! / rows)),
  };
}

export function dot(u: number[], v: number[]) {
  let total = 0;
  for (let k = 0; k < u.length; k++) total += u[k] * v[k];
  return total;
}

function squaredDistance(u: number[], v: number[]) {
  let total = 0;
  for (let k = 0; k < u.length; k++) total += (u[k] - v[k]) * (u[k] - v[k]);
  return total;
}

export function kernelOf(
  { kernelType = "rbf", gamma = 1, coef0 = 0, degree = 3 }: svm.TrainOptions,
) {
  return (u: number[], v: number[]) => {
    if (kernelType === "rbf") return Math.exp(-gamma * squaredDistance(u, v));
    if (kernelType === "laplacian") {
      return Math.exp(-gamma * u.reduce((total, value, k) => total + Math.abs(value - v[k]), 0));
    }
    const inner = gamma * dot(u, v) + coef0;
    return kernelType === "linear"
      ? dot(u, v)
      : kernelType === "sigmoid"
      ? Math.tanh(inner)
      : inner ** degree;
  };
}

/** A model with one decision function: each training row's coefficient, and the function. */
export function unpack(model: svm.SvmModel, x: number[][], options: svm.TrainOptions) {
  const kernel = kernelOf(options);
  const rows = model.getSvIndices().map((index) => index - 1);
  const own = model.getSvCoef();
  const coefficients = x.map(() => 0);
  rows.forEach((row, k) => coefficients[row] = own[k][0]);
  const sum = (point: number[]) =>
    rows.reduce((total, row) => total + coefficients[row] * kernel(x[row], point), 0);
  return { coefficients, decide: (point: number[]) => sum(point) - model.solves[0].rho };
}

export function assertAllClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: number,
  message = "",
) {
  assertEquals(actual.length, expected.length);
  for (let k = 0; k < actual.length; k++) {
    assertAlmostEquals(actual[k], expected[k], tolerance, `at ${k} ${message}`);
  }
}

/** Runs `work` with the warnings collected in place of printed. */
export async function withWarnings<T>(work: () => T | Promise<T>): Promise<[T, string]> {
  const warnings: string[] = [];
  const previous = svm.setWarningHandler((message) => warnings.push(message));
  try {
    return [await work(), warnings.join("\n")];
  } finally {
    svm.setWarningHandler(previous);
  }
}

export async function quietly<T>(work: () => T | Promise<T>): Promise<T> {
  return (await withWarnings(work))[0];
}

export function newEngine(backend: Backend = "fused", source = WORKER_SOURCE) {
  return new Engine(backend, source);
}

/** Runs `work` on another engine. */
export function onEngine<T>(engine: Engine, work: () => T): T {
  const previous = swapEngine(engine);
  try {
    return work();
  } finally {
    swapEngine(previous);
  }
}

/** Starts a worker and waits until it is ready, so that even small work is shared. */
export async function withWorker(engine: Engine) {
  engine.threadGroup(2, 1e12);
  while (engine.thread.available(2) < 2) await new Promise((resolve) => setTimeout(resolve, 5));
  return engine;
}
