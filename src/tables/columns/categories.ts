import type { CellValue } from "../cells/cell_store.ts";
import { LONG_INTEGER, looseText, QUOTED_SIGN, textOf } from "../cells/cells.ts";

const indexes = new WeakMap<readonly string[], Categories>();

/** Finds a cell among the texts that a column had in training. */
export class Categories {
  readonly texts: readonly string[];
  readonly #codes: Map<string, number>;
  /** Codes by `looseText`. A key that several texts share is ambiguous, and maps to undefined. */
  #byLooseText?: Map<string, number | undefined>;

  /** Whether all the long integers among the texts are as a float64 prints them. */
  readonly #areRounded: boolean;

  private constructor(texts: readonly string[]) {
    this.#areRounded = texts.every((text) =>
      !LONG_INTEGER.test(text) || `${Number(text)}` === text
    );
    this.texts = texts;
    this.#codes = new Map(texts.map((text, code) => [text, code]));
  }

  /** The index is built once for a list, since a service predicts one record at a time. */
  static of(texts: readonly string[]): Categories {
    if (!indexes.has(texts)) indexes.set(texts, new Categories(texts));
    return indexes.get(texts)!;
  }

  /** The position of exactly this text. */
  positionOf(text: string): number | undefined {
    return this.#codes.get(text);
  }

  /** The position of the cell's text. */
  find(cell: CellValue): number | undefined {
    const code = this.#codes.get(cell as string) ?? this.#codes.get(textOf(cell));
    if (code !== undefined) return code;
    // Version 1 pipeline files may store the category '-1' as -1', without the opening quote.
    if (QUOTED_SIGN.test(`${cell}`)) return this.#codes.get(`${cell}`.slice(1));
    // Training may have had it as a float64, as older pipelines had every BigInt.
    return this.#areRounded && LONG_INTEGER.test(`${cell}`)
      ? this.#codes.get(`${Number(cell)}`)
      : undefined;
  }

  /** The position of the one text that the cell equals but for case, spaces or a final point. */
  findSpelling(cell: CellValue): number | undefined {
    if (!this.#byLooseText) {
      const codes = this.#byLooseText = new Map<string, number | undefined>();
      this.texts.map(looseText).forEach((key, code) =>
        codes.set(key, codes.has(key) ? undefined : code)
      );
    }
    return this.#byLooseText.get(looseText(textOf(cell)));
  }
}
