/**
 * Every npm package that the library uses. Each is loaded on first use, so that the rest runs no
 * npm code. The specifiers are written out because a module imported by URL has no import map, and
 * because Deno and JSR find a package's dependencies by reading them.
 * @module
 */
// deno-lint-ignore-file no-import-prefix
import type { contours } from "npm:@types/d3-contour@3.0.6";
import type { ScaleLinear, scaleLinear } from "npm:@types/d3-scale@4.0.9";
import type PapaTypes from "npm:@types/papaparse@5.5.3";
import type * as Fflate from "npm:fflate@0.8.4/browser";
import type * as Hyparquet from "npm:hyparquet@1.33.0";
import type * as ParquetColumn from "npm:hyparquet@1.33.0/src/column.js";
import type * as ParquetConvert from "npm:hyparquet@1.33.0/src/convert.js";
import type * as ParquetPage from "npm:hyparquet@1.33.0/src/datapage.js";
import { messageOf } from "./text.ts";

export type Papa = typeof PapaTypes;
export type Parsed = PapaTypes.ParseResult<string[]>;

export type ParquetMetadata = Hyparquet.FileMetaData;

export type ParquetChunk = Hyparquet.ColumnMetaData;
export type ParquetField = Hyparquet.SchemaTree;
export type ParquetPageHeader = ReturnType<Parquet["parquetHeader"]>;

/** hyparquet, with its parts that read a page, and the decompressors. */
export type Parquet =
  & typeof Hyparquet
  & typeof ParquetColumn
  & typeof ParquetConvert
  & typeof ParquetPage
  & { compressors: Hyparquet.Compressors };

/** The part of saxen that is used. It has no types of its own. */
export interface Saxen {
  Parser: new () => {
    on(
      event: "openTag",
      call: (name: string, read: () => Record<string, string> | false) => void,
    ): void;
    on(event: "closeTag" | "text" | "cdata", call: (text: string) => void): void;
    on(event: "error", call: (error: Error) => void): void;
    write(xml: string): void;
    end(): void;
  };
}

/** The parts of d3 that are used. */
export interface D3 {
  scaleLinear: typeof scaleLinear;
  contours: typeof contours;
  /** Colour ramps by names such as "interpolateViridis". */
  ramps: Record<string, ((position: number) => string) | undefined>;
}

/** A linear scale from data to pixels. */
export type Scale = ScaleLinear<number, number>;

/** The class in `node:module` whose `_compile` is given the text of each CommonJS file to run. */
interface CommonJsModule {
  exports: unknown;
  _compile(source: string, path: string, ...rest: unknown[]): unknown;
}

/** Beside a package.json, Deno takes npm packages only from the project's node_modules. */
const NOT_IN_PROJECT = /Could not find a matching package|in a node_modules folder/;
const CURE = "Deno does not fetch it in a project that has a package.json. " +
  'Run Deno with --node-modules-dir=none, or put "nodeModulesDir": "auto" in the project\'s ' +
  "deno.json, which works for a notebook too";

interface Zlib {
  brotliDecompressSync(input: Uint8Array, options: { maxOutputLength: number }): Uint8Array;
}

/** A module of Node, which Deno and Bun have too, and a page does not. */
function builtinModule(name: string): unknown {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name);
}

/** Runs an import, and if it fails says what needed it and what would help. */
async function load<T>(name: string, purpose: string, importIt: () => Promise<T>): Promise<T> {
  try {
    return await importIt();
  } catch (cause) {
    const reason = NOT_IN_PROJECT.test(messageOf(cause)) ? CURE : messageOf(cause);
    throw new Error(`Cannot load ${name}, which ${purpose} needs, from npm. ${reason}`, { cause });
  }
}

export function loadPapa(): Promise<Papa> {
  return load("Papa Parse", "reading CSV", async () => {
    return (await import("npm:papaparse@5.7.2")).default as Papa;
  });
}

export function loadParquet(): Promise<Parquet> {
  return load("hyparquet", "reading Parquet", async () => {
    const [{ compressors: all, decompressZstd }, ...parts] = await Promise.all([
      import("npm:hyparquet-compressors@1.1.2"),
      import("npm:hyparquet@1.33.0"),
      import("npm:hyparquet@1.33.0/src/column.js"),
      import("npm:hyparquet@1.33.0/src/convert.js"),
      import("npm:hyparquet@1.33.0/src/datapage.js"),
    ]);
    const zlib = builtinModule("node:zlib") as Zlib | undefined;
    const compressors: Hyparquet.Compressors = {
      ...all,
      // The package's own can loop for ever on damaged data.
      BROTLI: zlib &&
        ((input, length) => zlib.brotliDecompressSync(input, { maxOutputLength: length || 1 })),
      // hyparquet's own checks its bounds.
      SNAPPY: undefined,
      // Without a buffer it would take whatever size the data claims.
      ZSTD: (input, length) => decompressZstd(input, new Uint8Array(length)),
    };
    return Object.assign({ compressors }, ...parts);
  });
}

export function loadFflate(purpose: string): Promise<typeof Fflate> {
  return load("fflate", purpose, () => import("npm:fflate@0.8.4/browser"));
}

export function loadSaxen(): Promise<Saxen> {
  return load(
    "saxen",
    "reading .xlsx",
    async () => await import("npm:saxen@11.2.0") as unknown as Saxen,
  );
}

export function loadD3(): Promise<D3> {
  return load("d3", "drawing", async () => {
    const [{ scaleLinear }, { contours }, ramps] = await Promise.all([
      import("npm:d3-scale@4.0.3"),
      import("npm:d3-contour@4.0.3"),
      import("npm:d3-scale-chromatic@3.1.1"),
    ]);
    return { scaleLinear, contours, ramps } as unknown as D3;
  });
}

let plotlySource: Promise<string> | undefined;

/** The text of plotly.js, which runs only in a page. */
export function loadPlotlySource(): Promise<string> {
  return plotlySource ??= load("plotly.js", "an interactive plot", async () => {
    try {
      const file = await import("npm:plotly.js-cartesian-dist-min@4.1.1/plotly-cartesian.min.js", {
        with: { type: "text" },
      });
      // A bundler that knows no text imports gives the code.
      if (typeof file.default === "string") return file.default;
    } catch {
      // The other way follows.
    }
    return await importPlotlyUnrun();
  });
}

/**
 * Node, and Deno before 2.8, have no text imports, and reading the file would need a permission. So
 * this imports the package with a require hook that makes the file's text its export. This plain
 * import is also the only one from which JSR learns that its npm tarball depends on plotly.js.
 */
async function importPlotlyUnrun(): Promise<string> {
  const loader = builtinModule("node:module");
  if (!loader) throw new Error("This runtime or bundler cannot import a file as text");
  const { prototype } = loader as { prototype: CommonJsModule };
  const compile = prototype._compile;
  prototype._compile = function (source, path, ...rest): unknown {
    if (path.endsWith("plotly-cartesian.min.js")) return this.exports = source;
    return compile.call(this, source, path, ...rest);
  };
  try {
    const source: unknown = (await import("npm:plotly.js-cartesian-dist-min@4.1.1")).default;
    if (typeof source === "string") return source;
    throw new Error("The program has imported it as code already");
  } finally {
    prototype._compile = compile;
  }
}
