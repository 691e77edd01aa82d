/** What is doubtful in a table, gathered over all its rows so that each kind is said once. @module */
import { listed } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";

/** No more items of a kind are kept, so that a file of any size takes bounded memory. */
const MOST_ITEMS = 1000;
const LISTED_ITEMS = 8;

/** Each kind's words, before the list of its items: as a warning, and as an error. */
const KINDS = {
  byPosition: ["the training data had no header, so columns are matched by position, not by name"],
  absent: [
    "these keys are absent, and count as missing cells",
    "these keys are absent",
  ],
  unseen: [
    "these values were not in the training data, and are left out",
    "these values were not in the training data",
  ],
  pooled: [
    "these values were not in the training data, and count as rare ones",
    "these values were not in the training data",
  ],
  respelled: [
    "these values are spelled otherwise in the training data, and are read as there",
    "these values are spelled otherwise in the training data",
  ],
  unseenLabel: ["these labels were not in the training data"],
};

export class Doubts {
  readonly #found = new Map<keyof typeof KINDS, Set<string>>();

  /** Notes a doubt. `item` is as the message shows it. */
  add(kind: keyof typeof KINDS, item?: string): void {
    const items = this.#found.get(kind) ?? new Set();
    if (item !== undefined && items.size < MOST_ITEMS) items.add(item);
    this.#found.set(kind, items);
  }

  /** Warns of each kind; with `strict`, throws the first. */
  tell(name: string, strict: boolean = false): void {
    for (const [kind, items] of this.#found) {
      const list = items.size < MOST_ITEMS
        ? listed([...items], LISTED_ITEMS)
        : `${[...items].slice(0, LISTED_ITEMS).join(", ")} and many more`;
      const reason = `${KINDS[kind].at(strict ? -1 : 0)}${list && `: ${list}`}`;
      if (strict) throw new FormatError(name, undefined, reason);
      warn(`${name}: ${reason}`);
    }
  }
}
