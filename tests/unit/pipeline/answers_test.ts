// A pipeline's answers agree with one another, and it says when it has nothing to go by.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { Pipeline } from "../../../src/pipeline/pipeline.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { quietly, synthetic, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const likeliest = (classes: number[], own: number[]) => classes[own.indexOf(Math.max(...own))];

testInFolder("with probabilities, every path gives the most probable class", async (folder) => {
  for (const classes of [2, 4]) {
    // At a small cost the votes go to the largest class, and the probabilities do not.
    const { x, labels } = synthetic({ rows: 240, features: 2, classes: 6 });
    const y = labels.map((label) => Math.min(classes, Math.ceil(label / (classes === 2 ? 2 : 1))));
    const problem = new svm.SvmProblem(y, x);
    const options = { probability: true, cost: 0.02, gamma: 0.5, scale: true } as const;
    const pipeline = await quietly(() => svm.Pipeline.train(problem, options));
    const order = pipeline.model.getLabels();
    const chances = pipeline.predictProbability(x);
    const expected = chances.map((own) => likeliest(order, own));
    const votes = pipeline.model.predict(pipeline.transform(x));
    assert(votes.some((label, row) => label !== expected[row]));

    const search = await quietly(() =>
      svm.gridSearch(problem, { ...options, cost: undefined, costs: [0.02] })
    );
    assertEquals(await search.pipeline.predictAsync(x), expected);
    const [bytes, text] = [pipeline.toBytes(), JSON.stringify(pipeline)];
    const loaded = [svm.Pipeline.fromBytes(bytes), svm.Pipeline.fromJSON(text)];
    for (const each of [pipeline, ...loaded, await loadPredictor(bytes)]) {
      assertEquals(each.predict(x), expected);
      each.predictDetails(x).forEach(({ label, score }, row) => {
        assertEquals(label, expected[row]);
        const values = pipeline.predictValues(x[row]).map(Math.abs);
        assert(values.some((value) => Math.abs(value - Math.abs(score)) < 1e-9));
      });
    }

    // Only the most probable classes get all of these labels right.
    const own = new svm.SvmProblem(expected, x);
    assertEquals(pipeline.evaluateDataset(own).value, 100);
    assertEquals((await quietly(() => svm.modelReport(pipeline, own))).scores[0].value, 100);
    assertEquals((await svm.permutationImportance(pipeline, own, { repeats: 1 })).score, 100);
    const regions = svm.plotDecisionRegions(pipeline, problem).data.filter(({ z }) => z);
    regions.forEach((trace, k) => {
      const [across, up, z] = [trace.x as number[], trace.y as number[], trace.z as number[][]];
      const drawn = pipeline.predictProbability(across.map((u, at) => [u, up[at]]));
      assertEquals(
        across.map((_, at) => z[at][at] > 0),
        drawn.map((each) => likeliest(order, each) === order[k]),
      );
    });

    folder.write("p.json", text);
    await svm.svmWriteProblem(folder.at("rows"), y, x);
    const labelsOf = async (line: string) => (await folder.ok(line)).match(/^\d+/gm)!.map(Number);
    assertEquals(await labelsOf("predict rows p.json"), expected);
    assertEquals(await labelsOf("predict -b 1 rows p.json"), expected);
    await folder.ok("train -q --scale -b 1 -c 0.02 -g 0.5 rows old.json");
    const old = await svm.Pipeline.load(folder.at("old.json"));
    assertEquals([pipeline.toJSON().version, old.toJSON().version, old.predict(x)], [4, 1, votes]);
  }
});

const notes = Array.from({ length: 40 }, (_, k) => ({
  size: k % 7,
  colour: ["red", "blue", "green"][k % 3],
  note: k === 0 ? "?!" : k % 5 === 0 ? "" : `${k % 2 ? "fine" : "poor"} piece number ${k}`,
  weight: 100 + k * k % 13,
  kind: k % 2 ? "good" : "bad",
}));

async function trainOn(features: string[], scale: boolean | svm.ScaleOptions = true) {
  const words = features.filter((name) => name === "note");
  const [data, warnings] = await withWarnings(() =>
    svm.fromRecords(notes, { label: "kind", auto: true, features, words })
  );
  assert(!/no word|nothing to predict/.test(warnings));
  return await quietly(() => svm.Pipeline.train(data, { kernelType: "linear", scale }));
}

testInFolder("a text with no known word is named, and refused under strict", async (folder) => {
  for (const features of [["note"], ["size", "note", "colour"]]) {
    const pipeline = await trainOn(features);
    for (const each of [pipeline, await loadPredictor(pipeline.toBytes())]) {
      for (const note of ["fine unheard", "unheard of", "...", "", " ", null]) {
        const row = { size: 1, colour: "red", note };
        const isKnown = note === "fine unheard";
        const isDoubtful = !isKnown && (features.length === 1 || !!note?.trim());
        const [details, warning] = await withWarnings(() => each.predictDetails([notes[1], row]));
        assertEquals("unknownTexts" in details[0], false);
        assertEquals(details[1].unknownTexts, isKnown ? undefined : ["note"]);
        assertEquals(warning.includes("note"), isDoubtful, `${note}`);
        if (!isDoubtful) each.predict(row, { strict: true });
        else assertThrows(() => each.predict(row, { strict: true }), svm.FormatError, "note");
      }
    }
    await pipeline.save(folder.at("p.json"));
    const { code, err } = await folder.svm(
      "predict --strict - p.json",
      "size,note,colour\n1,x y,red\n",
    );
    assertEquals(code, 1);
    assertStringIncludes(err, "note=x y");
  }
});

testInFolder("a schema that does not fit is refused by every loader", async (folder) => {
  const edits: Record<string, (schema: svm.Schema) => unknown> = {
    "first column deleted": ({ columns }) => columns.shift(),
    "last column deleted": ({ columns }) => columns.pop(),
    "column repeated": ({ columns }) => columns.push(columns[0]),
    "column put first": (schema) =>
      schema.columns.unshift({ name: "more", position: schema.width++, means: [3] }),
    "category deleted": (
      { columns: [, { categories, means }] },
    ) => [categories!.pop(), means.pop()],
    "category added": (
      { columns: [, { categories, means }] },
    ) => [categories!.push("z"), means.push(0)],
    "word deleted": (
      { columns: [, , { words }] },
    ) => [words!.vocabulary.pop(), words!.weights.pop()],
    "word added": (
      { columns: [, , { words }] },
    ) => [words!.vocabulary.push("z"), words!.weights.push(1)],
  };
  for (const scale of [true, false, { lower: -1 }, { standardize: true }]) {
    const { parts } = await trainOn(["size", "colour", "note", "weight"], scale);
    svm.Pipeline.fromBytes(new Pipeline(parts).toBytes());
    for (const edit of Object.values(edits)) {
      const schema = structuredClone(parts.schema!);
      edit(schema);
      const edited = new Pipeline({ ...parts, schema });
      const expected = [svm.FormatError, "do not fit"] as const;
      assertThrows(() => svm.Pipeline.fromJSON(edited.toJSON()), ...expected);
      for (const bytes of [edited.toBytes(), new TextEncoder().encode(JSON.stringify(edited))]) {
        await assertRejects(() => svm.Pipeline.load(bytes), ...expected);
        await assertRejects(() => loadPredictor(bytes), ...expected);
      }
      folder.write("p.safetensors", edited.toBytes());
    }
  }
  assertStringIncludes(
    (await folder.svm("predict - p.safetensors", "size\n1\n")).err,
    "do not fit",
  );
});

Deno.test("a scaling must fit its model, but may lack what no training row had", async () => {
  const json = (await svm.Pipeline.train(new svm.SvmProblem([1, 2], [[1, 2], [2, 1]]))).toJSON();
  const scaling = { lower: -1, upper: 1, features: [1], min: [1], max: [2] };
  assertThrows(() => svm.Pipeline.fromJSON({ ...json, scaling }), svm.FormatError, "do not fit");
  const data = svm.fromRecords(notes, { label: "kind", features: ["weight", "colour", "size"] });
  const some = data.filter(({ colour, size }) => colour !== "red" && size === 0);
  const pipeline = await quietly(() => svm.Pipeline.train(some));
  assertEquals(svm.Pipeline.fromBytes(pipeline.toBytes()).predict(some), pipeline.predict(some));
});
