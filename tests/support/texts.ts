// Made-up short texts in uneven classes.
import { uniform } from "./data.ts";

/** Each class has words of its own, but a text borrows some from the next class, and more from all. */
export function shortTexts(seed: number, rows: number, classes: number, typos = 0) {
  const letters = uniform(5);
  const word = () =>
    Array.from({ length: 7 }, () => "abcdefghiklmnoprstuvw"[Math.floor(21 * letters())]).join("");
  const words = Array.from({ length: classes + 1 }, () => Array.from({ length: 12 }, word));
  const random = uniform(seed);
  return Array.from({ length: rows }, () => {
    const own = Math.floor(classes * random() ** 1.5);
    const text = Array.from({ length: 6 }, () => {
      const draw = random();
      const from = draw < 0.45 ? own : draw < 0.65 ? (own + 1) % classes : classes;
      const next = words[from][Math.floor(12 * random())];
      return random() < typos ? next.slice(0, 2) + next[3] + next[2] + next.slice(4) : next;
    });
    return { text: text.join(" "), intent: `intent ${own}` };
  });
}
