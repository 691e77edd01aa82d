/** The solver's passes over its variables' keys, which are float64. See `solver/working_set.ts`. */
export interface KeyScans {
  /**
   * Each variable's two keys are its two terms, plus and minus the product of its column. Writes the
   * least of each kind at `least`, and returns the sum of the products.
   */
  fillKeys(
    riseKeys: number,
    fallKeys: number,
    terms: number,
    columns: number,
    products: number,
    count: number,
    least: number,
  ): number;
  /** How many of the variables `from` up to `to` have a key of at most `limit`. */
  countKeys(keys: number, from: number, to: number, limit: number): number;
  /** Writes the first `most` of those at `out`, and returns how many it wrote. */
  listKeys(
    keys: number,
    from: number,
    to: number,
    limit: number,
    out: number,
    most: number,
  ): number;
}

/**
 * Work on one panel of a factor L: eight rows from row `first` on, as f64[column][row]. See
 * `solver/updated_factor.ts`.
 */
export interface PanelRoutines {
  /** The panel's rows of sides = L⁻¹ sides, for eight right-hand sides that lie as a panel does. */
  forwardPanel(panel: number, first: number, sides: number): void;
  /** Takes the panel's rows, each times its own entry of x, off the entries before `first`. */
  backwardPanel(panel: number, first: number, x: number): void;
  /**
   * For each of `count` columns, with its pair of shares (a, b): rest += a * column, and then
   * column += b * rest.
   */
  updatePanel(column: number, count: number, shares: number, rest: number): void;
}

/** The hot loops, on the records of `records.ts`. SIMD and plain TypeScript both provide them. */
export interface Routines extends Partial<KeyScans>, Partial<PanelRoutines> {
  /** Prepares a list of rows for use as the rows or the columns of jobs with this kernel. */
  pack(kernel: number, packedRows: number, asColumns: boolean): void;
  /** Does one strip of a job. `scratch` is the calling thread's own. */
  runStrip(job: number, strip: number, scratch: number): void;
  /** The dot product of float64 weights and a float32 row. `count` is a multiple of eight. */
  dot(weights: number, row: number, count: number): number;
  /** weights += coefficient * row, for the same two. */
  add(weights: number, row: number, count: number, coefficient: number): void;
  /**
   * Completes a symmetric block of `count` rows, `stride` bytes apart. The `known` rows listed at
   * `slots` hold only their values against each other, side by side, from the diagonal on. The
   * other rows are whole. Without it, all of each row is computed.
   */
  mirror?(
    block: number,
    stride: number,
    count: number,
    slots: number,
    known: number,
    bytes: number,
  ): void;
  /** Copies `bytes` of each of some rows. Only with it can a job have JOB_TRANSPOSE. */
  copyBlock?(
    to: number,
    toStride: number,
    from: number,
    fromStride: number,
    rows: number,
    bytes: number,
  ): void;
  /** `runStrip` for a DENSE strip whose dot products are in place. BLAS needs it and the next two. */
  finishStrip?(job: number, strip: number, scratch: number): void;
  /** Copies packed tiles into a matrix with a row for each feature. See `assembly/blas.ts`. */
  untile?(
    to: number,
    stride: number,
    from: number,
    step: number,
    features: number,
    depth: number,
    bytes: number,
  ): void;
  /** to += from, in float32. */
  addFloats?(to: number, from: number, bytes: number): void;
  /** The solver's own routine, which only the SIMD module has here. See `solver/subproblem.ts`. */
  optimize?(subproblem: number): number;
  /**
   * Likewise: four rows of a Cholesky factor, left of their diagonal block. See
   * `solver/cholesky.ts`.
   */
  eliminate?(matrix: number, first: number, stride: number): void;
}

/** Binds the compiled SIMD module to a shared memory. */
export function simdRoutines(module: WebAssembly.Module, memory: WebAssembly.Memory): Routines {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Routines;
}
