import { type ColumnName, looseName } from "./cells/data_table.ts";
import { severalLabels } from "./columns/choose_columns.ts";
import { columnNamesOf, type ColumnOptions, hasLabel, type Schema } from "./columns/schema.ts";
import type { ColumnTest, Expectation } from "./reading/expectation.ts";

/** Picks the columns that some options name. */
function among(...lists: (readonly (ColumnName | null | undefined)[] | undefined)[]): ColumnTest {
  const names = new Set(lists.flat().flatMap((name) => name ? looseName(`${name}`) : []));
  return (name, number) => names.has(looseName(name)) || names.has(`${number}`);
}

function namedOf(named: string[]): Pick<Expectation, "named" | "owners"> {
  return { named, owners: named.flatMap((name) => /^[^.]+(?=\.)/.exec(name) ?? []) };
}

/**
 * What the options say about the table's columns. `only` is for a table that is just predicted, and
 * has the columns that are needed besides the schema's.
 */
export function expectationOf(
  options: ColumnOptions & { like?: { schema: Schema | undefined } },
  only?: readonly ColumnName[],
): Expectation {
  const { label, group, like, auto, ignore, vectors, text, words } = options;
  const schema = like?.schema;
  if (Array.isArray(label)) throw severalLabels();
  if (schema) return expectationLike(schema, label, only);
  const isNeeded = among([label, group]);
  // A loose match might be another column, which would then lose its checks.
  const ignored = new Set(Array.isArray(ignore) ? ignore : []);
  const [isVector, isText] = [among(vectors), among(text, words)];
  const named = [label, group, options.features, text, words, options.dates, vectors].flat();
  return {
    names: typeof label === "string" ? [label] : [],
    ...namedOf(named.filter((name) => typeof name === "string")),
    usesNumbers: [...named, ...ignored].some((name) => /^\d+$/.test(`${name}`)),
    isComplete: false,
    isUnused: (name, number) =>
      (ignored.has(name) || ignored.has(number)) && !isNeeded(name, number),
    mayHoldVectors: (...column) => isVector(...column) || (auto === true && !isText(...column)),
  };
}

/** The same for a table like that of a schema. */
export function expectationLike(
  schema: Schema,
  label?: ColumnName | null,
  only?: readonly ColumnName[],
): Expectation {
  const given = typeof label === "string" ? [label] : [];
  const features = schema.columns.map(({ name }) => name);
  const exact = new Set(features);
  const isNeeded = among([schema.label.name, schema.group?.name, label], only);
  return {
    names: [...schema.hasHeader ? columnNamesOf(schema) : [], ...given],
    ...namedOf([...columnNamesOf(schema), ...given]),
    isComplete: true,
    notation: schema.notation,
    features,
    label: hasLabel(schema) ? schema.label.name : undefined,
    isUnused: (name, number) => only !== undefined && !exact.has(name) && !isNeeded(name, number),
    mayHoldVectors: among(schema.columns.map(({ isVector, name }) => isVector ? name : undefined)),
  };
}
