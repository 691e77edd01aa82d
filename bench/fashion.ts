/**
 * Trains on more and more of Fashion-MNIST, as Debian's dataset-fashion-mnist installs it.
 *
 *     deno run -A bench/fashion.ts [FOLDER]
 */
import { DenseMatrix, svmWriteProblem } from "../mod.ts";
import { measure, outputOf, startTable, SVM } from "./measure.ts";

const SOURCE = Deno.args[0] ?? "/usr/share/datasets/fashion-mnist";
const PIXELS = 784;

async function unpack(name: string, headerBytes: number): Promise<Uint8Array> {
  const stream = (await Deno.open(`${SOURCE}/${name}-ubyte.gz`)).readable.pipeThrough(
    new DecompressionStream("gzip"),
  );
  return (await new Response(stream).bytes()).subarray(headerBytes);
}

/** Writes a part in LIBSVM's format, with pixels divided by 255 and kept to six digits. */
async function convert(part: string, path: string): Promise<void> {
  const labels = await unpack(`${part}-labels-idx1`, 8);
  const pixels = await unpack(`${part}-images-idx3`, 16);
  const levels = Array.from({ length: 256 }, (_, level) => Number((level / 255).toPrecision(6)));
  const values = new Float64Array(pixels.length).map((_, k) => levels[pixels[k]]);
  await svmWriteProblem(path, labels, new DenseMatrix(values, [labels.length, PIXELS]));
}

const folder = Deno.makeTempDirSync();
try {
  await convert("train", `${folder}/all`);
  await convert("t10k", `${folder}/test`);
  const print = startTable(
    "Rows",
    "Training, s",
    "Peak, MB",
    "Support vectors",
    "Predicting 10,000, s",
    "Test accuracy",
  );
  for (const rows of [6000, 15000, 30000, 60000]) {
    outputOf(["sh", "-c", `head -${rows} all > part`], folder);
    const training = measure([...SVM, "train", "-c", "10", "-g", "0.02", "part", "model"], folder);
    const test = measure([...SVM, "predict", "test", "model", "out"], folder);
    print(
      String(rows),
      training.seconds,
      training.peakMb,
      /Total nSV = (\d+)/.exec(training.output)![1],
      test.seconds,
      /= (\S+)/.exec(test.output)![1],
    );
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
