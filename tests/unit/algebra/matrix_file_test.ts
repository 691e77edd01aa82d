// NumPy and SciPy wrote the files that are read here. tests/frames has them load ours.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { ROOT, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const at = (name: string) => `${ROOT}tests/fixtures/numpy/${name}`;
const X = [[1, 0, 0, 2, 0, 0], [0, 0, 0, 0, 0, 0], [0, 100, 3, 0, 0, 0], [4, 0, 0, 0, 5, 0]];
const cells = (x: svm.CsrMatrix | svm.DenseMatrix) =>
  [...x instanceof svm.CsrMatrix ? x.toDense() : x].map((row) => [...row]);

Deno.test("a .npy of any type, order and byte order gives its matrix", async () => {
  for (const type of "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split(" ")) {
    for (const name of [type, `${type}_big_fortran`]) {
      const bytes = Deno.readFileSync(at(`${name}.npy`));
      const x = await svm.readMatrix(bytes);
      assertEquals(cells(type[0] === "u" ? x : x.map((value) => 0 - value)), X, name);
      assertEquals(x.data instanceof Float32Array, type === "f2" || type === "f4");
      assertEquals(bytes, Deno.readFileSync(at(`${name}.npy`)));
    }
  }
  assertEquals(cells(await svm.readMatrix(at("bool.npy"))), X.map((row) => row.map(Math.sign)));
  assertEquals(cells(await svm.readMatrix(at("column.npy"))), [[1], [0], [0], [4]]);
  assertEquals(cells(await svm.readMatrix(at("version3.npy"))), X);
  assertEquals(cells(await svm.readMatrix(at("several.npz"), { array: "x" })), X);
});

Deno.test("each of SciPy's formats gives the same sparse matrix", async () => {
  for (const name of "csr csc coo dia bsr stored_f4 unsorted".split(" ")) {
    const x = await svm.readMatrix(at(`${name}.npz`));
    assert(x instanceof svm.CsrMatrix);
    assertEquals(
      [cells(x), x.nnz, x.data instanceof Float32Array],
      [X, 6, name === "stored_f4"],
      name,
    );
  }
  assertEquals([...await svm.readMatrix(at("wide.npz"))], [{}, { 2e9: 7 }]);
});

Deno.test("what is no matrix is refused by name", async () => {
  const faults = {
    "objects.npy": "pickled Python objects",
    "pickle.npy": "pickled Python objects",
    "complex.npy": "complex numbers",
    "text.npy": "holds text",
    "fields.npy": "named fields",
    "images.npy": "shape (2, 3, 4)",
    "nan.npy": "row 2, column 2 is NaN",
    "several.npz": 'the arrays "x", "y"',
    "make.py": "no .npy or .npz file",
  };
  for (const [name, text] of Object.entries(faults)) {
    const { message } = await assertRejects(() => svm.readMatrix(at(name)), svm.FormatError, text);
    assertStringIncludes(message, name);
  }
  for (const name of ["f8.npy", "csr.npz"]) {
    await assertRejects(() => svm.svmReadProblem(at(name)), svm.FormatError, "readMatrix");
  }
  await assertRejects(() => svm.readTable(at("f8.npy")), svm.FormatError, "readMatrix");
});

Deno.test("a false header allocates nothing, and a damaged archive is never misread", async () => {
  const npy = Deno.readFileSync(at("i1.npy"));
  const claim = new TextEncoder().encode("(900000, 900000)}");
  npy.set(claim, npy.indexOf("(".charCodeAt(0)));
  await assertRejects(() => svm.readMatrix(npy), svm.FormatError, "(900000, 900000), but 24 bytes");
  const random = uniform(1);
  for (const name of ["csr.npz", "stored_f4.npz"]) {
    const sound = Deno.readFileSync(at(name));
    let refused = 0;
    for (let k = 0; k < 150; k++) {
      const bytes = sound.slice(0, k % 10 === 0 ? random() * sound.length : undefined);
      bytes[Math.floor(random() * bytes.length)] = 255;
      const x = await svm.readMatrix(bytes).catch((error) =>
        assert(error instanceof svm.FormatError, error)
      );
      if (x) assertEquals(cells(x), X);
      else refused++;
    }
    assert(refused > 50);
  }
});

testInFolder("a saved .npy has NumPy's very bytes, and both forms read back", async (folder) => {
  for (const name of ["f4.npy", "f8.npy"]) {
    const x = await svm.readMatrix(at(name)) as svm.DenseMatrix;
    for (const own of [x, x.toCsr()]) {
      await own.save(folder.at(name));
      assertEquals(Deno.readFileSync(folder.at(name)), Deno.readFileSync(at(name)));
      await own.save(folder.at("x.npz"));
      assertEquals(await svm.readMatrix(folder.at("x.npz")), x.toCsr());
    }
  }
  const wide = svm.CsrMatrix.fromRows([{ 0: 1, 2e9: 2 }, {}]);
  await wide.save(folder.at("x.npz"));
  assertEquals(await svm.readMatrix(folder.at("x.npz")), wide);
  await assertRejects(() => wide.save(folder.at("x.npy")), RangeError, "32 GB");
  await assertRejects(() => wide.save(folder.at("x.csv")), TypeError, ".npz");
  const narrow = wide.selectColumns([0]).toDense();
  const [, warning] = await withWarnings(() => narrow.save(folder.at("x.npy")));
  assertStringIncludes(warning, "{ firstIndex: 0 }");
  assertEquals(await svm.readMatrix(folder.at("x.npy"), { firstIndex: 0 }), narrow);
});
