/** Reads XML piece by piece. Names lose their namespace's prefix. @module */
import { loadSaxen } from "../common/packages.ts";
import { sniffEncoding } from "./encoding.ts";

/** Gives an element's attribute. It serves only during the call of `open`. */
export type Attributes = (name: string) => string | undefined;

export interface XmlVisitor {
  open?(name: string, attribute: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

/** The characters that are parsed at a time. */
const PIECE = 1 << 16;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The parser's own would cut a character beyond 16 bits. */
function unescaped(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(
    /&(?:#(\d{1,7}|x[\da-fA-F]{1,6})|(\w+));/g,
    (all, code, name) =>
      code ? String.fromCodePoint(Math.min(+`0${code}`, 0x10ffff)) : ENTITIES[name] ?? all,
  );
}

function withLineFeeds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

/** The text of some bytes in UTF-8, or in UTF-16 if their start shows that. */
export async function* xmlTexts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(sniffEncoding(chunk).encoding);
    yield decoder.decode(chunk, { stream: true });
  }
}

/** Yields after each piece. `fail` makes the error for XML that is not well formed. */
export async function* visitXml(
  chunks: AsyncIterable<Uint8Array>,
  { open, close, text }: XmlVisitor,
  fail: (reason: string) => Error,
): AsyncGenerator<void> {
  const parser = new (await loadSaxen()).Parser();
  let read: () => Record<string, string> | false;
  let attributes: Record<string, string> | undefined;
  const attribute: Attributes = (name) => {
    const all = attributes ??= read() || {};
    // Only "id" comes with a prefix.
    const key = name === "id" ? Object.keys(all).find((own) => localName(own) === name) : name;
    return all[key!] && unescaped(all[key!]);
  };
  parser.on("openTag", (name, getAttributes) => {
    [read, attributes] = [getAttributes, undefined];
    open?.(localName(name), attribute);
  });
  parser.on("closeTag", (name) => close?.(localName(name)));
  parser.on("text", (own) => text?.(unescaped(withLineFeeds(own))));
  parser.on("cdata", (own) => text?.(withLineFeeds(own)));
  parser.on("error", ({ message }) => {
    throw fail(message);
  });
  for await (const whole of xmlTexts(chunks)) {
    for (let at = 0; at < whole.length; at += PIECE) {
      yield void parser.write(whole.slice(at, at + PIECE));
    }
  }
  parser.end();
}
