// Scales a sparse file by hand, searches, and then trains with a kernel that LIBSVM lacks.
//   deno run --allow-read examples/matrices_and_kernels.ts
import * as svm from "../mod.ts";

const [y, x] = await svm.svmReadProblem(new URL("data/wine", import.meta.url));
const isTest = Array.from(y, (_, row) => row % 3 === 0);
const isTraining = isTest.map((each) => !each);
const scaling = svm.csrFindScaleParam(x.filterRows(isTraining), { lower: 0 });
const [train, test] = [isTraining, isTest].map((mask) =>
  new svm.SvmProblem(y.filter((_, row) => mask[row]), svm.csrScale(x.filterRows(mask), scaling))
);

const search = await svm.gridSearch(train, "-log2c -5,9,2 -log2g 5,-9,-2");
console.log(`RBF: ${search.model.evaluateDataset(test)}`);

/** What two rows share, over what either has. */
function minMax(u: svm.FloatArray, v: svm.FloatArray): number {
  let [shared, either] = [0, 0];
  for (let k = 0; k < u.length; k++) {
    shared += Math.min(u[k], v[k]);
    either += Math.max(u[k], v[k]);
  }
  return shared / either;
}

const [square, against] = [train, test].map(({ x, y }) =>
  new svm.SvmProblem(y, svm.kernelMatrix(x, train.x, minMax))
);
const own = await svm.gridSearch(square, "-t 4 -log2c -5,9,1");
console.log(`MinMax: ${own.model.evaluateDataset(against)}`);
