// What must hold with any BLAS: the stand-in of the unit tests, or the real one.
import { assert, assertEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import { assertAllClose, synthetic, unpack } from "./data.ts";
import { assertOptimal } from "./optimality.ts";

// No size is a multiple of a tile or of a run of features.
const SHAPE = { rows: 613, features: 139 };
const RBF = { svmType: "c_svc", kernelType: "rbf", gamma: 0.02, cost: 4 } as const;

function checkTraining(options: svm.TrainOptions, classes = 2) {
  const { x, labels, targets } = synthetic({ ...SHAPE, classes });
  const y = options.svmType === "epsilon_svr" ? targets : labels;
  // Some rows come twice, and their distance need no longer be exactly 0.
  for (let k = 1; k < 40; k += 2) x[k] = x[k - 1];
  const model = svm.svmTrain(y, x, options);
  assertOptimal(model, { x, y, weights: y.map(() => 1) }, options);
  if (classes > 2) return;
  assertAllClose(model.predictValues(x).flat(), x.map(unpack(model, x, options).decide), 1e-9);
}

/** Equal terms are rounded the same way, so the error of their sum grows with their number. */
function checkLabels() {
  const [width, vectors] = [1000, 100];
  const line = `1 ${Array.from({ length: width }, (_, at) => `${at + 1}:1`).join(" ")}\n`;
  const offsets = Array.from({ length: 512 }, (_, k) => (-1) ** k * 2 ** (-4 - k / 16));
  for (const boundary of [0.502, 0.7, 0.9]) {
    // The decision value of a row of v is vectors * (v^2 - boundary^2).
    const model = svm.SvmModel.fromString(
      `svm_type one_class\nkernel_type polynomial\ndegree 2\ngamma ${1 / width}\ncoef0 0\n` +
        `nr_class 2\ntotal_sv ${vectors}\nrho ${vectors * boundary ** 2}\nSV\n` +
        line.repeat(vectors),
    );
    const rows = offsets.map((offset) => Array(width).fill(boundary * (1 + offset)));
    assertEquals(model.predict(rows), offsets.map(Math.sign));
  }
}

async function checkSearch() {
  const { x, labels } = synthetic(SHAPE);
  const splits = [{ train: [...x.keys()].slice(0, 400), test: [...x.keys()].slice(400) }];
  const options = { ...RBF, cost: undefined, gamma: undefined, costs: [4], splits };
  const gammas = [0.005, 0.01, 0.02];
  const { cells } = await svm.gridSearch(new svm.SvmProblem(labels, x), { ...options, gammas });
  assertEquals(cells.length, gammas.length);
  for (const { gamma, score } of cells) {
    const own = { ...RBF, gamma };
    const { decide } = unpack(svm.svmTrain(labels.slice(0, 400), x.slice(0, 400), own), x, own);
    const right = splits[0].test.filter((k) => decide(x[k]) > 0 === (labels[k] === labels[0]));
    assert(Math.abs(score / 100 * splits[0].test.length - right.length) < 1.5, `at gamma ${gamma}`);
  }
}

export const BLAS_CHECKS: Record<string, () => void | Promise<void>> = {
  "two classes are optimal, and their values right": () => checkTraining(RBF),
  "three classes are optimal": () => checkTraining(RBF, 3),
  "a cache of a few rows changes nothing": () => checkTraining({ ...RBF, cacheSize: 0.5 }),
  "a tolerance that needs float64 is met": () => checkTraining({ ...RBF, tolerance: 1e-9 }),
  "a regression is optimal": () => checkTraining({ ...RBF, svmType: "epsilon_svr", epsilon: 0.1 }),
  "a polynomial is optimal": () => checkTraining({ ...RBF, kernelType: "polynomial", coef0: 1 }),
  "labels are right where roundings add up": checkLabels,
  "a search scores as its models do": checkSearch,
};
