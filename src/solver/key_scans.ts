/**
 * The passes over all variables by which working sets are picked, on arrays in the heap. These are
 * the plain twins of `assembly/key_scans.ts`: the reference in tests, and the fallback.
 * @module
 */
import type { Heap } from "../engine/memory/heap.ts";
import type { KeyScans } from "../engine/routines.ts";

export function plainKeyScans(heap: Heap): KeyScans {
  return {
    fillKeys(riseKeys, fallKeys, terms, columns, products, count, least): number {
      const { f64, u32 } = heap;
      let total = 0;
      f64[least / 8] = f64[least / 8 + 1] = Infinity;
      for (let v = 0; v < count; v++) {
        const product = f64[products / 8 + u32[columns / 4 + v]];
        const rise = f64[riseKeys / 8 + v] = f64[terms / 8 + 2 * v] + product;
        const fall = f64[fallKeys / 8 + v] = f64[terms / 8 + 2 * v + 1] - product;
        if (rise < f64[least / 8]) f64[least / 8] = rise;
        if (fall < f64[least / 8 + 1]) f64[least / 8 + 1] = fall;
        total += product;
      }
      return total;
    },
    countKeys: (keys, from, to, limit) =>
      heap.doubles(keys, to).subarray(from).reduce((count, key) => count + +(key <= limit), 0),
    listKeys(keys, from, to, limit, out, most): number {
      let count = 0;
      for (let v = from; v < to && count < most; v++) {
        if (heap.f64[keys / 8 + v] <= limit) heap.u32[out / 4 + count++] = v;
      }
      return count;
    },
  };
}
