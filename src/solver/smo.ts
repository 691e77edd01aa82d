/** The plain twin of `assembly/smo.ts`: the reference in tests, and the fallback. @module */
import { reals } from "../engine/kernel/reference.ts";
import type { Heap } from "../engine/memory/heap.ts";
import * as R from "./subproblem_record.ts";

const LEAST_CURVATURE = 1e-12;

const SNAP = 1e-13;

export function plainOptimize(heap: Heap, sub: number): number {
  const get = (field: number): number => heap.getWord(sub + field);
  const count = get(R.SUB_COUNT);
  const split = get(R.SUB_SPLIT);
  const bytes = get(R.SUB_BYTES);
  const [gradient, value, lower, upper] = [0, 1, 2, 3].map((k) =>
    heap.doubles(get(R.SUB_VARIABLES) + 8 * k * count, count)
  );
  const all = reals(heap, bytes);
  const block = get(R.SUB_BLOCK) / bytes;
  const stride = get(R.SUB_STRIDE) / bytes;
  const kernel = (i: number, j: number): number => all[block + i * stride + j];
  const curvature = (i: number, j: number): number =>
    kernel(i, i) + kernel(j, j) - 2 * kernel(i, j);

  for (let steps = 0;; steps++) {
    let i = -1;
    let j = -1;
    let bestGain = 0;
    let gap = 0;
    for (const [from, to] of [[0, split], [split, count]]) {
      let rising = -1;
      for (let k = from; k < to; k++) {
        if (value[k] < upper[k] && (rising < 0 || gradient[k] < gradient[rising])) rising = k;
      }
      for (let k = from; k < to && rising >= 0; k++) {
        const slope = gradient[k] - gradient[rising];
        if (value[k] <= lower[k] || slope <= 0) continue;
        gap = Math.max(gap, slope);
        const gain = slope ** 2 / Math.max(curvature(rising, k), LEAST_CURVATURE);
        if (gain > bestGain) [bestGain, i, j] = [gain, rising, k];
      }
    }
    const isDone = gap < heap.getDouble(sub + R.SUB_TOLERANCE) || i < 0;
    if (isDone || steps === get(R.SUB_MAX_STEPS)) return steps;

    const roomI = upper[i] - value[i];
    const roomJ = value[j] - lower[j];
    const bend = curvature(i, j);
    const step = Math.min(
      (gradient[j] - gradient[i]) / (bend > 0 ? bend : LEAST_CURVATURE),
      roomI,
      roomJ,
    );
    value[i] = roomI <= step * (1 + SNAP) ? upper[i] : value[i] + step;
    value[j] = roomJ <= step * (1 + SNAP) ? lower[j] : value[j] - step;
    for (let k = 0; k < count; k++) gradient[k] += step * (kernel(i, k) - kernel(j, k));
  }
}
