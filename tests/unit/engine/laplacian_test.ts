import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, ROOT, wine } from "../../support/data.ts";

const expected = JSON.parse(
  Deno.readTextFileSync(`${ROOT}tests/fixtures/scikit_learn/laplacian.json`),
);
const [even, odd] = [0, 1].map((rest) =>
  wine.selectRows([...wine.y.keys()].filter((row) => row % 2 === rest))
);

Deno.test("the Laplacian kernel gives LIBSVM's values on scikit-learn's matrix", () => {
  for (const [name, type] of [["classes", 0], ["regression", 3]]) {
    const model = svm.svmTrain(even, `-s ${type} -t 5 -g 0.2 -c 4 -e 0.0000001` as "-t 5");
    assertAllClose(model.predictValues(odd.x).flat(), expected[name], 1e-5);
  }
});

Deno.test("its model file says that LIBSVM cannot read it", () => {
  const model = svm.svmTrain(even, { kernelType: "laplacian" });
  const text = model.toString();
  assertMatch(text, /^not_for_libsvm laplacian_kernel$/m);
  assert(text.indexOf("not_for_libsvm") < text.indexOf("kernel_type"));
  assertEquals(svm.SvmModel.fromString(text).predictValues(odd.x), model.predictValues(odd.x));
  const later = text.replace("laplacian_kernel", "laplacian_kernel magic");
  assertThrows(() => svm.SvmModel.fromString(later), Error, "Upgrade");
});
