import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import {
  floatsOf,
  narrowest,
  readTensors,
  tensorPieces,
} from "../../../src/formats/safetensors.ts";
import { joinBytes } from "../../../src/io/streams.ts";
import {
  assertAllClose,
  PENGUINS,
  quietly,
  ROOT,
  synthetic,
  uniform,
  WINE,
  wine,
} from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const FIXTURES = `${ROOT}tests/fixtures/binary1`;
const tensorsOf = (bytes: Uint8Array) => readTensors(bytes, "test", () => {});

Deno.test("values take the narrowest type that holds them exactly", () => {
  const cases = {
    U8: [0, 255],
    I8: [-128, 127],
    U16: [0, 65535],
    I16: [-32768, 200],
    F16: [0.5, -0, 65504, 2 ** -24],
    I32: [-70000, 2 ** 24 + 1],
    F32: [Math.fround(0.1), 65505, 2 ** -25],
    F64: [0.1, 1],
  };
  for (const [dtype, values] of Object.entries(cases)) {
    const tensor = narrowest(Float64Array.from(values));
    assertEquals(tensor.dtype, dtype);
    assert(values.every((value, k) => Object.is(value, floatsOf(tensor)[k])), dtype);
  }
});

Deno.test("every finite float16 has the bits that the runtime gives it", () => {
  const all = new Float16Array(new Uint16Array(65536).map((_, k) => k).buffer).filter(
    Number.isFinite,
  );
  const tensor = narrowest(Float64Array.from(all));
  assertEquals(tensor.values, new Uint16Array(all.buffer));
  assertEquals(floatsOf(tensor), Float32Array.from(all));
});

Deno.test("a model loses nothing, and its vectors are dense or sparse, whichever is smaller", async () => {
  const shapes = [[{ features: 30 }, true], [{ features: 30, density: 0.95 }, true], [{
    features: 400,
    density: 0.02,
  }, false]] as const;
  const flags = ["-b 1", "-s 1 -t 1", "-s 2 -b 1", "-s 3 -t 5", "-s 4 -b 1", "--max-vectors 9"];
  for (const [shape, isDense] of shapes) {
    const { x, labels } = synthetic({ ...shape, classes: 3 });
    for (const options of flags) {
      const model = await quietly(() => svm.svmTrain(labels, x, options));
      const bytes = model.toBytes();
      assertEquals(tensorsOf(bytes).has("vectors"), isDense);
      // At an odd address, and overwritten afterwards.
      const moved = joinBytes([Uint8Array.of(0), bytes]).subarray(1);
      const loaded = svm.SvmModel.fromBytes(moved);
      moved.fill(0);
      assertEquals(loaded.toJSON(), model.toJSON());
      assertEquals(loaded.predictValues(x), model.predictValues(x));
    }
  }
});

Deno.test("stored zeros, index 0, one class and a precomputed kernel come back as they were", async () => {
  const start = "svm_type one_class\nkernel_type linear\nnr_class 2\ntotal_sv 2\nrho 1\nSV\n";
  const models = [
    ...["1 1:0 2:3\n2 1:1 2:0\n", "1 1:0 2:3\n2 1:1\n", "1 0:5\n2 2147483646:1\n", "1\n2\n"]
      .map((body) => svm.SvmModel.fromString(start + body)),
    await quietly(() => svm.svmTrain([1, 1], [[1], [2]])),
    svm.svmTrain(new svm.SvmProblem([1, -1], [[2, 1], [1, 2]], { isKernel: true }), "-t 4"),
  ];
  for (const model of models) {
    assertEquals(svm.SvmModel.fromBytes(model.toBytes()).toJSON(), model.toJSON());
  }
});

Deno.test("float32 embeddings take four bytes a value, through a pipeline's scaling too", async () => {
  const { x, labels } = synthetic({ rows: 200, features: 256 });
  const records = x.map((row, k) => ({ vector: Float32Array.from(row), kind: `c${labels[k]}` }));
  const dataset = await quietly(() => svm.fromRecords(records, { label: "kind", auto: true }));
  const pipeline = await svm.Pipeline.train(dataset);
  const { dtype, shape } = tensorsOf(pipeline.toBytes()).get("vectors")!;
  assertEquals([dtype, shape], ["F32", [pipeline.model.getNrSv(), 256]]);
});

testInFolder(
  "the ending chooses the form, and every loader goes by the content",
  async (folder) => {
    const model = svm.svmTrain(wine, "-b 1");
    const starts = { "m.safetensors": "__metadata__", "m.json": '{"format"', "m": "svm_type" };
    for (const [name, start] of Object.entries(starts)) {
      await model.save(folder.at(name));
      assertStringIncludes(folder.read(name).slice(0, 30), start);
      const bytes = Deno.readFileSync(folder.at(name));
      const packed = new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"));
      for (const source of [folder.write("renamed", bytes), bytes, packed]) {
        assertEquals(String(await svm.svmLoadModel(source)), String(model));
      }
      assertEquals(String(svm.SvmModel.fromBytes(bytes)), String(model));
    }
    await svm.svmSaveModel(folder.at("n.safetensors"), model);
    assertEquals(Deno.readFileSync(folder.at("n.safetensors")), model.toBytes());
    await assertRejects(
      () => svm.svmReadProblem(model.toBytes()),
      svm.FormatError,
      "a binary model",
    );
    await assertRejects(
      () => svm.Pipeline.load(model.toBytes()),
      svm.FormatError,
      '"svmkit-model"',
    );
  },
);

testInFolder("the commands write and read the binary form", async (folder) => {
  const table = `--label species --missing mean --max-vectors 30 -c 4 -g 0.1 ${PENGUINS}`;
  for (const ending of ["json", "safetensors"]) {
    await folder.ok(`easy -q --model p.${ending} ${table}`);
    await folder.ok(`predict ${PENGUINS} p.${ending} ${ending}.out`);
  }
  assertEquals(folder.read("safetensors.out"), folder.read("json.out"));
  const [text, binary] = await Promise.all(
    ["p.json", "p.safetensors"].map(folder.at).map((path) => svm.Pipeline.load(path)),
  );
  assert(text.model.isApproximate);
  assertEquals(binary.toJSON(), text.toJSON());
  assertThrows(() => svm.SvmModel.fromBytes(binary.toBytes()), svm.FormatError, "a pipeline");

  await folder.ok(`train -t 0 --weights-only ${WINE} w.safetensors`);
  assertEquals((await svm.svmLoadModel(folder.at("w.safetensors"))).getNrSv(), 3);
  assertStringIncludes((await folder.svm(`train --weights-only ${WINE} w`)).err, "Only a linear");
});

Deno.test("a linear model's weights alone predict the same", async () => {
  const pipeline = await svm.Pipeline.train(wine, "-t 0 -b 1");
  const light = svm.Pipeline.fromBytes(pipeline.toBytes({ weightsOnly: true }));
  assertEquals(light.model.getNrSv(), 3);
  assertAllClose(
    light.predictProbability(wine).flat(),
    pipeline.predictProbability(wine).flat(),
    1e-12,
  );
  assertThrows(() => svm.svmTrain(wine).toBytes({ weightsOnly: true }), TypeError, "kernel is rbf");
});

Deno.test("version 1 opens, with the numbers that the reference reader finds in it", async () => {
  const found = JSON.parse(Deno.readTextFileSync(`${FIXTURES}/tensors.json`));
  for (const name of ["ill", "prices", "kinds", "half", "sparse"]) {
    const path = `${FIXTURES}/${name}.safetensors`;
    const pipeline = ["half", "sparse"].includes(name) ? undefined : await svm.Pipeline.load(path);
    const model = pipeline?.model ?? await svm.svmLoadModel(path);
    const { coefficients, vectors, ...sparse } = found[`${name}.safetensors`];
    const [data, indices, indptr] = ["data", "indices", "indptr"].map((key) =>
      sparse[`vectors.${key}`]
    );
    const rows = vectors ? svm.CsrMatrix.fromRows(vectors) : new svm.CsrMatrix(
      Float64Array.from(data),
      Int32Array.from(indices),
      Int32Array.from(indptr),
      [coefficients.length, sparse["vectors.layout"][0]],
    );
    assertEquals([model.getSvCoef(), model.getSV()], [coefficients, [...rows]]);
    const json = `${ROOT}tests/fixtures/v3/${name}.pipeline.json`;
    if (pipeline) assertEquals(pipeline.toJSON(), (await svm.Pipeline.load(json)).toJSON());
  }
});

Deno.test("a file that is cut off anywhere, or has any byte altered, is refused", () => {
  const random = uniform(1);
  for (const name of ["half", "sparse"]) {
    const bytes = Deno.readFileSync(`${FIXTURES}/${name}.safetensors`);
    const expected = svm.SvmModel.fromBytes(bytes).toJSON();
    for (let at = 0; at < bytes.length; at++) {
      assertThrows(() => svm.SvmModel.fromBytes(bytes.subarray(0, at)), svm.FormatError);
      const altered = bytes.with(at, bytes[at] ^ 1 + Math.floor(255 * random()));
      try {
        // Only the header's padding may change, to other white space.
        assertEquals([svm.SvmModel.fromBytes(altered).toJSON(), bytes[at]], [expected, 32]);
      } catch (error) {
        assert(error instanceof svm.FormatError, `byte ${at}: ${error}`);
      }
    }
    assertThrows(() => svm.SvmModel.fromBytes(bytes.subarray(0, -5)), Error, "lacks 5 bytes");
    assertThrows(
      () => svm.SvmModel.fromBytes(joinBytes([bytes, bytes])),
      Error,
      "more than its header",
    );
  }
});

Deno.test("a header that lies about sizes, a later version and a foreign file are named", () => {
  const bytes = Deno.readFileSync(`${FIXTURES}/half.safetensors`);
  const length = new DataView(bytes.buffer).getUint32(0, true);
  const refusal = (change: (header: ReturnType<typeof JSON.parse>) => unknown) => {
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(8, 8 + length)));
    change(header);
    const text = new TextEncoder().encode(JSON.stringify(header));
    const file = joinBytes([
      new Uint8Array(Int32Array.of(text.length, 0).buffer),
      text,
      bytes.subarray(8 + length),
    ]);
    return assertThrows(() => svm.SvmModel.fromBytes(file), svm.FormatError).message;
  };
  assertStringIncludes(refusal((header) => header.vectors.shape[0] = 1e12), "do not agree");
  assertStringIncludes(
    refusal((header) => {
      const end = bytes.length - 8 - length;
      header.more = { dtype: "F64", shape: [2 ** 40], data_offsets: [end, end + 2 ** 43] };
    }),
    "cut off",
  );
  assertStringIncludes(refusal((header) => header.vectors.dtype = "I16"), "checksum");
  assertStringIncludes(refusal((header) => header.__metadata__.version = "2"), "Upgrade");
  assertStringIncludes(refusal((header) => delete header.__metadata__), "other software");
  assertThrows(() => svm.SvmModel.fromBytes(bytes.with(7, 127)), svm.FormatError, "header claims");
});

Deno.test("tensors that have a right checksum but make no model are refused, or predict", async () => {
  const random = uniform(2);
  const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)];
  let refused = 0;
  for (let run = 0; run < 600; run++) {
    const tensors = tensorsOf(
      Deno.readFileSync(`${FIXTURES}/${pick(["half", "sparse"])}.safetensors`),
    );
    const name = pick([...tensors.keys()]);
    const values = Float64Array.from(floatsOf(tensors.get(name)!));
    const at = Math.floor(random() * values.length);
    pick([
      () => tensors.delete(name),
      () => tensors.set(name, narrowest(values.subarray(at))),
      () => {
        values[at] = pick([NaN, -1, 0, 0.5, 57, 2 ** 31 - 1, 2 ** 32, 1e15]);
        tensors.set(name, narrowest(values, tensors.get(name)!.shape));
      },
    ])();
    const file = joinBytes([...tensorPieces(tensors, { format: "svmkit", version: "1" })]);
    try {
      assert(Number.isFinite(await quietly(() => svm.SvmModel.fromBytes(file).predict({ 1: 1 }))));
    } catch (error) {
      assert(error instanceof svm.FormatError, `run ${run}: ${error}`);
      refused++;
    }
  }
  assert(refused > 300);
});
