// The exports of the light module: those that prediction needs, in float64 alone.
import { packRows } from "./pack";
import { runStripAs } from "./strip";

export function pack(kernel: usize, packedRows: usize, asColumns: bool): void {
  packRows<f64>(kernel, packedRows, asColumns);
}

export function runStrip(job: usize, strip: usize, scratch: usize): void {
  runStripAs<f64, i8>(job, strip, scratch);
}
