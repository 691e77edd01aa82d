/** The plain twins of `assembly/panels.ts`: the reference in tests, and the fallback. @module */
import type { Heap } from "../engine/memory/heap.ts";
import type { PanelRoutines } from "../engine/routines.ts";

/** The rows of a panel. */
export const PANEL = 8;

export function plainPanels(heap: Heap): PanelRoutines {
  return {
    forwardPanel(panel, first, sides): void {
      const { f64 } = heap;
      for (let row = 0; row < PANEL; row++) {
        const out = sides / 8 + PANEL * (first + row);
        for (let k = 0; k < first + row; k++) {
          const entry = f64[panel / 8 + PANEL * k + row], from = sides / 8 + PANEL * k;
          for (let side = 0; side < PANEL; side++) f64[out + side] -= entry * f64[from + side];
        }
      }
    },
    backwardPanel(panel, first, x): void {
      const { f64 } = heap;
      for (let k = 0, at = panel / 8, known = x / 8 + first; k < first; k++) {
        for (let row = 0; row < PANEL; row++) f64[x / 8 + k] -= f64[at++] * f64[known + row];
      }
    },
    updatePanel(column, count, shares, rest): void {
      const { f64 } = heap;
      for (let k = 0, at = column / 8; k < count; k++) {
        const out = f64[shares / 8 + 2 * k], back = f64[shares / 8 + 2 * k + 1];
        for (let row = 0; row < PANEL; row++, at++) {
          f64[at] += back * (f64[rest / 8 + row] += out * f64[at]);
        }
      }
    },
  };
}
