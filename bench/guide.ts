/**
 * Reproduces the test accuracies in appendix A of Hsu, Chang and Lin's "A Practical Guide to Support
 * Vector Classification", and fails on a difference. The expected figures are LIBSVM 3.24's.
 *
 *     deno run -A bench/guide.ts DATA_FOLDER
 */
import { outputOf, startTable, SVM, withData } from "./measure.ts";

const CASES: [data: string, steps: string, expected: number, converged?: number][] = [
  ["svmguide1", "unscaled", 66.925],
  // One test row lies 0.0002 from the boundary, well within the tolerance of 0.001. LIBSVM gets it
  // right only because of where it stops: with -e 0.0001 or less it gives the second figure.
  ["svmguide1", "scaled", 96.15, 96.125],
  ["svmguide1", "scaled -c 2 -g 2", 96.875],
  ["svmguide1", "easy", 96.5],
  ["svmguide3", "unscaled", 2.43902],
  ["svmguide3", "scaled", 12.1951],
  ["svmguide3", "scaled -c 128 -g 0.125", 87.8049],
];

await withData(Deno.args[0], (folder) => {
  const svm = (line: string): string => outputOf([...SVM, ...line.split(" ")], folder);
  const print = startTable("Data", "Steps", "Expected, %", "Ours, %", "");
  for (const [data, steps, expected, converged] of CASES) {
    const [method, ...options] = steps.split(" ");
    const [training, test] = method === "scaled" ? ["scaled", "scaled.t"] : [data, `${data}.t`];
    if (method === "scaled") {
      svm(`scale -s range --output scaled ${data}`);
      svm(`scale -r range --output scaled.t ${data}.t`);
    }
    if (method !== "easy") svm(["train", ...options, training, "model"].join(" "));
    const report = svm(
      method === "easy" ? `easy ${training} ${test}` : `predict ${test} model out`,
    );
    const accuracy = Number(/^Accuracy = ([\d.]+)%/m.exec(report)![1]);
    const holds = method === "easy"
      ? accuracy >= expected
      : accuracy === expected || accuracy === converged;
    print(
      data,
      steps,
      `${method === "easy" ? "at least " : ""}${expected}`,
      String(accuracy),
      !holds ? "DIFFERS" : accuracy === converged ? "as LIBSVM with -e 0.0001" : "ok",
    );
    if (!holds) Deno.exitCode = 1;
  }
});
