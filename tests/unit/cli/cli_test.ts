import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { gzipSync } from "node:zlib";
import { csrFindScaleParam } from "../../../mod.ts";
import results from "../../fixtures/libsvm/results.json" with { type: "json" };
import { PENGUINS, ROOT, WINE, withWarnings } from "../../support/data.ts";
import { succeed, testInFolder } from "../../support/process.ts";

const TWO = "1 1:1 3:1\n-1 1:-1 3:-1\n";

testInFolder(
  "train prints LIBSVM's lines and writes NAME.model; predict writes labels",
  async (folder) => {
    folder.write("two", TWO);
    const report =
      "optimization finished, #iter = 1\nnu = 0.250000\nobj = -0.250000, rho = 0.000000\nnSV = 2, nBSV = 0\nTotal nSV = 2\n";
    assertEquals(await folder.ok("train -t 0 two"), report);
    const accuracy = "Accuracy = 100% (2/2) (classification)\n";
    assertEquals(await folder.svm("predict two two.model"), {
      code: 0,
      out: "1\n-1\n",
      err: accuracy,
    });
    assertEquals([await folder.ok("predict - two.model out", gzipSync(TWO)), folder.read("out")], [
      accuracy,
      "1\n-1\n",
    ]);
    assertEquals(await folder.ok("train -q -s 3 -t 0 -p 0.5 -r -1 --threads=1 two r"), "");
    assertEquals(
      await folder.ok("predict two r out"),
      "Mean squared error = 0.25 (regression)\nSquared correlation coefficient = 1 (regression)\n",
    );
  },
);

testInFolder(
  "cross-validation and probabilities are printed as LIBSVM prints them",
  async (folder) => {
    assertEquals(
      await folder.ok(`train -q -v 5 -c 0.1 ${WINE}`),
      `Cross Validation Accuracy = ${results.validation["-v 5 -c 0.1"]}%\n`,
    );
    for (const name of ["classifier", "one_class"]) {
      const path = `${ROOT}tests/fixtures/libsvm/${name}`;
      assertEquals(
        await folder.ok(`predict -b 1 ${WINE} ${path}.model`),
        Deno.readTextFileSync(`${path}.predictions`),
      );
    }
    assertEquals(folder.list(), []);
  },
);

testInFolder("every command has help", async (folder) => {
  for (const name of ["train", "predict", "scale", "grid", "easy", "subset", "check", "demo"]) {
    assertStringIncludes(await folder.ok(`${name} --help`), `Usage: svm ${name}`);
  }
});

testInFolder(
  "bad input gives a message, a failing exit, no stack trace, and leaves files alone",
  async (folder) => {
    const files = {
      two: TWO,
      bad: "1 1:nan\n",
      real: "0.5 1:1\n",
      kept: "precious",
      "two.out": "precious",
    };
    for (const [name, text] of Object.entries(files)) folder.write(name, text);
    await folder.ok("train two model");
    const cases = [
      ["trane two", 'Unknown command "trane"'],
      ["train", "data file is missing"],
      ["train -z 1 two kept", 'Unknown option "-z"'],
      ["train --thread 1 two kept", 'Unknown option "--thread"'],
      ["train two kept more", "stray word"],
      ["train -c 0 two kept", "cost (-c) must be"],
      ["train absent kept", "Cannot read absent"],
      ["train bad kept", "bad, line 1"],
      ["train real kept", "-s 3"],
      ["train two two", "also reads it"],
      ["train two no/where", "Cannot write no/where"],
      ["train --missing drop two kept", "needs --label"],
      ["predict -b 1 two model kept", "no probability data"],
      ["predict two two kept", "looks like a data file"],
      ["predict model model kept", "looks like a model file"],
      ["scale -l 2 --output kept two", "below the upper"],
      ["scale -r two --output kept two", "looks like a data file"],
      ["subset two 3 kept", "3 of 2 rows"],
      ["grid -log2c 1,2 two", "log2c must be"],
      ["grid --evaluator best two", "Unknown evaluator"],
      ["grid --plot a.png two", ".html or .svg"],
      ["grid -resume kept.out two", "Cannot read kept.out"],
    ];
    for (const [line, message] of cases) {
      const { code, out, err } = await folder.svm(line);
      assertStringIncludes(err, message);
      assert(code === 1 && out === "" && !/\n\s+at /.test(err), line);
    }
    for (const [name, text] of Object.entries(files)) assertEquals(folder.read(name), text);
    assertEquals(folder.list().length, 6);
  },
);

testInFolder("scale saves and restores ranges", async (folder) => {
  folder.write("a", "10 1:1 2:5\n30 1:4\n20 1:2 2:10\n");
  assertEquals(
    await folder.ok("scale -y 0 1 -s range a"),
    "0 1:-1\n1 1:1 2:-1\n0.5 1:-0.333333 2:1\n",
  );
  assertEquals(folder.read("range"), "y\n0 1\n10 30\nx\n-1 1\n1 1 4\n2 0 10\n");
  const { err } = await folder.svm("scale -r range --output b -", "40 1:7 9:1\n");
  assertEquals(folder.read("b"), "1.5 1:3 2:-1\n");
  assertStringIncludes(err, "dropped: 9");
  assertEquals(
    await folder.ok("scale -l 0 -", "1 2000000000:4\n2 1:2\n"),
    "1 2000000000:1\n2 1:1\n",
  );
  assertEquals(await folder.ok("scale --standardize -", "1 1:1\n2 1:5\n"), "1 1:-1\n2 1:1\n");
});

testInFolder("a range file remembers a table's columns", async (folder) => {
  assertEquals(
    await folder.ok("scale -l 0 --label y -s range -", "a,c,y\n0,p,no\n4,q,yes\n"),
    "0 2:1\n1 1:1 3:1\n",
  );
  assertEquals(await folder.ok("scale -r range -", "y,c,a\nyes,q,2\n"), "1 1:0.5 3:1\n");
});

testInFolder(
  "a table trains a pipeline, whose predictions come by name and stay text",
  async (folder) => {
    folder.write("t.csv", 'x,kind\n0,=1+1\n0.1,=1+1\n5,"b, c"\n5.1,"b, c"\n');
    await folder.ok("train --label kind --scale -b 1 t.csv");
    assertEquals(await folder.svm("predict - t.csv.model", "X\n5\n0\n"), {
      code: 0,
      out: `"b, c"\n'=1+1\n`,
      err: "",
    });
    assertEquals(
      await folder.ok("predict --missing drop - t.csv.model", "id,x\n1,NA\n2,0\n"),
      "\n'=1+1\n",
    );
    assertStringIncludes(await folder.ok("predict -b 1 t.csv t.csv.model"), `label,'=1+1,"b, c"\n`);
    assertEquals(
      await folder.ok("predict t.csv t.csv.model out"),
      "Accuracy = 100% (4/4) (classification)\n",
    );
  },
);

testInFolder("check lists the faults, and subset divides the lines", async (folder) => {
  const { code, out } = await folder.svm("check -", "1 1:x\n1 1:1\n1 2:1 2:1\n");
  assertMatch(`${code} ${out}`, /^1 .*line 1: .*\n.*line 3: .*\nFound 2 lines with error\.\n$/);
  assertEquals(await folder.ok(`check ${WINE}`), "No error.\n");
  const lines = Array.from(
    { length: 40 },
    (_, k) => `${k < 30 ? 1 : k < 39 ? 2 : 3} 1:${k}.0 # row ${k}`,
  );
  folder.write("all", lines.join("\r\n"));
  await folder.ok("subset all 8 some rest");
  // The exact shares are 6, 1.8 and 0.2, and the last class must have a row.
  assertEquals(folder.read("some").match(/^\d/gm)!.join(""), "11111123");
  assertEquals(
    (folder.read("some") + folder.read("rest")).trim().split("\n").sort(),
    lines.toSorted(),
  );
  assertEquals(await folder.ok("subset all 8"), folder.read("some"));
  assert(await folder.ok("subset -s 1 --seed 2 all 8") !== await folder.ok("subset -s 1 all 8"));
  assertMatch(
    await folder.ok(`subset --label species ${PENGUINS} 3`),
    /^species,.*\nAdelie,.*\nChinstrap,.*\nGentoo,.*\n$/,
  );
});

testInFolder(
  "grid takes grid.py's options, writes its lines and ends with the best point",
  async (folder) => {
    const { out, err } = await folder.svm(
      `grid -log2c -3.32192809489,0,9 -log2g null -gnuplot null -svmtrain x -png p.png ${WINE}`,
    );
    assertMatch(out, new RegExp(`\\n0\\.09999+\\d* ${results.validation["-v 5 -c 0.1"]}\\n$`));
    for (
      const part of ["-gnuplot is ignored", "-svmtrain is ignored", "to p.svg"]
    ) assertStringIncludes(err, part);
    assertMatch(folder.read("wine.scale.out"), /^# .*\nlog2c=-3\.32192809489 rate=[\d.]+\n$/);
    assertEquals(folder.list(), ["p.svg", "wine.scale.out"]);

    folder.write("old", "log2c=1.0 log2g=-15.0 rate=100.0\n");
    const resumed = await folder.ok(
      `grid -q -log2c -1,1,2 -log2g -13,-15,-2 -resume old -out null ${WINE}`,
    );
    assertEquals(resumed, "2.0 3.0517578125e-05 100.0\n");
    assertMatch(
      await folder.ok(
        `grid -q -t 0 --costs 1 --scale --label species --missing mean --evaluator recall:Gentoo ${PENGUINS}`,
      ),
      /^1\.0 (1\.0|0\.99\d+)\n$/,
    );
  },
);

testInFolder("easy goes from a table to a pipeline and predictions", async (folder) => {
  const out = await folder.ok(
    `easy --label species --missing mean --plot p.html ${PENGUINS} ${PENGUINS}`,
  );
  assertMatch(
    out,
    /^Best c=.*, g=.* CV rate=9\d.*\n[^]*Accuracy = (99|100)[.\d]*% \(\d+\/344\) \(classification\)\n$/,
  );
  assertEquals(
    await folder.ok(`predict ${PENGUINS} penguins.csv.pipeline.json`),
    folder.read("penguins.csv.predict"),
  );
  assertEquals(folder.list(), ["p.html", "penguins.csv.pipeline.json", "penguins.csv.predict"]);
});

testInFolder("the commands need no more permissions than the docs give", async (folder) => {
  Deno.mkdirSync(folder.at("o"));
  const svm = (flags: string, line: string) =>
    succeed(Deno.execPath(), [
      "run",
      "--no-prompt",
      ...flags.split(" "),
      `${ROOT}cli.ts`,
      ...line.split(" "),
    ], { cwd: folder.path });
  for (
    const line of [
      "train DATA o/m",
      "grid -out o/g --plot o/p.html DATA",
      "easy --model o/p --output o/t DATA DATA",
    ]
  ) {
    await svm(`--allow-read=${WINE},o --allow-write=o`, line.replaceAll("DATA", WINE));
  }
  for (
    const line of [
      "check DATA",
      "train -v 2 DATA",
      "predict DATA o/m",
      "scale DATA",
      "subset DATA 5",
    ]
  ) {
    await svm(`--allow-read=${WINE},o/m`, line.replace("DATA", WINE));
  }
  assertEquals([...Deno.readDirSync(folder.at("o"))].length, 5);
});

testInFolder("the standard streams and the null device have names", async (folder) => {
  const model = await folder.ok("train -q -t 0 /dev/stdin /dev/stdout", TWO);
  assertMatch(model, /^svm_type c_svc\n/);
  folder.write("m", model);
  folder.write("two", TWO);
  assertEquals(await folder.svm("predict -q two m /dev/stderr"), {
    code: 0,
    out: "",
    err: "1\n-1\n",
  });
  assertMatch(await folder.ok("predict two m NUL"), /^Accuracy = 100%/);
  assertEquals(await folder.ok("subset two 2 /dev/null /dev/null"), "");
  await folder.ok(`grid -q --costs 1 -t 0 -out /dev/null ${WINE}`);
  assertStringIncludes((await folder.svm("train /dev/null")).err, "no rows");
  assertStringIncludes((await folder.svm("train two /dev/stdin")).err, "for input only");
  assertEquals(folder.list(), ["m", "two"]);
});

testInFolder("an unknown flag lists the command's own options", async (folder) => {
  const cases = [
    ["train --thread 1 d", "-c -wLABEL --scale --label", "--values"],
    ["predict -c 1 d m", "-b -q --threads --values --strict", "-c"],
    ["scale -z d", "-l -y --standardize", "-c"],
    ["grid --log2c 1 d", "-log2c -c --shard", "--model"],
    ["easy -z d", "-log2c --model", "--shard"],
    ["subset -w1 d 1", "-s --seed", "-wLABEL"],
    ["check -q d", "--label", "-q"],
    ["demo -p 1", "--port", "-p"],
  ];
  for (const [line, present, absent] of cases) {
    const listed = /The options are (.*)/.exec((await folder.svm(line)).err)![1].split(" ");
    assert(
      present.split(" ").every((flag) => listed.includes(flag)) && !listed.includes(absent),
      line,
    );
  }
});

testInFolder("a class weight's label may be written as 1.0", async (folder) => {
  folder.write("two", TWO);
  // The smaller of the two costs, 0.01 x 2, bounds both coefficients.
  assertStringIncludes(
    await folder.ok("train -q -t 0 -c 0.01 -w1.0 2 -w-1. 3 two -"),
    "SV\n0.02 1:1 3:1\n-0.02 ",
  );
  assertStringIncludes((await folder.svm("train -w1.5 2 two")).err, "integer label");
});

testInFolder("check's notes leave its exit code alone", async (folder) => {
  assertMatch(
    await folder.ok("check -", `${TWO}\n`),
    /^Note: standard input, line 3: .*blank line.*\nNo error\.\n$/,
  );
});

testInFolder("scaling a row by its own ranges gives a warning that names -r", async (folder) => {
  const row = "1 1:2 2:3\n";
  const { out, err } = await folder.svm("scale -", row);
  assertEquals(out, "1\n");
  assertMatch(err, /Every column is constant.* -r/);
  folder.write("range", "x\n0 1\n1 0 4\n2 0 3\n");
  assertEquals(await folder.svm("scale -r range -y 0 1 -", row), {
    code: 0,
    out: "0 1:0.5 2:1\n",
    err: "",
  });
  assertMatch(
    (await withWarnings(() => csrFindScaleParam([[2, 3], [2, 3]])))[1],
    /constant in the 2 rows/,
  );
  assertEquals((await withWarnings(() => csrFindScaleParam([[2, 3], [2, 4]])))[1], "");
});

testInFolder("subset copies the lines of a long file whole", async (folder) => {
  const lines = Array.from({ length: 70_000 }, (_, k) => `${k % 3} 1:${k} #${"x".repeat(k % 50)}`);
  folder.write("all", lines.join("\n"));
  await folder.ok("subset all 300 some rest");
  assertEquals(folder.read("some").match(/^2 /gm)!.length, 100);
  const copied = (folder.read("some") + folder.read("rest")).trim().split("\n");
  assert(copied.sort().join() === lines.sort().join());
});
