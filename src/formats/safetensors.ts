/**
 * The safetensors layout: the header's length as a little-endian uint64, the header as JSON, then
 * the arrays with no gap between them. Its metadata here has a checksum of the arrays.
 * @module
 */
import { plural, show } from "../common/text.ts";
import { crc32 } from "../io/crc32.ts";
import { FormatError } from "./format_error.ts";
import { isCount, isObject, JsonFields, listOf } from "./json_file.ts";

/** The types in use, from the narrowest. An F16 is held as its bits, since Node 20 has no such array. */
const ARRAYS = {
  U8: Uint8Array,
  I8: Int8Array,
  U16: Uint16Array,
  I16: Int16Array,
  F16: Uint16Array,
  I32: Int32Array,
  F32: Float32Array,
  F64: Float64Array,
};

type DataType = keyof typeof ARRAYS;
export type Numbers = (typeof ARRAYS)[DataType]["prototype"];

export interface Tensor {
  dtype: DataType;
  shape: readonly number[];
  values: Numbers;
}

const LENGTH_BYTES = 8;
/** The format's own limit. */
const MAX_HEADER_BYTES = 100e6;
const PIECE_BYTES = 1 << 22;

/** The bits of the float16 that equals `value`, or -1. */
function halfOf(value: number): number {
  const size = Math.abs(value);
  // size = steps * 2^(exponent - 10), where steps < 1024 only at the least exponent.
  const exponent = 17 - Math.clz32(size * 2 ** 14 | 1);
  const steps = size * 2 ** 24 / (1 << exponent + 14);
  if (size > 65504 || !Number.isInteger(steps)) return -1;
  return (1 / value < 0 ? 0x8000 : 0) + (exponent + 14) * 1024 + steps;
}

function valueOfHalf(bits: number): number {
  const [field, fraction] = [bits >> 10 & 31, bits & 1023];
  const size = field === 31 ? NaN : (field ? fraction + 1024 : 2 * fraction) * 2 ** (field - 25);
  return bits & 0x8000 ? -size : size;
}

/** The values in the narrowest type that holds every one exactly. */
export function narrowest(values: Numbers, shape: readonly number[] = [values.length]): Tensor {
  const dtype = (Object.keys(ARRAYS) as DataType[]).find((type) => {
    if (type === "F16") return values.every((value) => halfOf(value) >= 0);
    const probe = new ARRAYS[type](1);
    return probe.constructor === values.constructor || values.every((value) => {
      probe[0] = value;
      return Object.is(probe[0], value);
    });
  })!;
  if (dtype === "F16") {
    return {
      dtype,
      shape,
      values: new Uint16Array(values.length).map((_, k) => halfOf(values[k])),
    };
  }
  const Type = ARRAYS[dtype];
  return { dtype, shape, values: values.constructor === Type ? values : new Type(values) };
}

/** A tensor's values as floats. They are not copied if they are floats already. */
export function floatsOf({ dtype, values }: Tensor): Float32Array | Float64Array {
  if (values instanceof Float32Array || values instanceof Float64Array) return values;
  if (dtype !== "F16") return dtype === "I32" ? new Float64Array(values) : new Float32Array(values);
  const table = new Float32Array(1 << 16).map((_, bits) => valueOfHalf(bits));
  return new Float32Array(values.length).map((_, k) => table[values[k]]);
}

function bytesOf({ buffer, byteOffset, byteLength }: Numbers): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** The CRC-32 of each tensor in the order of their names: the text "name dtype shape", then its bytes. */
function checksumOf(tensors: ReadonlyMap<string, Tensor>): string {
  let sum = 0;
  for (const name of [...tensors.keys()].sort()) {
    const { dtype, shape, values } = tensors.get(name)!;
    sum = crc32(bytesOf(values), crc32(new TextEncoder().encode(`${name} ${dtype} ${shape}`), sum));
  }
  return String(sum >>> 0);
}

/** A file's bytes. The widest types come first, so that every array is aligned. */
export function* tensorPieces(
  tensors: ReadonlyMap<string, Tensor>,
  metadata: Record<string, string>,
): Generator<Uint8Array> {
  const ordered = [...tensors].sort(([, a], [, b]) =>
    b.values.BYTES_PER_ELEMENT - a.values.BYTES_PER_ELEMENT
  );
  const header: Record<string, unknown> = {
    __metadata__: { ...metadata, crc32: checksumOf(tensors) },
  };
  let end = 0;
  for (const [name, { dtype, shape, values }] of ordered) {
    header[name] = { dtype, shape, data_offsets: [end, end += values.byteLength] };
  }
  const json = JSON.stringify(header);
  const text = new TextEncoder().encode(json.padEnd(8 * Math.ceil(json.length / 8)));
  yield bytesOf(Int32Array.of(text.length, 0));
  yield text;
  for (const [, { values }] of ordered) {
    const bytes = bytesOf(values);
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      yield bytes.subarray(at, at + PIECE_BYTES);
    }
  }
}

/** Whether a file starts with our header's first key, or with a brace after a length whose top two bytes are 0, as no text does. */
export function isSafetensors(head: Uint8Array): boolean {
  const opening = String.fromCharCode(...head.subarray(LENGTH_BYTES, LENGTH_BYTES + 14));
  return opening === '{"__metadata__' || (opening[0] === "{" && head[6] === 0 && head[7] === 0);
}

/**
 * Reads a file's tensors, as views of `bytes` where those are aligned. `checkMetadata` has its say
 * first. Every size is compared with the file's before anything is allocated by it.
 */
export function readTensors(
  bytes: Uint8Array,
  name: string,
  checkMetadata: (metadata: Record<string, unknown>) => void,
): Map<string, Tensor> {
  const fail = (reason: string): FormatError => new FormatError(name, undefined, reason);
  const length = Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true));
  const start = LENGTH_BYTES + length;
  if (start > bytes.length || length > MAX_HEADER_BYTES) {
    throw fail(
      `it is cut off or damaged: it has ${bytes.length} bytes, and its header claims ${length}`,
    );
  }
  const header = new JsonFields(
    new TextDecoder().decode(bytes.subarray(LENGTH_BYTES, start)),
    name,
  );
  const metadata = header.optional("__metadata__", isObject) ?? {};
  checkMetadata(metadata);
  const entries = header.keys.filter((key) => key !== "__metadata__")
    .map((key) => ({ key, ...header.get(key, isEntry) }))
    .sort(({ data_offsets: a }, { data_offsets: b }) => a[0] - b[0] || a[1] - b[1]);
  let end = 0;
  for (const { key, dtype, shape, data_offsets: [from, to] } of entries) {
    const size = shape.reduce((total, side) => total * side, ARRAYS[dtype].BYTES_PER_ELEMENT);
    if (from !== end || to - from !== size) {
      throw fail(`its header is damaged: the shape and the place of ${show(key)} do not agree`);
    }
    end = to;
  }
  const missing = start + end - bytes.length;
  if (missing > 0) {
    throw fail(`it is cut off: it lacks ${plural(missing, "byte")} that its header lists`);
  }
  if (missing < 0) throw fail(`it has ${plural(-missing, "byte")} more than its header lists`);
  const tensors = new Map(entries.map(({ key, dtype, shape, data_offsets: [from, to] }) => {
    const Type = ARRAYS[dtype];
    let own = bytes.subarray(start + from, start + to);
    if (own.byteOffset % Type.BYTES_PER_ELEMENT !== 0) own = new Uint8Array(own);
    const count = own.length / Type.BYTES_PER_ELEMENT;
    return [key, {
      dtype,
      shape,
      values: new Type(own.buffer as ArrayBuffer, own.byteOffset, count),
    }];
  }));
  if (checksumOf(tensors) === metadata.crc32) return tensors;
  throw fail("it has been altered or damaged: its checksum does not match");
}

function isEntry(
  value: unknown,
): value is { dtype: DataType; shape: number[]; data_offsets: number[] } {
  return isObject(value) && typeof value.dtype === "string" && Object.hasOwn(ARRAYS, value.dtype) &&
    listOf(isCount)(value.shape) && listOf(isCount)(value.data_offsets) &&
    value.data_offsets.length === 2;
}
