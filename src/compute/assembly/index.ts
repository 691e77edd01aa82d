// The SIMD module's exports. `Routines` in ../routines.ts documents them.
import * as R from "../records";
import { field, word } from "./lanes";
import { packSide } from "./pack";
import { optimizeAs } from "./smo";
import { runStripAs } from "./strip";

export function pack(kernel: usize, side: usize, asColumns: bool): void {
  if (field(kernel, R.KERNEL_BYTES) == 4) packSide<f32>(kernel, side, asColumns);
  else packSide<f64>(kernel, side, asColumns);
}

export function runStrip(job: usize, strip: usize, scratch: usize): void {
  if (field(field(job, R.JOB_KERNEL), R.KERNEL_BYTES) == 4) runStripAs<f32>(job, strip, scratch);
  else runStripAs<f64>(job, strip, scratch);
}

export function gather(out: usize, row: usize, positions: usize, count: usize, bytes: usize): void {
  if (bytes == 4) {
    for (let k: usize = 0; k < count; k++) {
      store<u32>(out + (k << 2), load<u32>(row + (word(positions, k) << 2)));
    }
  } else {
    for (let k: usize = 0; k < count; k++) {
      store<u64>(out + (k << 3), load<u64>(row + (word(positions, k) << 3)));
    }
  }
}

export function optimize(sub: usize): i32 {
  return field(sub, R.SUB_BYTES) == 4 ? optimizeAs<f32>(sub) : optimizeAs<f64>(sub);
}
