import { assertEquals } from "@std/assert";
import type { Routines } from "../../../src/engine/routines.ts";
import { PANEL } from "../../../src/solver/panels.ts";
import { UpdatedFactor } from "../../../src/solver/updated_factor.ts";
import { assertAllClose, newEngine, uniform } from "../../support/data.ts";

/** More than the SIMD routine takes in one run. */
const ROWS = 240;
/** This row's diagonal entry is negative. */
const INDEFINITE = 13;

Deno.test("a factor solves its matrix as rows come and go, with SIMD and with the plain twins", () => {
  const engine = newEngine();
  const random = uniform(3);
  const points = Array.from({ length: ROWS }, () => 20 * random());
  const entry = (i: number, j: number) =>
    i === INDEFINITE && j === i
      ? -1
      : Math.exp(-Math.abs(points[i] - points[j])) + 0.1 * +(i === j);
  const { routines } = engine.thread;
  const plain: Routines = { ...routines, forwardPanel: undefined };
  const [fast, slow] = [routines, plain].map((own) => {
    const factor = new UpdatedFactor(engine.arena(), own, ROWS);
    const { sides, x } = factor;
    /** The row in each slot, or -1. */
    let rows: number[] = [];
    const solutions: number[] = [];
    const append = (first: number) => {
      rows.push(...Array.from({ length: PANEL }, (_, k) => first + k));
      rows.forEach((row, slot) => {
        for (let k = 0; k < PANEL; k++) {
          sides[PANEL * slot + k] = row < 0 ? 0 : entry(row, first + k);
        }
      });
      const refused = factor.append(1e-9);
      assertEquals(refused, first === 8 ? [INDEFINITE] : []);
      for (const slot of refused) rows[slot] = -1;
    };
    const solveSide = () => {
      sides.fill(0);
      rows.forEach((row, slot) => sides[PANEL * slot] = row < 0 ? 0 : Math.sin(row));
      factor.solveSides();
    };
    const check = (side: (row: number) => number) => {
      rows.forEach((_, slot) => x[slot] = sides[PANEL * slot]);
      factor.solveBack();
      const held = rows.filter((row) => row >= 0);
      const product = (i: number) =>
        rows.reduce((total, j, slot) => j < 0 ? total : total + entry(i, j) * x[slot], 0);
      assertAllClose(held.map(product), held.map(side), 1e-10);
      solutions.push(...x.subarray(0, rows.length));
    };

    for (let first = 0; first < ROWS - 16; first += PANEL) append(first);
    solveSide();
    check(Math.sin);
    factor.addToSide(100, 2);
    for (const slots of [[100], [223, 0, 7, 8, 61, 60, 62], [40, 41, 42, 43, 44, 45, 46, 47]]) {
      factor.remove(slots);
      for (const slot of slots) rows[slot] = -1;
      check((row) => Math.sin(row) + 2 * entry(row, 100));
    }
    append(ROWS - 16);
    factor.compact(Int32Array.from(rows.keys()).filter((slot) => rows[slot] >= 0));
    rows = rows.filter((row) => row >= 0);
    while (rows.length < factor.size) rows.push(-1);
    append(ROWS - 8);
    solveSide();
    check(Math.sin);
    return solutions;
  });
  assertAllClose(fast, slow, 1e-10);
});
