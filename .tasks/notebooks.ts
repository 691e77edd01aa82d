/**
 * Runs the notebooks in the Deno kernel and saves their outputs. The copy of plotly.js is left out,
 * which keeps them small: the pictures stay, and running a notebook brings the library back.
 */
const LIBRARY = /<script data-svmkit="plotly\.js">[^]*?<\/script>/;

interface Notebook {
  cells: { metadata: object; outputs?: { data?: Record<string, string[]> }[] }[];
}

for await (const { name } of Deno.readDir("notebooks")) {
  if (!name.endsWith(".ipynb")) continue;
  const path = `notebooks/${name}`;
  const args = [
    "nbconvert",
    "--to=notebook",
    "--execute",
    "--config=.tasks/nbconvert_config.py",
    "--stdout",
    path,
  ];
  const { success, stdout } = await new Deno.Command("jupyter", { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error(`${path} failed`);
  const notebook: Notebook = JSON.parse(new TextDecoder().decode(stdout));
  for (const cell of notebook.cells) {
    cell.metadata = {};
    for (const { data } of cell.outputs ?? []) {
      if (data?.["text/html"]) {
        data["text/html"] = [[data["text/html"]].flat().join("").replace(LIBRARY, "")];
      }
    }
  }
  // One line for each list of numbers, in place of one for each number.
  const text = JSON.stringify(notebook, null, 1).replace(
    /\[\n[-\d.e,\snul]*\]/g,
    (list) => list.replace(/\s/g, ""),
  );
  await Deno.writeTextFile(path, `${text}\n`);
}
