/** The hot loops, on the records of `records.ts`. SIMD and plain TypeScript both provide them. */
export interface Routines {
  /** Prepares a side for use as the rows or the columns of jobs with this kernel. */
  pack(kernel: number, side: number, asColumns: boolean): void;
  /** Does one strip of a job. `scratch` is the calling thread's own. */
  runStrip(job: number, strip: number, scratch: number): void;
  /** out[k] = row[positions[k]], for reals of the given size. It may go on to a multiple of four. */
  gather(out: number, row: number, positions: number, count: number, bytes: number): void;
  /** Improves a subproblem until its gap is under its tolerance. Returns the number of steps. */
  optimize(subproblem: number): number;
}

/** Binds the compiled SIMD module to a shared memory. */
export function simdRoutines(module: WebAssembly.Module, memory: WebAssembly.Memory): Routines {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Routines;
}
