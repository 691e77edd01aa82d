import { Random } from "../../common/random.ts";
import type { DemoPoint } from "../protocol.ts";

/** `count` points of a class along a path, whose parameter runs from 0 to 1, with some scatter. */
function along(
  label: number,
  count: number,
  scatter: number,
  path: (t: number) => [number, number],
): DemoPoint[] {
  const random = new Random(label * count);
  const noise = (): number =>
    scatter * ((random.next() + random.next() + random.next()) / 2 ** 30 - 3);
  return Array.from({ length: count }, (_, k) => {
    const [x, y] = path(k / count).map((value) => Number((value + noise()).toFixed(4)));
    return { x, y, label };
  });
}

function around(x: number, y: number, radius: number, turns: number): [number, number] {
  return [x + radius * Math.cos(2 * Math.PI * turns), y + radius * Math.sin(2 * Math.PI * turns)];
}

/** Point sets by name, each with the type (`-s`) that suits it. */
export const PRESETS: Record<string, { svmType: number; points: DemoPoint[] }> = {
  "Two moons": {
    svmType: 0,
    points: [
      ...along(1, 45, 0.025, (t) => around(0.38, 0.54, 0.25, -t / 2)),
      ...along(2, 45, 0.025, (t) => around(0.62, 0.46, 0.25, t / 2)),
    ],
  },
  "Ring around a cluster": {
    svmType: 0,
    points: [
      ...along(1, 60, 0.015, (t) => around(0.5, 0.5, 0.3, t)),
      ...along(2, 20, 0.04, () => [0.5, 0.5]),
    ],
  },
  "Three clusters": {
    svmType: 0,
    points: [1, 2, 3].flatMap((label) =>
      along(label, 30, 0.09, () => around(0.5, 0.5, 0.21, label / 3))
    ),
  },
  "Spirals": {
    svmType: 0,
    points: [1, 2].flatMap((label) =>
      along(label, 70, 0.006, (t) => around(0.5, 0.5, 0.06 + 0.38 * t, 1.5 * t + label / 2))
    ),
  },
  "Noisy wave (regression)": {
    svmType: 3,
    points: along(1, 60, 0.03, (t) => [0.08 + 0.85 * t, 0.5 + 0.25 * Math.sin(9 * t)]),
  },
};
