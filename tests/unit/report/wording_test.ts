// What a report says of its worst rows, its recipe and its trivial model.
import { assertEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, uniform } from "../../support/data.ts";

Deno.test("the worst rows of several classes are the most confidently wrong, in folds too", () =>
  quietly(async () => {
    const random = uniform(1);
    // Three classes along a line, which overlap. The last two rows lie in the middle of another class.
    const rows = Array.from(
      { length: 150 },
      (_, k) => ({ x: k % 3 + 1.3 * random() - 0.65, y: "abc"[k % 3] }),
    );
    rows.push({ x: 2, y: "a" }, { x: 0, y: "c" });
    const options = { label: "y", kernelType: "linear", costs: [1, 2] } as const;
    for (const test of [undefined, rows]) {
      const { worstRows } = (await svm.easy(rows, { ...options, test })).report.toJSON();
      assertEquals(worstRows!.slice(0, 2).map(({ row }) => row).sort(), [
        "row 150 (from 0)",
        "row 151 (from 0)",
      ]);
    }
  }));

Deno.test("a recipe is told in words, with the columns that it logged", () =>
  quietly(async () => {
    const random = uniform(2);
    const rows = Array.from({ length: 120 }, (_, k) => ({
      even: random(),
      income: Math.exp(6 * random()),
      kind: "pq"[k % 2],
      y: k % 7 + random(),
    }));
    const textOf = async (ignore: string[]) =>
      String(
        (await svm.easy(rows, { label: "y", recipe: "rbf+log", costs: [1, 2], gamma: 1, ignore }))
          .report,
      )
        .replace(/\s+/g, " ");
    const text = await textOf([]);
    assertStringIncludes(text, 'takes the logarithm of "income".');
    assertStringIncludes(await textOf(["income"]), "takes no column's logarithm");
    assertEquals(text.match(/always the \w+|\((mean|median)\)/g)!.slice(0, 4), [
      "always the same",
      "(mean)",
      "(median)",
      "(mean)",
    ]);
  }));
