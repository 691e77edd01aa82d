/**
 * Reads a zip archive that is in memory. A file is unpacked piece by piece and checked against its
 * checksum, so no size that the archive claims is ever allocated.
 * @module
 */
import { crc32 } from "../io/crc32.ts";
import { CHUNK_BYTES, streamChunks } from "../io/streams.ts";
import { FormatError } from "./format_error.ts";

/** A file of an archive. */
export interface ZipEntry {
  /** Unpacked, as the archive claims. `chunks` gives no more. */
  size: number;
  chunks(): AsyncGenerator<Uint8Array>;
}

const [END_MARK, LOCATOR_MARK, ENTRY_MARK] = [0x06054b50, 0x07064b50, 0x02014b50];
const [END_BYTES, LOCATOR_BYTES, ENTRY_BYTES, LOCAL_BYTES] = [22, 20, 46, 30];
const LONGEST_COMMENT = 0xffff;
/** A size or place with this value stands in the entry's zip64 field. */
const IN_ZIP64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
/** So many packed bytes unpack to 34 MB at most. */
const PACKED_PIECE = 1 << 15;

export function isZip(head: Uint8Array): boolean {
  return head[0] === 0x50 && head[1] === 0x4b && head[2] < 9 && head[3] < 9;
}

/** The archive's files by their paths. `name` is for messages. */
export function zipEntries(bytes: Uint8Array, name: string): Map<string, ZipEntry> {
  const damaged = (reason: string): FormatError =>
    new FormatError(name, undefined, `it is damaged or cut off: ${reason}`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = (at: number, size: 2 | 4 | 8): number => {
    if (at < 0 || at + size > bytes.length) throw damaged("its list of files points outside it");
    if (size === 8) return Number(view.getBigUint64(at, true));
    return size === 2 ? view.getUint16(at, true) : view.getUint32(at, true);
  };
  let end = bytes.length - END_BYTES;
  for (const first = Math.max(0, end - LONGEST_COMMENT);; end--) {
    if (end < first) throw damaged("it has no list of files");
    if (read(end, 4) === END_MARK) break;
  }
  let [at, left] = [read(end + 16, 4), read(end + 10, 2)];
  if (read(Math.max(0, end - LOCATOR_BYTES), 4) === LOCATOR_MARK) {
    const end64 = read(end - LOCATOR_BYTES + 8, 8);
    [at, left] = [read(end64 + 48, 8), read(end64 + 32, 8)];
  }
  const entries = new Map<string, ZipEntry>();
  for (; left > 0; left--) {
    if (read(at, 4) !== ENTRY_MARK) throw damaged("its list of files breaks off");
    const extra = at + ENTRY_BYTES + read(at + 28, 2);
    const extraEnd = extra + read(at + 30, 2);
    const path = new TextDecoder().decode(bytes.subarray(at + ENTRY_BYTES, extra));
    let field = extra;
    while (field < extraEnd && read(field, 2) !== 1) field += 4 + read(field + 2, 2);
    const [size, packedSize, local] = [24, 20, 42].map((offset) =>
      read(at + offset, 4) === IN_ZIP64 ? read((field += 8) - 4, 8) : read(at + offset, 4)
    );
    const [isLocked, method, checksum] = [read(at + 8, 2) & 1, read(at + 10, 2), read(at + 16, 4)];
    entries.set(path, {
      size,
      async *chunks(): AsyncGenerator<Uint8Array> {
        if (isLocked || (method !== STORED && method !== DEFLATED)) {
          const cause = isLocked ? "has a password" : `is packed by method ${method}, not deflate`;
          throw new FormatError(name, undefined, `its file ${path} ${cause}`);
        }
        const start = local + LOCAL_BYTES + read(local + 26, 2) + read(local + 28, 2);
        const packed = bytes.subarray(start, start + packedSize);
        let [total, sum] = [0, 0];
        try {
          for await (
            const chunk of method === STORED ? cut(packed, CHUNK_BYTES) : inflate(packed)
          ) {
            if ((total += chunk.length) > size) break;
            sum = crc32(chunk, sum);
            yield chunk;
          }
        } catch {
          throw damaged(`${path} cannot be unpacked`);
        }
        if (total !== size || sum >>> 0 !== checksum) {
          throw damaged(`the size or checksum of ${path} is wrong`);
        }
      },
    });
    at = extraEnd + read(at + 32, 2);
  }
  if (read(at, 4) === ENTRY_MARK) throw damaged("its list of files is longer than it says");
  return entries;
}

function* cut(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

function inflate(packed: Uint8Array): AsyncGenerator<Uint8Array> {
  const pieces = cut(packed, PACKED_PIECE);
  const source = new ReadableStream({
    pull(controller): void {
      const { done, value } = pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  return streamChunks(source.pipeThrough(new DecompressionStream("deflate-raw")));
}
