// The public signatures as lines of text, and whether an earlier line still holds.
import { ROOT } from "./data.ts";
import { run, succeed } from "./process.ts";

const MEMBER = /^ {2}(static |readonly |get |async |override )*\*?(\w+|\[.*?\])\??(: |\(|<)/;

/** A line for each export and each of its public members, from `deno doc`. */
export async function signatures() {
  const text = (await Promise.all(
    ["mod.ts", "src/predict.ts"].map((path) =>
      succeed(Deno.execPath(), ["doc", path], { cwd: ROOT })
    ),
  )).join("\n");
  return text.split(/^Defined in .*\n+/m).flatMap((block) => {
    const [head, ...parts] = block.split(/\n(?= {2}\S)/);
    const name = /^(?:async |abstract )?(\w+) (\w+)/.exec(head);
    if (!name) return [];
    const members = /class|interface/.test(name[1])
      ? parts.filter((part) => MEMBER.test(part) && !part.includes("@internal"))
      : [];
    return [
      head.split("\n")[0],
      ...members.map((part) => `${name[2]}: ${part.trim().split("\n")[0]}`),
    ];
  });
}

/** Splits `(parameters): result` at the bracket that closes the parameters. */
function splitCall(text: string) {
  let depth = 0;
  const end = [...text].findIndex((each) => (depth += +(each === "(") - +(each === ")")) === 0) + 1;
  return [text.slice(0, end), text.slice(end + 2) || "unknown"];
}

/**
 * A use of the line that type-checks only if today's type is a compatible widening: a function takes
 * all that it took and returns no more kinds, and an option or a type allows all that it allowed.
 */
function useOf(line: string) {
  const call = /^(?:(\w+): )?(static )?(?:async |override )*(?:function )?(\w+)(<.*?>)?(\(.*)$/
    .exec(line);
  if (call) {
    const [, owner, isStatic, name, generics = "", rest] = call;
    const [listed, result] = splitCall(rest);
    // `deno doc` shows a last parameter that has a default as required, even after an optional one.
    const parameters = listed.replace(/(\w\?: [^,{]*, \w+): (\w+\))$/, "$1?: $2");
    const target = name === "constructor"
      ? `new ${owner}`
      : !owner
      ? name
      : isStatic
      ? `${owner}.${name}`
      : `(null! as ${owner}).${name}`;
    return `${generics}(...all: Parameters<${parameters} => void>): ${result} => ${target}(...all)`;
  }
  const getter = /^(\w+): (?:override )?get (\w+)\(\): (.*)$/.exec(line);
  if (getter) return `(own: ${getter[1]}): ${getter[3]} => own.${getter[2]}`;
  const constant = /^const (\w+): (.*)$/.exec(line);
  if (constant) return `(): ${constant[2]} => ${constant[1]}`;
  const alias = /^type (\w+) = (.*)$/.exec(line);
  if (alias) return `(old: ${alias[2]}): ${alias[1]} => old`;
  const heir = /^interface (\w+) extends (.*)$/.exec(line);
  if (heir) {
    const bases = heir[2].replace(/, (?![^<]*>)/g, " & ");
    return `(old: ${bases}): Pick<${heir[1]}, keyof (${bases})> => old`;
  }
  const field = /^(\w+): ((\w+)\??: .*)$/.exec(line);
  return field ? `(old: { ${field[2]} }): Pick<${field[1]}, "${field[3]}"> => old` : undefined;
}

/** Those of the lines that today's package does not keep. */
export async function broken(lines: string[], current: string[]) {
  const names = new Set(
    current.flatMap((line) =>
      /^(?:async |abstract )?(function|class|const|type|interface) (\w+)/.exec(line)?.slice(1, 3)
        .join(" ") ?? []
    ),
  );
  // A class may have an interface of the same name, which adds methods to it.
  const imports = [...names].filter((each) =>
    !(each.startsWith("interface ") && names.has(each.replace("interface", "class")))
  ).map((each) => each.replace(/^(interface|type) /, "type ").replace(/^(?!type )\w+ /, ""));
  const uses = lines.map(useOf);
  const folder = Deno.makeTempDirSync();
  const [entry, path] = [`${folder}/entry.ts`, `${folder}/uses.ts`];
  try {
    const both = `export * from '${ROOT}mod.ts'; export * from '${ROOT}src/predict.ts';`;
    Deno.writeTextFileSync(entry, both);
    const head = `import { ${imports.join(", ")} } from "${entry}";`;
    Deno.writeTextFileSync(
      path,
      [head, ...uses.map((use, k) => `export const use${k} = ${use};`)].join("\n"),
    );
    const { code, err } = await run(Deno.execPath(), ["check", path], { cwd: ROOT });
    const failed = lines.filter((_, k) => !uses[k] || err.includes(`${path}:${k + 2}:`));
    if (code !== 0 && failed.length === 0) throw new Error(err);
    return failed;
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
