// Reads, trains and saves with libsvm-js: DATA, then the options of svm-train.
// NODE_PATH must lead to the package.
const { readFileSync, writeFileSync } = require("node:fs");
const process = require("node:process");

// Its loader would else try to fetch a file path.
delete globalThis.fetch;
require("libsvm-js").then((Svm) => {
  const [path, ...words] = process.argv.slice(2);
  if (!path) return;
  const flag = (name) => words.includes(name) ? Number(words[words.indexOf(name) + 1]) : undefined;
  const lines = readFileSync(path, "utf8").trim().split("\n").map((line) => line.trim().split(" "));
  const width = lines.reduce((most, line) => Math.max(most, parseInt(line.at(-1))), 0);
  const rows = lines.map((line) => {
    const row = new Array(width).fill(0);
    for (const [index, value] of line.slice(1).map((pair) => pair.split(":"))) {
      row[index - 1] = Number(value);
    }
    return row;
  });
  const settings = {
    type: String(flag("-s") ?? 0),
    kernel: String(flag("-t") ?? 2),
    gamma: flag("-g") ?? 1 / width,
    coef0: flag("-r") ?? 0,
    cost: flag("-c") ?? 1,
    nu: flag("-n") ?? 0.5,
    epsilon: flag("-p") ?? 0.1,
    probabilityEstimates: flag("-b") === 1,
    cacheSize: 1000,
    quiet: true,
  };
  const model = new Svm(settings);
  model.train(rows, lines.map(([label]) => Number(label)));
  writeFileSync("peer.model", model.serializeModel());
});
