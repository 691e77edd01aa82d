// Trains on the wine data and predicts held-out rows, with the functions of svmutil.
//   deno run --allow-read examples/quick_start.ts
import { svmPredict, SvmProblem, svmReadProblem, svmTrain, trainTestSplit } from "../mod.ts";

const [y, x] = await svmReadProblem(new URL("data/wine.scale", import.meta.url));
const [training, test] = trainTestSplit(new SvmProblem(y, x));

const validated: number = svmTrain(training, "-c 4 -v 5");
console.log(`Cross-validation accuracy = ${validated.toFixed(2)}%`);

const model = svmTrain(training, "-c 4 -b 1");
console.log(model);

const [labels, [accuracy], probabilities] = svmPredict(test.y, test.x, model, "-b 1");
console.log(`Test accuracy = ${accuracy.toFixed(2)}% on ${labels.length} wines`);
console.log(
  `The first is of cultivar ${labels[0]}, with probability ${
    Math.max(...probabilities[0]).toFixed(3)
  }`,
);
