import { formatG } from "./text.ts";

/** Makes text safe inside an element or a quoted attribute of HTML or SVG. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    // XML has no way to write most control characters.
    .replace(/[^\P{Cc}\t\n\r]/gu, "\ufffd");
}

/** Keeps a notebook's MathJax, old or new, from taking text such as "$10-$20" for a formula. */
export const NO_MATH = 'class="tex2jax_ignore mathjax_ignore"';

/** Numbers are shown to six digits, and integers in full. */
export type Cell = string | number;

/** A table whose first column names its rows. */
export interface Table {
  header?: Cell[];
  rows: Cell[][];
  /** Left-align the cells. By default a table with a header is right-aligned, as for numbers. */
  holdsText?: boolean;
}

/**
 * What an object shows of itself in a console or a notebook.
 * @internal
 */
export interface Summary {
  title: string;
  tables: Table[];
}

/**
 * Shows itself as compact tables, once `addDisplays` has been called.
 * @internal
 */
export abstract class Displayable {
  /** The tables to show. */
  protected summarize(): Summary {
    return { title: this.constructor.name, tables: [] };
  }
}

/**
 * Gives every `Displayable` its text for a console, in Deno and in Node, and its HTML for a notebook.
 * As methods of the class, they would be in the predictor's bundle, which shows nothing.
 */
export function addDisplays(): void {
  const forms: Record<string, (summary: Summary) => unknown> = {
    "nodejs.util.inspect.custom": summaryText,
    "Jupyter.display": (own) => ({ "text/html": summaryHtml(own), "text/plain": summaryText(own) }),
  };
  for (const [key, form] of Object.entries(forms)) {
    const value = function (this: { summarize(): Summary }): unknown {
      return form(this.summarize());
    };
    Object.defineProperty(Displayable.prototype, Symbol.for(key), {
      value,
      writable: true,
      configurable: true,
    });
  }
}

function cellText(cell: Cell): string {
  if (typeof cell === "string") return cell;
  return Number.isSafeInteger(cell) ? String(cell) : formatG(cell);
}

export function summaryText({ title, tables }: Summary): string {
  const blocks = tables.map(({ header, rows, holdsText }) => {
    const lines = (header ? [header, ...rows] : rows).map((row) => row.map(cellText));
    const widths = lines[0]?.map((_, k) => Math.max(...lines.map((line) => line[k]?.length ?? 0)));
    const pad = (text: string, k: number): string =>
      header && !holdsText && k > 0 ? text.padStart(widths[k]) : text.padEnd(widths[k]);
    return lines.map((line) => `  ${line.map(pad).join("  ")}`.trimEnd()).join("\n");
  });
  return `${title}\n${blocks.join("\n\n")}`.trimEnd();
}

/** Sets no colour, so that the notebook's theme decides. */
export function tableHtml({ header, rows, holdsText }: Table): string {
  const cell = (tag: string, value: Cell, k: number): string =>
    `<${tag} style="padding:2px 10px;text-align:${
      header && !holdsText && k > 0 ? "right" : "left"
    }">` +
    `${escapeMarkup(cellText(value))}</${tag}>`;
  const head = header?.map((value, k) => cell("th", value, k)).join("");
  const body = rows.map((row) =>
    `<tr>${row.map((value, k) => cell(k === 0 ? "th" : "td", value, k)).join("")}</tr>`
  );
  return `<table style="margin:4px 0 8px;width:auto;table-layout:auto">${
    head ? `<thead><tr>${head}</tr></thead>` : ""
  }<tbody>${body.join("")}</tbody></table>`;
}

export function summaryHtml({ title, tables }: Summary): string {
  return `<div ${NO_MATH}><strong>${escapeMarkup(title)}</strong>${
    tables.map(tableHtml).join("")
  }</div>`;
}

/** Sends a message to the notebook's front end. */
export type Broadcast = (type: string, content: Record<string, unknown>) => Promise<void>;

/** The Deno Jupyter kernel, if the program runs in it. */
export function notebook(): Broadcast | undefined {
  try {
    const { jupyter } = Deno;
    return jupyter && ((type, content) => jupyter.broadcast(type, content));
  } catch {
    // Outside a notebook, even reading Deno.jupyter throws.
    return undefined;
  }
}

/** Lets a plain object show itself as `shown` does, in a console and in a notebook. */
export function showAs<T extends object>(target: T, shown: object): T {
  for (const key of ["nodejs.util.inspect.custom", "Jupyter.display"].map(Symbol.for)) {
    Object.defineProperty(target, key, { value: () => Reflect.get(shown, key).call(shown) });
  }
  return Object.defineProperty(target, "toString", { value: () => String(shown) });
}
