import { show } from "../common/text.ts";

/** The encoding that a file's first bytes reveal, and the length of its byte-order mark. */
export function sniffEncoding(head: Uint8Array): { encoding?: string; mark: number } {
  const [a, b, c, d] = head;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", mark: 3 };
  if (a === 0xff && b === 0xfe) return { encoding: "utf-16le", mark: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: "utf-16be", mark: 2 };
  // Without a mark, UTF-16 shows by the zero bytes of its ASCII characters.
  if (a > 0 && b === 0 && c > 0 && d === 0) return { encoding: "utf-16le", mark: 0 };
  if (a === 0 && b > 0 && c === 0 && d > 0) return { encoding: "utf-16be", mark: 0 };
  return { mark: 0 };
}

/** Decodes a whole file, or its start, that is UTF-8 unless it shows otherwise. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(sniffEncoding(bytes).encoding).decode(bytes);
}

/** Python's names, without their hyphens and underscores, that `TextDecoder` lacks. */
const PYTHON_NAMES: Readonly<Record<string, string>> = {
  u8: "utf-8",
  utf8sig: "utf-8",
  cp65001: "utf-8",
  latin: "latin1",
  latin7: "iso-8859-13",
  latin8: "iso-8859-14",
  latin9: "iso-8859-15",
  usascii: "ascii",
  macroman: "macintosh",
  maccyrillic: "x-mac-cyrillic",
  shiftjis: "shift_jis",
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
};

/** The standard name of an encoding that is spelled as on the web or in Python. */
export function encodingNamed(spelling: string): string {
  const bare = String(spelling).toLowerCase().replace(/[-_ ]/g, "");
  const hyphenated = bare.replace(/^(utf|windows|euc|koi8)/, "$1-")
    .replace(/^iso(8859|2022)/, "iso-$1-");
  const known = Object.hasOwn(PYTHON_NAMES, bare) ? PYTHON_NAMES[bare] : bare;
  // TextDecoder treats "ascii" as Windows-1252, which accepts any byte, so it is kept apart.
  if (known === "ascii") return known;
  for (const label of [spelling, known, hyphenated]) {
    try {
      return new TextDecoder(label).encoding;
    } catch {
      // The next spelling may be known.
    }
  }
  throw new RangeError(
    `The encoding ${show(spelling)} is not known. Give one such as utf-8, utf-16, windows-1252, ` +
      "iso-8859-2 or shift_jis, or save the file as UTF-8",
  );
}

/** Gives the text of a file's next bytes, or undefined if they are not in its encoding. */
export type Decoder = (bytes: Uint8Array, isLast: boolean) => string | undefined;

/** Bytes 0x80 to 0x9f in Windows-1252. Node 20 leaves them as Latin-1's control codes. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** A decoder for a name from `encodingNamed`. It leaves a byte-order mark in the text. */
export function decoderFor(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  return (bytes, isLast) => {
    if (encoding === "ascii" && bytes.some((byte) => byte > 0x7f)) return undefined;
    try {
      const text = decoder.decode(bytes, { stream: !isLast });
      if (encoding !== "windows-1252") return text;
      return text.replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252[code.charCodeAt(0) - 0x80]);
    } catch {
      return undefined;
    }
  };
}
