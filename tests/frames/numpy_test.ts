import { assertEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import { synthetic } from "../support/data.ts";
import { succeed, testInFolder } from "../support/process.ts";

const DOUBLE = `
import numpy as np, scipy.sparse as sp
dense, sparse = np.load("x.npy"), sp.load_npz("x.npz")
sparse.check_format()
print(dense.dtype, sparse.dtype, sparse.format, (dense == sparse.toarray()).all())
np.save("y.npy", 2 * dense.T)
sp.save_npz("y.npz", 2 * sparse.T)`;

testInFolder("NumPy and SciPy load what is saved, and their results read back", async (folder) => {
  const { data, shape } = svm.DenseMatrix.fromRows(
    synthetic({ rows: 3000, features: 200, density: 0.3 }).x,
  );
  for (const [type, values] of [["float64", data], ["float32", new Float32Array(data)]] as const) {
    const x = new svm.DenseMatrix(values, shape);
    await x.save(folder.at("x.npy"));
    await new svm.DenseMatrix(values, shape, { firstIndex: 0 }).save(folder.at("x.npz"));
    const said = await succeed("/usr/bin/python3", ["-c", DOUBLE], { cwd: folder.path });
    assertEquals(said, `${type} ${type} csr True\n`);
    const expected = x.transpose().map((value) => 2 * value);
    assertEquals(await svm.readMatrix(folder.at("y.npy")), expected);
    assertEquals(await svm.readMatrix(folder.at("y.npz")), expected.toCsr());
  }
});
