import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import type { KeyScans } from "../../../src/engine/routines.ts";
import { plainKeyScans } from "../../../src/solver/key_scans.ts";
import { emptyProgram } from "../../../src/solver/program.ts";
import { WorkingSet } from "../../../src/solver/working_set.ts";
import { newEngine, uniform } from "../../support/data.ts";

const SIZE = 40;

Deno.test("SIMD and the plain twin pick the active variables and the worst violators", () => {
  const engine = newEngine();
  const shapes = fc.record({
    seed: fc.nat(),
    count: fc.integer({ min: SIZE + 1, max: 500 }),
    splitAt: fc.constantFrom(1, 0.37),
    // Few values make many ties.
    values: fc.constantFrom(3, 1e9),
  });
  fc.assert(
    fc.property(shapes, ({ seed, count, splitAt, values }) => {
      const random = uniform(seed);
      const arena = engine.arena();
      const program = { ...emptyProgram(count), split: Math.floor(splitAt * count) };
      const products = arena.heap.doubles(arena.allocate(8 * count), count);
      const all = Array.from({ length: count }, (_, v) => v);
      for (const v of all) {
        program.column[v] = count - 1 - v;
        program.upper[v] = 2;
        program.value[v] = Math.floor(3 * random());
        program.linear[v] = v % 2;
        products[v] = Math.floor(values * random()) / values;
      }
      const gradient = all.map((v) => products[count - 1 - v] + v % 2);
      const groups = [all.slice(0, program.split), all.slice(program.split)]
        .filter((own) => own.length > 0)
        .map((own) => {
          const rising = own.filter((v) => program.value[v] < 2);
          const falling = own.filter((v) => program.value[v] > 0);
          const lowest = Math.min(...rising.map((v) => gradient[v]));
          const highest = Math.max(...falling.map((v) => gradient[v]));
          const active = own.filter((v) =>
            (rising.includes(v) && gradient[v] <= highest) ||
            (falling.includes(v) && gradient[v] >= lowest)
          );
          return { rising, falling, lowest, highest, active };
        });
      const active = groups.flatMap((group) => group.active);

      const picks = [engine.thread.routines as KeyScans, plainKeyScans(arena.heap)].map((scans) => {
        const set = new WorkingSet(arena, scans, program);
        const surveyed = set.survey(products);
        assertEquals(set.free, program.value.filter((value) => value === 1).length);
        surveyed.forEach(({ lowest, highest }, k) =>
          assert(lowest === groups[k].lowest && highest === groups[k].highest)
        );
        assertEquals(set.active(surveyed, active.length - 1), undefined);
        assertEquals([...set.active(surveyed, active.length)!], active);
        return [...set.choose(set.survey(products), SIZE)];
      });
      const [chosen] = picks;
      assertEquals(picks[1], chosen);
      assertEquals(chosen, active.filter((v) => chosen.includes(v)));
      assert(chosen.length <= SIZE && chosen.length >= Math.min(SIZE, active.length) / 2);
      for (const { rising, falling, lowest, highest } of groups) {
        assert(chosen.some((v) => rising.includes(v) && gradient[v] === lowest));
        assert(chosen.some((v) => falling.includes(v) && gradient[v] === highest));
      }
      arena.release();
    }),
    { seed: 4, numRuns: 100 },
  );
});
