/**
 * NumPy's .npy layout: a mark, a version, the header's length, the header as a Python dictionary,
 * and then the values.
 * @module
 */
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { CHUNK_BYTES } from "../io/streams.ts";
import type { FloatArray } from "../matrix/shape.ts";
import { FormatError } from "./format_error.ts";
import { floatsOf } from "./safetensors.ts";

const MARK = "\x93NUMPY";
/** NumPy pads the header to a multiple of this. */
const ALIGNMENT = 64;
/** NumPy refuses longer headers too. */
const MOST_HEADER_BYTES = 10_000;

/** By NumPy's kind and size. An f2 is held as its bits. */
const ARRAYS = {
  b1: Uint8Array,
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  u8: BigUint64Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  i8: BigInt64Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};
const OTHER_KINDS: Record<string, string> = {
  O: "pickled Python objects, which could run code and are never loaded",
  c: "complex numbers",
  U: "text",
  S: "text",
  M: "dates",
  m: "durations",
  f: "long doubles",
};

export interface NpyArray {
  shape: number[];
  /** Whether the first index runs fastest. */
  isFortran: boolean;
  /** Float16 becomes float32, and integers and booleans float64. */
  values: FloatArray;
}

function textOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}

export function isNpy(head: Uint8Array): boolean {
  return textOf(head.subarray(0, MARK.length)) === MARK;
}

/**
 * Reads an array of numbers. It takes over `bytes`, and checks the shape against their length before
 * it allocates anything.
 */
export function readNpy(bytes: Uint8Array, name: string): NpyArray {
  const fail = (reason: string): FormatError => new FormatError(name, undefined, reason);
  const [header, start] = headerOf(bytes, fail);
  const field = (key: string, pattern: string): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*(${pattern})`).exec(header)?.[1];
  const descr = field("descr", `\\[|['"][^'"]*`);
  const order = field("fortran_order", "True|False");
  const sides = field("shape", "\\([\\d\\sL,]*\\)");
  if (!descr || !order || !sides) throw fail("its header is damaged");
  const type = descr.replace(/^['"][<>|=]?/, "");
  if (!Object.hasOwn(ARRAYS, type)) {
    const kind = OTHER_KINDS[/'\|?O'/.test(header) ? "O" : type[0]] ??
      (descr === "[" ? "records with named fields" : `values of the type ${show(type)}`);
    throw fail(
      `it holds ${kind}. Save an array of numbers, as with numpy.save(path, x.astype(float))`,
    );
  }
  const shape = (sides.match(/\d+/g) ?? []).map(Number);
  const Type = ARRAYS[type as keyof typeof ARRAYS];
  const size = Type.BYTES_PER_ELEMENT;
  const count = shape.reduce((total, side) => total * side, 1);
  const extra = bytes.length - start - count * size;
  if (extra > 0 && isNpy(bytes.subarray(bytes.length - extra))) {
    throw fail("it holds several arrays, one after the other. Save each in a file of its own");
  }
  if (extra !== 0) {
    throw fail(
      `it is cut off or damaged: its header gives the shape ${sides}, but ${
        plural(bytes.length - start, "byte")
      } of values follow`,
    );
  }
  let body = bytes.subarray(start);
  if (body.byteOffset % size !== 0) body = body.slice();
  const own = new Type(body.buffer as ArrayBuffer, body.byteOffset, count);
  if (descr[1] === ">") {
    // Reversing all bytes and then the values leaves each value's bytes reversed.
    body.reverse();
    own.reverse();
  }
  return { shape, isFortran: order === "True", values: floatsIn(own, type, name) };
}

function headerOf(bytes: Uint8Array, fail: (reason: string) => Error): [string, start: number] {
  const version = bytes[MARK.length];
  const from = version === 1 ? 10 : 12;
  if (!isNpy(bytes) || bytes.length < from) throw fail("it is cut off or damaged");
  if (version < 1 || version > 3) {
    throw fail(`it has version ${version} of .npy, and 1 to 3 are known`);
  }
  const length = bytes.subarray(8, from).reduceRight((total, byte) => 256 * total + byte, 0);
  if (length > MOST_HEADER_BYTES || from + length > bytes.length) {
    throw fail(
      `it is cut off or damaged: it has ${bytes.length} bytes, and its header claims ${length}`,
    );
  }
  return [textOf(bytes.subarray(from, from + length)), from + length];
}

function floatsIn(
  own: (typeof ARRAYS)[keyof typeof ARRAYS]["prototype"],
  type: string,
  name: string,
): FloatArray {
  if (own instanceof Float32Array || own instanceof Float64Array) return own;
  if (type === "f2") return floatsOf({ dtype: "F16", shape: [], values: own as Uint16Array });
  if (!(own instanceof BigInt64Array || own instanceof BigUint64Array)) {
    return new Float64Array(own);
  }
  const words = new (type === "i8" ? Int32Array : Uint32Array)(
    own.buffer as ArrayBuffer,
    own.byteOffset,
    2 * own.length,
  );
  const values = new Float64Array(own.length);
  for (let k = 0; k < own.length; k++) {
    values[k] = words[2 * k + 1] * 2 ** 32 + (words[2 * k] >>> 0);
  }
  if (values.some((value, k) => Math.abs(value) >= 2 ** 53 && BigInt(value) !== own[k])) {
    warn(`${name} has integers beyond 2^53, which are rounded`);
  }
  return values;
}

/** The short text of an array such as the "format" of SciPy's files. */
export function readNpyText(bytes: Uint8Array, name: string): string {
  const [, start] = headerOf(bytes, (reason) => new FormatError(name, undefined, reason));
  return textOf(bytes.subarray(start, start + ALIGNMENT)).replaceAll("\0", "");
}

type Saved = FloatArray | Int32Array | Uint8Array;

/** A file's bytes. The values come in parts of one type, and a Uint8Array is one text. */
export function* npyPieces(
  shape: readonly number[],
  like: Saved,
  parts: Iterable<Saved> = [like],
): Generator<Uint8Array> {
  const descr = like instanceof Uint8Array
    ? `|S${like.length}`
    : `<${like instanceof Int32Array ? "i" : "f"}${like.BYTES_PER_ELEMENT}`;
  const sides = shape.join(", ") + (shape.length === 1 ? "," : "");
  const dictionary = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${sides}), }`;
  const length = Math.ceil((dictionary.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const header = `${MARK}\x01\0${String.fromCharCode(length)}\0${dictionary.padEnd(length - 1)}\n`;
  yield Uint8Array.from(header, (character) => character.charCodeAt(0));
  for (const { buffer, byteOffset, byteLength } of parts) {
    for (let at = 0; at < byteLength; at += CHUNK_BYTES) {
      yield new Uint8Array(buffer, byteOffset + at, Math.min(CHUNK_BYTES, byteLength - at));
    }
  }
}
