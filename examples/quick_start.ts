// A tuned model from a table in one call, and then the same steps by hand, as in svmutil.
//   deno run --allow-read examples/quick_start.ts
import {
  csrFindScaleParam,
  CsrMatrix,
  csrScale,
  DenseMatrix,
  easy,
  svmPredict,
  SvmProblem,
  svmReadProblem,
  svmTrain,
  trainTestSplit,
} from "../mod.ts";

const penguins = new URL("data/penguins.csv", import.meta.url);
const { pipeline, report } = await easy(penguins, { label: "species", testSize: 0.25 });
console.log(report);

const bird = { island: "Biscoe", sex: "male", bill_length_mm: 47, bill_depth_mm: 15 };
const species = pipeline.predict({ ...bird, flipper_length_mm: 215, body_mass_g: 5100 });
console.log(`\nA new bird is a ${species}.\n`);

// Wines, in LIBSVM's format. These are raw measurements: one is below 1, and another runs to 1,680.
const [y, x] = await svmReadProblem(new URL("data/wine", import.meta.url));
const [training, test] = trainTestSplit(new SvmProblem(y, x));

// The scaling is learnt from the training rows alone, and then used for all others.
const scaling = csrFindScaleParam(training.x, { lower: -1, upper: 1 });
const model = svmTrain(training.y, csrScale(training.x, scaling), "-c 4 -b 1");
const [, [accuracy]] = svmPredict(test.y, csrScale(test.x, scaling), model);
console.log(`Test accuracy on wines = ${accuracy.toFixed(2)}%`);
console.log(model);

// Rows of your own go in a dense matrix, or in a sparse (CSR) one, which stores no zeros.
const wines: number[][] = [
  [13.7, 1.9, 2.4, 17, 105, 2.8, 3, 0.3, 1.9, 5.5, 1.1, 3.2, 1100],
  [13.1, 3.3, 2.4, 21, 99, 1.7, 0.8, 0.4, 1.2, 7.4, 0.7, 1.7, 630],
];
const dense = DenseMatrix.fromRows(wines);
const sparse = CsrMatrix.fromRows(wines);
console.log("Cultivars from the dense matrix:", model.predict(csrScale(dense, scaling)));
console.log("Cultivars from the CSR matrix:", model.predict(csrScale(sparse, scaling)));

const [labels, , probabilities] = svmPredict([], csrScale(dense, scaling), model, "-b 1");
const probability = Math.max(...probabilities[0]);
console.log(`The first is of cultivar ${labels[0]}, with probability ${probability.toFixed(3)}`);
