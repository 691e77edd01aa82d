import type { CellValue } from "../cells/cell_store.ts";
import { looseText, QUOTED_SIGN, textOf } from "../cells/cells.ts";

const indexes = new WeakMap<readonly string[], Categories>();

/** Finds a cell among the texts that a column had in training. */
export class Categories {
  readonly texts: readonly string[];
  readonly #codes: Map<string, number>;
  /** Codes by `looseText`. A key that several texts share is ambiguous, and maps to undefined. */
  #byLooseText?: Map<string, number | undefined>;

  private constructor(texts: readonly string[]) {
    this.texts = texts;
    this.#codes = new Map(texts.map((text, code) => [text, code]));
  }

  /** The index is built once for a list, since a service predicts one record at a time. */
  static of(texts: readonly string[]): Categories {
    if (!indexes.has(texts)) indexes.set(texts, new Categories(texts));
    return indexes.get(texts)!;
  }

  /** The position of the cell's text. */
  find(cell: CellValue): number | undefined {
    const code = this.#codes.get(cell as string) ?? this.#codes.get(textOf(cell));
    // Version 1 pipeline files may store the category '-1' as -1', without the opening quote.
    return code ?? (QUOTED_SIGN.test(`${cell}`) ? this.#codes.get(`${cell}`.slice(1)) : undefined);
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
